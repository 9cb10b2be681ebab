"""A coloring in the form that the pictures share."""

from functools import cached_property
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes

from gpukahn.coloring.result import Coloring

# Users' labels are never mathematics or TeX.
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}


def shorten(label: object, width: int) -> str:
    text = "".join(char if char.isprintable() else "?" for char in str(label))
    return text if len(text) <= width else text[: width - 1] + "…"


def palette(count: int) -> np.ndarray:
    """RGBA rows, with neighbors as unlike as their number allows."""
    if count <= 20:
        strong_then_pale = np.r_[0:20:2, 1:20:2]
        return matplotlib.colormaps["tab20"](strong_then_pale[:count])
    golden_steps = np.arange(count) * 0.618034 % 1
    return matplotlib.colormaps["turbo"](0.08 + 0.84 * golden_steps)


class Subject:
    """The colors in use are ranked from 0, so that a list coloring's own names draw alike."""

    def __init__(self, coloring: Coloring) -> None:
        self.coloring = coloring
        self.graph = coloring.graph
        self.num_edges = self.graph.num_edges
        self._classes = coloring.class_numbers()
        self._used, self.sizes = np.unique(self._classes[self._classes >= 0], return_counts=True)
        names = coloring.palette
        self.names = [names[number] for number in self._used.tolist()]
        #: The numbers of the vertices that have an edge.
        self.vertices = np.flatnonzero(self.graph.degrees)
        self.num_vertices = len(self.vertices)

    @cached_property
    def edges(self) -> tuple[np.ndarray, np.ndarray]:
        """Each edge's two places in `vertices`, and its color's rank or -1. Self-loops are out."""
        ends = self.graph.ends.repeat(self.graph.multiplicities, axis=0)
        kept = ends[:, 0] != ends[:, 1]
        classes = self._classes[kept]
        ranks = np.where(classes < 0, -1, np.searchsorted(self._used, classes))
        return np.searchsorted(self.vertices, ends[kept]), ranks

    def labels(self, width: int) -> list[str]:
        return [shorten(label, width) for label in self.graph.labels_of(self.vertices)]

    def title(self) -> str:
        coloring = self.coloring
        if missing := self.num_edges - int(self.sizes.sum()):
            verdict = f"{missing:,} uncolored"
        else:
            verdict = "optimal" if coloring.optimal else f"lower bound {coloring.lower_bound:,}"
        return f"{self.num_edges:,} edges in {coloring.num_colors:,} colors ({verdict})"

    def mark_colors(self, ax: Axes, most: int) -> None:
        """Name at most `most` of the colors along the horizontal axis."""
        names = [shorten(name, 14) for name in self.names]
        steps = (first * 10**power for power in range(10) for first in (1, 2, 5))
        step = next(step for step in steps if len(names) <= step * most)
        upright = max(map(len, names), default=0) <= (5 if most <= 12 else 3)
        ax.set_xticks(
            range(0, len(names), step), names[::step], rotation=0 if upright else 90, **AS_TEXT
        )
        ax.set_xlabel("color")
