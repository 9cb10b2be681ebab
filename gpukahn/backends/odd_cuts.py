"""Minimum odd cuts, in exact integers."""

from fractions import Fraction

import numpy as np

from gpukahn.backends import _odd_sets
from gpukahn.backends.pairs import Pairs
from gpukahn.graph.numbering import MOST_EDGES


def odd_sets_above(pairs: Pairs, bound: Fraction | int) -> list[np.ndarray]:
    """Disjoint odd sets denser than `bound`, which is at least the largest degree."""
    numerator, denominator = int(bound.numerator), int(bound.denominator)
    if numerator > MOST_EDGES:
        numerator, denominator = _round_down(numerator, denominator)
    return _odd_sets.violated(pairs.ends, pairs.counts, pairs.vertex_bound, numerator, denominator)


def _round_down(numerator: int, denominator: int) -> tuple[int, int]:
    """The largest fraction up to this one whose numerator fits the kernel.

    The numerator of a density fits too, so no density lies between the two.
    """
    (p, q), (above_p, above_q) = (0, 1), (1, 0)
    while p + above_p <= MOST_EDGES:
        # Descend the Stern-Brocot tree, many steps at a time.
        below, above = numerator * q - p * denominator, above_p * denominator - numerator * above_q
        if below >= above:
            steps = min(below // above, (MOST_EDGES - p) // above_p)
            p, q = p + steps * above_p, q + steps * above_q
        else:
            steps = (above - 1) // below
            above_p, above_q = above_p + steps * p, above_q + steps * q
    return p, q
