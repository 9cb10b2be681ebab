"""Odd sets, the only obstacles to a fractional coloring besides the degrees (Edmonds).

A matching has at most (|H| - 1) / 2 edges inside a set H of odd size. The *density* of H is the
number of edges inside it over that number.
"""

from fractions import Fraction

import numpy as np

from gpukahn.backends.odd_cuts import odd_sets_above
from gpukahn.backends.pairs import Pairs
from gpukahn.job import Job


def violated_odd_sets(pairs: Pairs, bound: Fraction | int, job: Job) -> list[np.ndarray]:
    """Disjoint odd sets denser than `bound`, each sorted. Empty only if there is none.

    The bound is at least the largest degree. The answer is exact whatever the job's time limit.
    """
    return odd_sets_above(pairs, bound)


def edges_inside(pairs: Pairs, sets: list[np.ndarray]) -> list[int]:
    """The number of edges inside each of these disjoint sets."""
    owner = np.full(pairs.vertex_bound, -1, np.int32)
    owner[np.concatenate(sets)] = np.repeat(np.arange(len(sets)), [len(held) for held in sets])
    first, second = owner.take(pairs.ends).T
    inside = np.flatnonzero((first == second) & (first >= 0))
    totals = np.zeros(len(sets), np.int64)
    np.add.at(totals, first[inside], pairs.counts[inside])
    return totals.tolist()


def densest(pairs: Pairs, job: Job) -> tuple[Fraction, np.ndarray]:
    """The fractional chromatic index, and a vertex or else an odd set that attains it."""
    if len(pairs.counts) == 0:
        return Fraction(0), np.empty(0, np.int32)
    degrees = pairs.degrees()
    witness = np.array([degrees.argmax()], np.int32)
    index = Fraction(int(degrees[witness[0]]))
    while sets := violated_odd_sets(pairs, index, job):
        for held, edges in zip(sets, edges_inside(pairs, sets), strict=True):
            if edges * index.denominator > index.numerator * (len(held) // 2):
                index, witness = Fraction(edges, len(held) // 2), held
    return index, witness
