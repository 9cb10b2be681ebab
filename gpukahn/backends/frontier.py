"""Exact answers on narrow graphs, from a decision diagram of all matchings."""

import math

from gpukahn.backends._frontier import Diagram, ExactLaw, build_diagram
from gpukahn.backends.pairs import Pairs

__all__ = ["MOST_NODES", "Diagram", "ExactLaw", "diagram_of"]

#: A node takes 16 bytes.
MOST_NODES = 1 << 24


def diagram_of(
    pairs: Pairs, most_nodes: int = MOST_NODES, seconds: float = math.inf
) -> Diagram | None:
    """None if the graph is too wide, or `seconds` pass."""
    return build_diagram(pairs.ends, pairs.vertex_bound, most_nodes, seconds)
