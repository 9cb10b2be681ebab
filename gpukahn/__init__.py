"""Split the edges of a multigraph into as few matchings as possible, and sample matchings."""

from gpukahn.coloring.bulk import color_many
from gpukahn.coloring.edge_color import edge_color
from gpukahn.coloring.result import Coloring
from gpukahn.coloring.verify import verify
from gpukahn.errors import (
    BackendUnavailable,
    GpukahnError,
    InputError,
    InvalidColoring,
    NoColoringFound,
)
from gpukahn.graph.multigraph import Multigraph
from gpukahn.graph.reading import read_graph, read_graphs

__version__ = "0.1.0"

__all__ = [
    "BackendUnavailable",
    "Coloring",
    "GpukahnError",
    "InputError",
    "InvalidColoring",
    "Multigraph",
    "NoColoringFound",
    "color_many",
    "edge_color",
    "read_graph",
    "read_graphs",
    "verify",
]
