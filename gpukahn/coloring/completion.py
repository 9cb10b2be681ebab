"""Finishes a partial coloring."""

from dataclasses import dataclass

import numpy as np

from gpukahn.backends.completion import first_fit
from gpukahn.job import Job


@dataclass
class Completed:
    colors: np.ndarray
    num_colors: int
    lower_bound: int
    #: The numbers of the vertices that prove `lower_bound`.
    witness: np.ndarray
    edges_by_stage: dict[str, int]


def complete(
    ends: np.ndarray,
    vertex_bound: int,
    job: Job,
    *,
    colors: np.ndarray | None = None,
    polish: bool = True,
) -> Completed:
    """Color the edges that have -1 in `colors`, which is left as it is. `ends` has no loops."""
    colors = np.full(len(ends), -1, np.int32) if colors is None else colors.astype(np.int32)
    sampled = int(np.count_nonzero(colors >= 0))
    degrees = np.bincount(ends.ravel(), minlength=1)
    bound = int(degrees.max())
    first_fit(ends, colors, vertex_bound, 4 * bound + int(colors.max(initial=0)))
    stages = {"sampled": sampled, "greedy": len(ends) - sampled, "recolored": 0}
    witness = np.flatnonzero(degrees == bound)[: min(bound, 1)]
    return Completed(colors, int(colors.max(initial=-1)) + 1, bound, witness, stages)
