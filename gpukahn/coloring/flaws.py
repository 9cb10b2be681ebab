"""The two kinds of flaw in a round of section 4. Both fulfill `batches.Flaws`."""

import math

import numpy as np

from gpukahn.backends.chain_graph import VertexSets
from gpukahn.backends.protocol import Chains
from gpukahn.coloring.tight_sets import TightSets, no_set_fits
from gpukahn.job import Job


class VertexFlaws:
    """f_v: the matchings leave v with a degree above `limit`."""

    def __init__(self, chains: Chains, limit: float) -> None:
        self._chains = chains
        self.limit = math.floor(limit)

    def present(self) -> VertexSets:
        vertices, degrees = self._chains.vertex_flaws(self.limit)
        return VertexSets.singletons(vertices[np.argsort(-degrees, kind="stable")])

    def relax(self) -> None:
        self.limit += 1


class OddSetFlaws:
    """f_H: the matchings leave an odd set denser than `limit`. Ask only with no vertex flawed."""

    def __init__(
        self,
        chains: Chains,
        counts: np.ndarray,
        tight: TightSets,
        vertex_flaws: VertexFlaws,
        limit: float,
        job: Job,
    ) -> None:
        self._chains, self._counts, self._tight = chains, counts, tight
        self._vertex_flaws, self._limit, self._job = vertex_flaws, limit, job
        #: ⌈χ*⌉ of what the matchings leave, once `present` has found no flaw.
        self.index = 0

    @property
    def limit(self) -> float:
        # Thinning an odd set below the largest degree would not lower the index.
        return max(self._limit, self._vertex_flaws.limit)

    def present(self) -> VertexSets:
        degrees = self._chains.vertex_flaws(0)[1]
        self.index = int(degrees.max(initial=0))
        if not self._tight.sets and no_set_fits(degrees, int(self._counts.max()), self.index):
            return VertexSets.of([])
        left = np.maximum(self._counts - self._chains.pair_counts(), 0)
        densities = self._tight.densities(left)
        if not (densities > self.limit).any():
            self.index = self._tight.fractional_index(left, degrees, self._job)
            densities = self._tight.densities(left)
        flawed = np.flatnonzero(densities > self.limit)
        flawed = flawed[np.argsort(-densities[flawed], kind="stable")]
        return VertexSets.of([self._tight.sets[index] for index in flawed])

    def relax(self) -> None:
        self._limit = self.limit + 1
