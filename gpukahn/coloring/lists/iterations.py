"""Section 5 of the paper: iterations that each sample one matching for every color."""

import math

import numpy as np

from gpukahn.backends.chain_graph import ChainGraph
from gpukahn.backends.list_layers import Layers, Prospects
from gpukahn.backends.lists import ListProblem
from gpukahn.backends.protocol import Backend
from gpukahn.backends.selection import select_backend
from gpukahn.coloring.batches import FlawQueue, Tally
from gpukahn.coloring.lists.flaws import ListFlaws
from gpukahn.coloring.lists.outcome import Outcome
from gpukahn.coloring.result import Stats
from gpukahn.errors import InputError
from gpukahn.job import Job
from gpukahn.memory import memory_limit

# The greedy ending takes over when this share of the edges is left.
_GREEDY_SHARE = 0.28
# No vertex is asked to be matched in one color more often than this.
_HEAVIEST_LOAD = 0.9
# The peak of the layers, the chains' graph and their tables.
_BYTES_PER_ENTRY = 100


def color_by_iterations(problem: ListProblem, job: Job) -> tuple[np.ndarray, Stats]:
    """Color most edges from sampled matchings. The others have -1."""
    max_degree = int(problem.degrees.max(initial=0))
    # A list of twice the largest degree cannot run out, so the rest of it would only cost memory.
    longest = 2 * max_degree
    entries = int(np.minimum(problem.sizes, longest).sum())
    if entries > min(memory_limit() // _BYTES_PER_ENTRY, 2**30 - 1):
        raise InputError(
            f"method='kahn' cannot hold lists of {entries:,} colors in all; use method='auto'"
        )
    backend = select_backend(job, entries)
    stats, tally = Stats("kahn", backend.name), Tally()
    colors = np.full(problem.num_edges, -1, np.int32)
    if not entries or job.expired():
        return colors, stats

    layers = Layers(problem, longest, _HEAVIEST_LOAD, job.threads)
    prospects = layers.first_prospects()
    activation = 1 / max(2, math.log(max_degree))
    goal = (1 - _GREEDY_SHARE) * len(colors)
    with job.stage("sampling matchings", goal) as advance:
        # Short lists lose their colors early, and the goal may then be out of reach.
        while stats.rounds * activation < 3 and not job.expired():
            prospects = iterate(layers, colors, prospects, activation, backend, tally, job)
            stats.rounds += 1
            advance(done := int(np.count_nonzero(colors >= 0)))
            if done >= goal or not prospects.choices[colors < 0].any():
                break
    stats.resamples, stats.largest_batch = tally.resamples, tally.largest_batch
    # Under "auto", a GPU that fails hands the rest of the job to the CPU.
    stats.relaxations, stats.backend = tally.relaxations, backend.name
    in_input_order = np.empty_like(colors)
    in_input_order[layers.order] = colors
    return in_input_order, stats


def iterate(
    layers: Layers,
    colors: np.ndarray,
    prospects: Prospects,
    activation: float,
    backend: Backend,
    tally: Tally,
    job: Job,
) -> Prospects:
    """Find a flawless outcome (Theorem 5.1), and apply it to `layers` and `colors`."""
    outcome = Outcome(layers, prospects, activation, backend, job)
    flaws = ListFlaws(outcome, colors < 0)
    remaining = ChainGraph(layers.ends[prospects.choices > 0], layers.vertex_bound)
    queue = FlawQueue(remaining, flaws, tally, job, patience=3)
    while batch := queue.pop_commuting():
        outcome.fix(batch.interiors)
    return outcome.apply(colors)
