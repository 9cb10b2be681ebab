"""Split the edges of a multigraph into as few matchings as possible, and sample matchings."""

from gpukahn.errors import (
    BackendUnavailable,
    GpukahnError,
    InputError,
    InvalidColoring,
    NoColoringFound,
)
from gpukahn.graph.multigraph import Multigraph

__version__ = "0.1.0"

__all__ = [
    "BackendUnavailable",
    "GpukahnError",
    "InputError",
    "InvalidColoring",
    "Multigraph",
    "NoColoringFound",
]
