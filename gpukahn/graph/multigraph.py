"""The graph that every algorithm here takes."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from gpukahn.errors import InputError
from gpukahn.graph.numbering import Labels, check_multiplicities, number_vertices


class Multigraph:
    """A sequence of rows (u, v, multiplicity). Pairs may repeat, and direction is ignored.

    Parameters
    ----------
    edges
        An (m, 2) integer array, an iterable of pairs of hashable labels, a NetworkX, rustworkx or
        igraph graph, a square SciPy sparse matrix of multiplicities, a data frame, or a path.
    multiplicities
        The number of parallel copies that each row stands for: one number a row, a dict by edge,
        or the name of an edge attribute or column. By default, one.

    Examples
    --------
    >>> graph = Multigraph([("a", "b"), ("b", "c")], [3, 4])
    >>> graph.num_vertices, graph.num_edges, graph.max_degree
    (3, 7, 7)
    """

    #: (rows, 2) int32 vertex numbers, all below `vertex_bound`. Some numbers may be unused.
    ends: np.ndarray
    vertex_bound: int
    #: Each vertex number's label, or None where the numbers are the labels.
    labels: Labels | None
    #: Each row's int64 multiplicity, or None where all are 1.
    counts: np.ndarray | None
    #: The key of each row in the library that the graph came from, if that has keys.
    row_keys: Sequence[Hashable] | None = None
    #: Looks up an edge attribute or column by name, one value a row. Raises KeyError.
    attribute: Callable[[str], Sequence[Any]] | None = None

    def __init__(self, edges: Any, multiplicities: Any = None) -> None:
        # These modules build on this class, so they cannot be imported before it exists.
        from gpukahn.graph.adapters import from_object, on_host
        from gpukahn.graph.edge_keys import per_row

        edges = on_host(edges)
        graph = from_object(edges)
        if graph is None:
            ends, bound, labels = number_vertices(edges)
            if isinstance(edges, np.ndarray) and np.may_share_memory(ends, edges):
                ends = ends.copy()
            graph = Multigraph._numbered(ends, bound, labels)
        else:
            self.row_keys, self.attribute = graph.row_keys, graph.attribute
            self.num_vertices = graph.num_vertices
        counts = graph.counts
        if multiplicities is not None:
            counts = per_row(graph, on_host(multiplicities), "multiplicities")
        self._set(graph.ends, graph.vertex_bound, graph.labels, counts)

    @classmethod
    def _numbered(
        cls, ends: np.ndarray, bound: int, labels: Labels | None = None, multiplicities: Any = None
    ) -> Self:
        """A graph on vertices that are numbered already. `ends` is not copied."""
        graph = cls.__new__(cls)
        graph._set(np.require(ends, np.int32, ["C", "A"]), bound, labels, multiplicities)
        return graph

    def _set(self, ends: np.ndarray, bound: int, labels: Labels | None, counts: Any) -> None:
        self.ends = ends.view()
        self.ends.flags.writeable = False
        self.vertex_bound = bound
        self.labels = labels
        self.counts = None if counts is None else check_multiplicities(counts, len(ends))
        if self.counts is not None:
            self.counts.flags.writeable = False

    @property
    def num_rows(self) -> int:
        return len(self.ends)

    @property
    def multiplicities(self) -> np.ndarray:
        """Each row's number of copies."""
        return np.broadcast_to(np.int64(1), self.num_rows) if self.counts is None else self.counts

    @cached_property
    def num_vertices(self) -> int:
        if self.labels is not None:
            return len(self.labels)
        seen = np.zeros(self.vertex_bound, bool)
        seen[self.ends] = True
        return int(np.count_nonzero(seen))

    @cached_property
    def loop_rows(self) -> np.ndarray:
        """The rows that hold at least one self-loop."""
        rows = (self.ends[:, 0] == self.ends[:, 1]).nonzero()[0]
        return rows if self.counts is None else rows[self.counts[rows] > 0]

    @property
    def num_copies(self) -> int:
        """The length of a `colors` array: every copy of every row, self-loops included."""
        return self.num_rows if self.counts is None else int(self.counts.sum())

    @property
    def num_loops(self) -> int:
        rows = self.loop_rows
        return len(rows) if self.counts is None else int(self.counts[rows].sum())

    @property
    def num_edges(self) -> int:
        """The number of copies, self-loops left out."""
        return self.num_copies - self.num_loops

    @cached_property
    def degrees(self) -> np.ndarray:
        """The exact int64 degree of each vertex number, self-loops left out."""
        degrees = np.zeros(self.vertex_bound, np.int64)
        for side in self.ends.T:
            np.add.at(degrees, side, 1 if self.counts is None else self.counts)
        loops = self.loop_rows
        np.subtract.at(degrees, self.ends[loops, 0], 2 * self.multiplicities[loops])
        return degrees

    @property
    def max_degree(self) -> int:
        return int(self.degrees.max(initial=0))

    def labels_of(self, vertices: Iterable[int] | np.ndarray) -> list[Hashable]:
        """The users' names of these vertex numbers."""
        numbers = np.asarray(vertices if isinstance(vertices, np.ndarray) else list(vertices), int)
        if self.labels is None:
            return numbers.tolist()
        if isinstance(self.labels, np.ndarray):
            return self.labels[numbers].tolist()
        return [self.labels[number] for number in numbers.tolist()]

    def describe_row(self, row: int) -> str:
        """How a message names an edge."""
        u, v = self.labels_of(self.ends[row])
        return f"edge ({u!r}, {v!r}) in row {row}"

    def check_loops(self, loops: str) -> None:
        """Apply the `loops` option."""
        if not isinstance(loops, str) or loops not in ("error", "ignore"):
            raise InputError(f"loops={loops!r} is unknown; use 'error' or 'ignore'")
        if loops == "error" and len(self.loop_rows):
            raise InputError(
                f"{self.describe_row(self.loop_rows[0])} is a self-loop, which has no proper "
                "color; remove it, or pass loops='ignore' to leave self-loops out"
            )

    def __repr__(self) -> str:
        return f"<Multigraph: {self.num_vertices:,} vertices, {self.num_edges:,} edges>"
