"""Activities that give chosen marginals: the maximum-entropy program.

Among all laws on matchings with marginals x, the one of greatest entropy is hard-core. Its log
activities θ minimize the convex function log Z(θ) - θ·x, whose gradient is the marginals less x.
"""

import math
import numbers
from typing import Any

import numpy as np

from gpukahn.backends.frontier import Diagram, ExactLaw, diagram_of
from gpukahn.backends.pairs import Pairs
from gpukahn.errors import InputError
from gpukahn.graph.adapters import as_multigraph
from gpukahn.graph.multigraph import Multigraph
from gpukahn.job import Job
from gpukahn.sampling.activities import bethe_activities, max_entropy_step
from gpukahn.sampling.convergence import warn
from gpukahn.sampling.estimate import checked_tolerance
from gpukahn.sampling.feasibility import require_inside_polytope
from gpukahn.sampling.law import LARGEST_ACTIVITY, Merged, row_values
from gpukahn.sampling.methods import (
    USUAL_SWEEPS,
    Run,
    Settings,
    allowed_diagram,
    chain_kinds,
    choose,
    no_others,
)

# A fit is accepted when every measured error, plus this many standard errors, is within tolerance.
_SAFETY = 3
_FIRST_SAMPLES = 2048
# Without a time limit, a fit ends after these steps, but not before these samples.
_PATIENCE, _SAMPLES_ALWAYS_TRIED = 6e10, 4e6
_MOST_STEPS_AT_ONE_SIZE = 25
_MOMENTUM = 0.7
# What a node of the diagram costs over a whole exact fit, and how many are always worth it.
_STEPS_PER_NODE, _NODES_ALWAYS_TRIED = 1000, 1 << 14


def fit_activities(
    graph: Any,
    marginals: Any,
    *,
    tolerance: Any = 0.01,
    method: str = "auto",
    sweeps: int | None = None,
    backend: str = "auto",
    seed: int | None = 0,
    threads: int | None = None,
    time_limit: float | None = None,
    progress: bool = False,
    **others: Any,
) -> np.ndarray:
    """Find activities whose hard-core law has the given marginals.

    Such activities exist exactly when the marginals lie strictly inside the matching polytope
    (Lee; Rabinovich, Sinclair and Wigderson).

    Parameters
    ----------
    marginals
        For each row, the probability that one of its copies is matched; in any of the forms that
        `sample_matchings` takes for activities.
    tolerance
        How far a row's marginal may be from its target: one number, or one for each row, as in
        `tolerance=0.02 * marginals`. The other arguments are those of `sample_matchings`.

    Returns
    -------
    numpy.ndarray
        For each row, the activity of each of its copies.

    Raises
    ------
    InputError
        If the marginals at a vertex sum to 1 or more, or those inside an odd set H to
        (|H| - 1) / 2 or more. The message names the vertex or the set.

    Warns
    -----
    ConvergenceWarning
        If the fit ended before it could confirm the tolerance.

    Examples
    --------
    >>> fit_activities([(0, 1), (1, 2), (2, 0)], 0.32, tolerance=1e-4).round(1)
    array([8., 8., 8.])
    """
    no_others(fit_activities, others)
    settings = Settings.of(method, sweeps, Job(backend, seed, threads, time_limit, progress))
    graph = as_multigraph(graph)
    targets = Merged.of(graph, _checked_marginals(graph, marginals))
    tolerances = _pair_tolerances(targets, tolerance)
    require_inside_polytope(targets, settings.job)
    activities = _fit(targets.pairs, targets.weights, tolerances, settings)
    return targets.spread(activities) / np.maximum(graph.multiplicities, 1)


def _checked_marginals(graph: Multigraph, marginals: Any) -> np.ndarray:
    given = row_values(graph, marginals, "marginals")
    unmatchable = (graph.ends[:, 0] == graph.ends[:, 1]) | (graph.multiplicities == 0)
    for row in np.flatnonzero(unmatchable & (given > 0))[:1]:
        reason = "is a self-loop" if graph.multiplicities[row] else "has no copies"
        raise InputError(
            f"marginals has {given[row]:g} for {graph.describe_row(row)}, which {reason} and is "
            "never matched; give it 0"
        )
    # Anything above 1 is refused by its vertex, and must not overflow on the way there.
    return np.minimum(given, LARGEST_ACTIVITY)


def _pair_tolerances(targets: Merged, tolerance: Any) -> np.ndarray:
    if isinstance(tolerance, numbers.Number):
        tolerance = checked_tolerance(tolerance)
    given = row_values(targets.graph, tolerance, "tolerance")[targets.rows]
    for row in targets.rows[given == 0][:1]:
        raise InputError(f"tolerance has 0 for {targets.graph.describe_row(row)}; give more than 0")
    # A row has its share of its pair's error.
    tolerances = np.ones(len(targets.weights))
    np.minimum.at(tolerances, targets.pair_of, np.minimum(given, targets.shares) / targets.shares)
    return np.maximum(tolerances, 1e-100)


