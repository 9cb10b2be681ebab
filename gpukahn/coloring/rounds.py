"""Section 4 of the paper: color most edges by rounds of independent random matchings."""

from dataclasses import dataclass

import numpy as np

from gpukahn.backends.residual import Residual
from gpukahn.backends.selection import select_backend
from gpukahn.coloring.light_vertices import merge_light_vertices
from gpukahn.coloring.peeler import Peeler
from gpukahn.coloring.round_plan import Settings
from gpukahn.coloring.tight_sets import TightSets
from gpukahn.job import Job

# χ₀: below this fractional index the greedy ending takes over.
BASE_CASE = 32
# A smaller ε would only lengthen the chains, since collisions then cost more than δ does.
_SMALLEST_EPSILON = 1e-3
_STEPS_PER_EDGE = 12


@dataclass(frozen=True)
class RoundRecord:
    #: ⌈χ*⌉ of the uncolored edges before the round. It may be short by the oracle's tolerance.
    index: int
    #: The colors that the round used.
    matchings: int
    #: The uncolored edges after the round.
    edges_left: int
    resamples: int


@dataclass(frozen=True)
class Rounds:
    """A partial coloring, and how it came about."""

    #: Each edge's color in the order drawn, or -1.
    colors: np.ndarray
    num_colors: int
    #: A bound on any coloring of the whole graph, and the vertex or odd set that proves it.
    lower_bound: int
    witness: np.ndarray
    #: Whether no odd set can prove more.
    bound_is_final: bool
    backend: str
    rounds: int
    resamples: int
    largest_batch: int
    relaxations: int
    history: list[RoundRecord]


def color_by_rounds(
    ends: np.ndarray,
    vertex_bound: int,
    epsilon: float,
    job: Job,
    *,
    within_bound: bool = False,
    resample: bool = True,
    largest_batch: int | None = None,
) -> Rounds:
    """Apply Lemma 4.1 until the base case is left, or time is up.

    `within_bound` also stops at χ* colors, for a caller that will recolor to fit that many.
    `resample` and `largest_batch` are there for ablations.
    """
    merged_ends, original = merge_light_vertices(ends, vertex_bound, job.fresh_key())
    residual = Residual(merged_ends, len(original), job.threads)
    del merged_ends
    tight = TightSets(residual.pairs)
    # Recoloring finds the last colors of the bound by itself, and only where it has to.
    tolerance = 2 if within_bound else 0
    index = tight.fractional_index(residual.pairs.counts, residual.degrees, job, tolerance)
    lower_bound, witness = _proved_bound(residual, tight, original)
    bound_is_final = lower_bound == index and not within_bound
    most_colors = index if within_bound else len(ends)

    backend = select_backend(job, _STEPS_PER_EDGE * len(ends) if index >= BASE_CASE else 0)
    settings = Settings(max(epsilon, _SMALLEST_EPSILON), within_bound, resample, largest_batch)
    peeler = Peeler(residual, tight, backend, settings, job)
    tally, history = peeler.tally, []
    with job.stage("Sampling matchings", len(ends)) as advance:
        while index >= BASE_CASE and residual.num_colors < most_colors and not job.expired():
            colors, resamples = residual.num_colors, tally.resamples
            next_index = peeler.remove_round(index, most_colors - colors)
            colors, resamples = residual.num_colors - colors, tally.resamples - resamples
            history.append(RoundRecord(index, colors, residual.num_edges, resamples))
            advance(len(ends) - residual.num_edges)
            index = next_index

    return Rounds(
        residual.colors(),
        residual.num_colors,
        lower_bound,
        witness,
        bound_is_final,
        backend.name,
        len(history),
        tally.resamples,
        tally.largest_batch,
        tally.relaxations,
        history,
    )


def _proved_bound(
    residual: Residual, tight: TightSets, original: np.ndarray
) -> tuple[int, np.ndarray]:
    """The best bound whose witness holds no merged vertex, in the original numbers."""
    degrees = np.where(original >= 0, residual.degrees, 0)
    if not degrees.any():
        return 0, np.empty(0, np.int32)
    bound, witness = int(degrees.max()), original[[degrees.argmax()]]
    densities = np.ceil(tight.densities(residual.pairs.counts, residual.degrees)).tolist()
    for members, density in zip(tight.sets, densities, strict=True):
        if density > bound and original[members].min() >= 0:
            bound, witness = int(density), original[members]
    return bound, witness.astype(np.int32)
