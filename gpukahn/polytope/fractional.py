"""The fractional chromatic index, and a fractional coloring that attains it."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Hashable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from gpukahn import options
from gpukahn.backends.pairs import Pairs, collapse
from gpukahn.graph.adapters import as_multigraph
from gpukahn.graph.multigraph import Multigraph
from gpukahn.graph.numbering import MOST_EDGES
from gpukahn.job import Job
from gpukahn.polytope.odd_sets import densest
from gpukahn.polytope.peeling import peel, peel_greedily
from gpukahn.polytope.row_matrix import row_matrix

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Weights are counted in units of about 2^-48 of their sum. Peeling leaves over at most some
# thousands of units.
_UNITS = 2**48


@dataclass(frozen=True, repr=False)
class FractionalIndex:
    """The fractional chromatic index χ* and its proof.

    Attributes
    ----------
    value
        The exact index.
    witness
        One vertex of that degree, or an odd set H with `value * (len(H) - 1) / 2` edges inside.
        Empty for a graph without edges.
    """

    value: Fraction
    witness: list[Hashable]

    def __repr__(self) -> str:
        return f"<FractionalIndex: {self.value}, witness {reprlib.repr(self.witness)}>"


@dataclass(frozen=True, repr=False, eq=False)
class FractionalColoring:
    """Weighted matchings that cover every row as often as it has copies.

    Attributes
    ----------
    matchings
        One matching a row, and one column for each row of the graph.
    weights
        Positive floats, largest first.
    """

    matchings: csr_array
    weights: np.ndarray

    @property
    def value(self) -> float:
        """The sum of the weights."""
        return math.fsum(self.weights)

    def __repr__(self) -> str:
        return f"<FractionalColoring: {len(self.weights):,} matchings, weight {self.value:,.10g}>"


def pairs_to_cover(graph: Multigraph, loops: str, job: Job) -> tuple[Pairs, np.ndarray]:
    """The graph's pairs and each row's pair, after applying the `loops` option."""
    graph.check_loops(loops)
    return collapse(graph.ends, graph.counts, graph.vertex_bound, job.threads)


def fractional_chromatic_index(
    graph: Any, *, loops: str = "error", **others: object
) -> FractionalIndex:
    """The exact fractional chromatic index, with the vertex or the odd set that attains it.

    By Edmonds' theorem it is the largest degree, or the density 2 e(H) / (|H| - 1) of an odd set H
    if that is larger. No coloring has fewer colors, and by the Goldberg-Seymour theorem one has at
    most max(Δ + 1, ⌈χ*⌉). The time follows the number of distinct pairs, not their multiplicities.

    Parameters
    ----------
    graph
        Anything that `edge_color` takes.
    loops
        "error" refuses self-loops, and "ignore" leaves them out.

    Examples
    --------
    >>> fractional_chromatic_index([(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)]).value
    Fraction(5, 2)
    >>> fractional_chromatic_index(Multigraph([("a", "b"), ("b", "c"), ("c", "a")], [3, 4, 5]))
    <FractionalIndex: 12, witness ['a', 'b', 'c']>
    """
    options.no_others("fractional_chromatic_index", others, ["loops"])
    job, graph = Job(), as_multigraph(graph)
    index, witness = densest(pairs_to_cover(graph, loops, job)[0], job)
    return FractionalIndex(index, graph.labels_of(witness))


def fractional_coloring(
    graph: Any, *, loops: str = "error", progress: bool = False, **others: object
) -> FractionalColoring:
    """An optimal solution of the linear program that covers a multigraph by weighted matchings.

    The weights add up to χ* within a relative 10^-9, and `weights @ matchings` equals the
    multiplicities but for the rounding of floats.

    Parameters
    ----------
    graph
        Anything that `edge_color` takes.
    loops
        "error" refuses self-loops, and "ignore" leaves them uncovered.
    progress
        Whether to show a progress bar.

    Examples
    --------
    >>> cover = fractional_coloring([(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)])
    >>> cover.weights
    array([0.5, 0.5, 0.5, 0.5, 0.5])
    >>> cover.weights @ cover.matchings
    array([1., 1., 1., 1., 1.])
    """
    options.no_others("fractional_coloring", others, ["loops", "progress"])
    job, graph = Job(progress=progress), as_multigraph(graph)
    pairs, pair_of_row = pairs_to_cover(graph, loops, job)
    index, _ = densest(pairs, job)

    scale = _units_per_copy(index, graph.num_edges)
    taken, rest = peel(replace(pairs, counts=pairs.counts * scale), math.ceil(index * scale), job)
    counts = np.where(pair_of_row < 0, 0, graph.multiplicities) * scale
    matchings, repeats = row_matrix(taken + peel_greedily(rest), pair_of_row, counts)
    return FractionalColoring(matchings, repeats / scale)


def _units_per_copy(index: Fraction, num_edges: int) -> int:
    """Where it fits, a multiple of the index's denominator, so that simple weights are exact."""
    room = MOST_EDGES // max(num_edges, 1)
    scale = index.denominator if index.denominator <= room else 1
    while index * scale < _UNITS and 2 * scale <= room:
        scale *= 2
    return scale
