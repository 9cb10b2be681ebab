"""The dense odd sets that the oracle has found, kept from round to round."""

import numpy as np

from gpukahn.backends.pairs import Pairs
from gpukahn.job import Job
from gpukahn.polytope.odd_sets import violated_odd_sets


class TightSets:
    """Disjoint odd sets of one graph of pairs. A new set evicts those that it meets."""

    def __init__(self, ends: np.ndarray, vertex_bound: int) -> None:
        self.sets: list[np.ndarray] = []
        self._vertex_bound = vertex_bound
        self.use_pairs(ends)

    def use_pairs(self, ends: np.ndarray) -> None:
        """Follow a renumbering of the pairs."""
        self._ends = ends
        self.sizes = np.array([len(members) for members in self.sets], np.int64)
        self._owner = np.full(self._vertex_bound, -1, np.int32)
        #: The pairs inside a set, and that set.
        self.inner = self.inner_owner = np.empty(0, np.intp)
        if self.sets:
            self._owner[np.concatenate(self.sets)] = np.arange(len(self.sets)).repeat(self.sizes)
            first, second = self._owner.take(ends).T
            self.inner = np.flatnonzero((first == second) & (first >= 0))
            self.inner_owner = first[self.inner].astype(np.intp)

    def densities(self, counts: np.ndarray) -> np.ndarray:
        """Each set's edges over the most that one matching can have inside it."""
        inside = np.bincount(self.inner_owner, counts[self.inner], len(self.sets))
        return inside / (self.sizes // 2)

    def fractional_index(self, counts: np.ndarray, degrees: np.ndarray, job: Job) -> int:
        """⌈χ*⌉ of the multigraph with these counts. The sets that raise it are kept."""
        while True:
            index = int(max(degrees.max(initial=0), np.ceil(self.densities(counts).max(initial=0))))
            if no_set_fits(degrees, int(counts.max(initial=0)), index):
                return index
            live = np.flatnonzero(counts > 0)
            pairs = Pairs(self._ends.take(live, axis=0), counts[live], self._vertex_bound)
            if not (found := violated_odd_sets(pairs, index, job)):
                return index
            evicted = set(self._owner[np.concatenate(found)].tolist())
            kept = [members for number, members in enumerate(self.sets) if number not in evicted]
            self.sets = kept + found
            self.use_pairs(self._ends)


def no_set_fits(degrees: np.ndarray, multiplicity: int, bound: int) -> bool:
    """Whether the degrees alone show that no odd set is denser than `bound`.

    Such a set has more than bound / multiplicity vertices, whose degrees fall short of the bound
    by less than the bound in all.
    """
    size = max(3, (bound // max(1, multiplicity) + 1) | 1)
    return size > len(degrees) or np.partition(bound - degrees, size - 1)[:size].sum() >= bound
