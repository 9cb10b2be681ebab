"""The probability that each edge is matched."""

import math
from typing import Any

import numpy as np

from gpukahn.backends.frontier import ExactLaw
from gpukahn.graph.adapters import as_multigraph
from gpukahn.job import Job
from gpukahn.sampling.estimate import (
    ROUNDING,
    Estimate,
    checked_tolerance,
    concluded,
    refuse_endless,
)
from gpukahn.sampling.law import hard_core_law
from gpukahn.sampling.methods import Settings, choose, no_others

# With fewer samples, a standard error is itself too uncertain.
_FEWEST_SAMPLES = 512


def edge_marginals(
    graph: Any,
    activities: Any = 1.0,
    *,
    tolerance: float = 0.01,
    method: str = "auto",
    sweeps: int | None = None,
    backend: str = "auto",
    seed: int | None = 0,
    threads: int | None = None,
    time_limit: float | None = None,
    progress: bool = False,
    **others: Any,
) -> Estimate[np.ndarray]:
    """Estimate, for each row, the probability that one of its copies is in the random matching.

    Independent samples are counted until every row's standard error is within `tolerance`, which
    is absolute. The other arguments are those of `sample_matchings`.

    Examples
    --------
    >>> estimate = edge_marginals([(0, 1), (1, 2)], [1.0, 3.0], tolerance=0.001)
    >>> estimate.value.round(2)
    array([0.2, 0.6])
    """
    no_others(edge_marginals, others)
    job = Job(backend, seed, threads, time_limit, progress)
    settings, tolerance = Settings.of(method, sweeps, job), checked_tolerance(tolerance)
    law = hard_core_law(as_multigraph(graph), activities)
    # A pair's marginal is below its activity, and the variance is greatest at a half.
    likeliest = min(0.5, law.weights.max(initial=0))
    foreseen = likeliest * (1 - likeliest) / tolerance / tolerance + 2 / tolerance
    run = choose(law.pairs, law.weights, foreseen, settings)
    if isinstance(run, ExactLaw):
        rounding = np.full(len(law.weights), ROUNDING)
        return concluded(law.spread(run.marginals()), law.spread(rounding), tolerance)
    refuse_endless(foreseen * run.sweeps * run.kind.steps, tolerance, job)
    run.warn_if_unmixed()

    counts, samples, wanted = np.zeros(len(law.weights), np.int64), 0, _FEWEST_SAMPLES
    mixed = run.fault is None
    with job.stage("marginals") as advance:
        while samples < wanted and not (samples and job.expired()):
            count = min(wanted - samples, 4 * max(samples, _FEWEST_SAMPLES))
            count = run.kind.rounded(count)
            chains, finished = run.start(law.weights, count)
            if not finished:
                break
            counts += chains.pair_counts()
            samples += count
            excess = law.spread(_standard_errors(counts, samples)).max() / tolerance
            wanted = max(_FEWEST_SAMPLES, math.ceil(samples * excess**2 * 1.01) * (excess > 1))
            advance(samples)
    if not samples:
        # All that is known is that a marginal lies between 0 and λ / (1 + λ).
        middle = law.spread(law.weights / (1 + law.weights) / 2)
        return concluded(middle, middle.copy(), tolerance)
    errors = _standard_errors(counts, samples)
    return concluded(law.spread(counts / samples), law.spread(errors), tolerance, mixed)


def _standard_errors(counts: np.ndarray, samples: int) -> np.ndarray:
    """Agresti and Coull's, which do not vanish for a pair that was never or always seen."""
    share = (counts + 2) / (samples + 4)
    return np.sqrt(share * (1 - share) / samples)
