"""Slow, plain answers to test against. Nothing here uses the package."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
from scipy import stats


def count_colors(edges, colors):
    """The number of colors, after checking that every edge has one and no two at a vertex clash."""
    edges, colors = np.asarray(edges).reshape(-1, 2).tolist(), np.asarray(colors).tolist()
    assert len(colors) == len(edges)
    assert all(color >= 0 for color in colors), "an edge has no color"
    slots = {(end, color) for edge, color in zip(edges, colors, strict=True) for end in edge}
    assert len(slots) == 2 * len(edges), "two edges at a vertex share a color"
    return len(set(colors))


def density(edges, counts, vertices):
    """The bound that a witness proves: a vertex's degree, or an odd set's density."""
    inside = set(vertices)
    rows = list(zip(map(tuple, edges), map(int, counts), strict=True))
    if len(inside) == 1:
        return Fraction(sum(count for edge, count in rows if inside & set(edge)))
    assert len(inside) % 2 == 1
    return Fraction(sum(count for edge, count in rows if set(edge) <= inside), len(inside) // 2)


def fractional_index(edges, counts=None):
    """Edmonds' formula, over every odd set."""
    counts = [1] * len(edges) if counts is None else counts
    merged = Counter()
    for edge, count in zip(np.asarray(edges).tolist(), counts, strict=True):
        merged[tuple(sorted(edge))] += int(count)
    vertices = sorted({end for edge in merged for end in edge})
    sizes = range(1, len(vertices) + 1, 2)
    sets = (chosen for size in sizes for chosen in itertools.combinations(vertices, size))
    return max((density(merged, merged.values(), chosen) for chosen in sets), default=Fraction(0))


def hard_core_law(edges, activities):
    """The probability of each matching, keyed by its sorted tuple of rows."""
    matchings = [((), frozenset())]
    for row, (u, v) in enumerate(np.asarray(edges).tolist()):
        if u != v and activities[row] > 0:
            matchings += [
                ((*rows, row), used | {u, v}) for rows, used in matchings if not used & {u, v}
            ]
    weights = {rows: math.prod(activities[row] for row in rows) for rows, _ in matchings}
    total = sum(weights.values())
    return {rows: weight / total for rows, weight in weights.items()}


def chi_squared_p(outcomes, law):
    """The p-value of `outcomes` under `law`. Outcomes too rare to test alone are pooled."""
    seen = Counter(outcomes)
    assert set(seen) <= set(law), "an impossible outcome was drawn"
    total = seen.total()
    cells = [[0, 0.0]]
    for outcome in sorted(law, key=law.get):
        if cells[-1][1] >= 10:
            cells.append([0, 0.0])
        cells[-1][0] += seen[outcome]
        cells[-1][1] += total * law[outcome]
    assert len(cells) > 1, "the law is too concentrated for this test"
    statistic = sum((count - expected) ** 2 / expected for count, expected in cells)
    return stats.chi2.sf(statistic, len(cells) - 1)
