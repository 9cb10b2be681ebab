"""The vector path: heat-bath chains on the CPU, one in each bit of a vector."""

import numpy as np

from gpukahn.backends import _sweeps
from gpukahn.backends.pairs import Pairs
from gpukahn.backends.protocol import Matchings
from gpukahn.job import Job

#: Chains run in blocks of this many, at every width.
LANES = _sweeps.LANES
#: From the narrowest. All give the same results.
WIDTHS = ("portable", "avx2", "avx512")


def vector_width() -> str:
    """The widest form that this processor runs."""
    return WIDTHS[_sweeps.widest_supported()]


class VectorChains:
    """`count` chains that start empty. Fulfills `sampling.ensembles.Ensemble`."""

    def __init__(self, pairs: Pairs, activities: np.ndarray, count: int, job: Job) -> None:
        width = WIDTHS.index(vector_width())
        self._job, self._activities = job, activities
        self._native = _sweeps.Chains(
            pairs.ends, pairs.vertex_bound, activities, count, width, job.threads
        )

    def set_activities(self, activities: np.ndarray) -> None:
        self._native.set_activities(activities)
        self._activities = activities

    def run(self, sweeps: int) -> bool:
        return self._native.advance(sweeps, self._job.fresh_key(), self._job.seconds_left())

    def sizes(self) -> np.ndarray:
        return self._native.sizes()

    def pair_counts(self) -> np.ndarray:
        return self._native.counts(False)

    def evidence(self) -> tuple[np.ndarray, np.ndarray | float]:
        # A light pair is unblocked far more often than it is matched, so this has less variance.
        return self._native.unblocked_counts(), self._activities / (1 + self._activities)

    def remember(self) -> None:
        self._native.remember()

    def kept_counts(self) -> np.ndarray:
        return self._native.counts(True)

    def matchings(self) -> Matchings:
        return Matchings(*self._native.lists())