def _fit(
    pairs: Pairs, targets: np.ndarray, tolerances: np.ndarray, settings: Settings
) -> np.ndarray:
    activities = bethe_activities(pairs, targets)
    # The noise has to fit into the tolerance about twice `_SAFETY` times.
    samples = np.max(targets * (1 - targets) * (2 * _SAFETY / tolerances) ** 2, initial=0)
    kind = chain_kinds(pairs, activities, samples, settings)[0]
    if not len(targets):
        return activities

    affordable = max(samples, _FIRST_SAMPLES) * USUAL_SWEEPS * kind.steps / _STEPS_PER_NODE
    diagram = allowed_diagram(pairs, settings, max(affordable, _NODES_ALWAYS_TRIED))
    if diagram is None:
        activities, settled = _descend_by_sampling(pairs, activities, targets, tolerances, settings)
        if settled or (diagram := diagram_of(pairs)) is None:
            return activities
    return _descend_exactly(diagram, activities, targets, tolerances, settings.job)


def _descend_by_sampling(
    pairs: Pairs,
    activities: np.ndarray,
    targets: np.ndarray,
    tolerances: np.ndarray,
    settings: Settings,
) -> tuple[np.ndarray, bool]:
    """Stochastic gradient steps, with more samples whenever noise hides the gradient.

    Returns the activities, and False if they have reached a range that needs the exact method.
    """
    job = settings.job
    samples, spent, steps_at_size = _FIRST_SAMPLES, 0, 0
    velocity = np.zeros(len(targets))
    tested, excess = None, math.inf
    with job.stage("fitting") as advance:
        while True:
            if tested is None or np.abs(np.log(activities / tested)).max() > 1:
                run, tested = choose(pairs, activities, samples, settings), activities
            if isinstance(run, ExactLaw):
                return activities, False
            if (measured := _measure(run, activities, samples, job)) is None:
                break
            seen, samples = measured
            errors, noise = np.abs(seen - targets), np.sqrt(targets * (1 - targets) / samples)
            excess = np.max((errors + _SAFETY * noise) / tolerances)
            spent += samples
            advance(spent)
            patience = max(_PATIENCE / (run.lag * run.kind.steps), _SAMPLES_ALWAYS_TRIED)
            if excess <= 1 or run.fault or (spent > patience and job.seconds_left() == math.inf):
                break

            # A pair that is seldom seen moves less, or it would drift with the noise.
            trust = samples * targets / (samples * targets + 16)
            stepped = max_entropy_step(
                pairs, activities, targets, targets + trust * (seen - targets)
            )
            step = np.log(stepped / activities)
            # Momentum crosses the flat valleys of tight odd sets, where Bethe's steps are short.
            signal = (
                np.mean(trust * (errors / noise) ** 2) > 2 or np.max(trust * errors / noise) > 5
            )
            onward = signal and np.dot(targets - seen, velocity) > 0
            velocity = np.clip(step + _MOMENTUM * onward * velocity, -1, 1)
            activities = np.minimum(activities * np.exp(velocity), LARGEST_ACTIVITY)
            steps_at_size += 1
            if not signal or steps_at_size == _MOST_STEPS_AT_ONE_SIZE:
                samples, steps_at_size = 2 * samples, 0
    run.warn_if_unmixed()
    _warn_if_short(excess)
    return activities, True


def _measure(
    run: Run, activities: np.ndarray, samples: int, job: Job
) -> tuple[np.ndarray, int] | None:
    """The marginals from at least `samples` samples, and their number. None if time runs out."""
    # Reading a chain again after one lag is cheaper than starting a new one.
    count = run.kind.rounded(samples / 16)
    chains, finished = run.start(activities, count)
    counts, readings = chains.pair_counts(), math.ceil(samples / count)
    for _ in range(readings - 1):
        if not (finished := finished and chains.run(run.lag) and not job.expired()):
            break
        counts += chains.pair_counts()
    return (counts / (count * readings), count * readings) if finished else None


def _descend_exactly(
    diagram: Diagram, start: np.ndarray, targets: np.ndarray, tolerances: np.ndarray, job: Job
) -> np.ndarray:
    """A quasi-Newton method on exact marginals."""
    from scipy.optimize import minimize

    # In these units the Hessian has ones on its diagonal, at the solution.
    unit = np.sqrt(targets * (1 - targets))
    best, excess = start, math.inf

    def objective(point: np.ndarray) -> tuple[float, np.ndarray]:
        nonlocal best, excess
        change = np.clip(point / unit, -200, 200)
        activities = start * np.exp(change)
        law = ExactLaw(diagram, activities)
        gradient = law.marginals() - targets
        if (worst := np.max(np.abs(gradient) / tolerances)) < excess:
            best, excess = activities, worst
        return law.log_partition() - change @ targets, gradient / unit

    def stop_when_done(_: np.ndarray) -> None:
        # The last digits are cheap.
        if excess < 0.01 or job.expired():
            raise StopIteration

    limits = {"ftol": 0, "gtol": 0, "maxiter": 2000, "maxcor": 20}
    point = np.zeros(len(start))
    minimize(objective, point, method="L-BFGS-B", jac=True, callback=stop_when_done, options=limits)
    _warn_if_short(excess)
    return best


def _warn_if_short(excess: float) -> None:
    if excess > 1:
        known = f"only within {excess:.3g} times the tolerance" if excess < math.inf else "untested"
        warn(
            f"the fit has not converged: its marginals are {known}; give a larger tolerance (it "
            "may be one for each row), or a long time_limit, which lifts the usual limit on effort"
        )
