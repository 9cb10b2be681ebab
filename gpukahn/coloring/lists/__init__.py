"""Edge coloring from lists of allowed colors, and around precolored edges."""

from gpukahn.coloring.lists.entry import list_edge_color

__all__ = ["list_edge_color"]
