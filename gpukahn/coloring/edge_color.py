"""The main entry point."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpukahn import options
from gpukahn.backends.selection import select_backend
from gpukahn.backends.verify import has_loops, is_proper
from gpukahn.coloring import balance as balancing
from gpukahn.coloring.bound import Bound
from gpukahn.coloring.completion import Completed, complete, drop_empty_classes
from gpukahn.coloring.copies import copy_ends, too_many_copies
from gpukahn.coloring.exact import close_gap, require_solver
from gpukahn.coloring.lists.precolored import extend, fixed_colors
from gpukahn.coloring.result import Coloring, Stats
from gpukahn.coloring.rounds import Rounds, color_by_rounds
from gpukahn.errors import InputError, InvalidColoring
from gpukahn.graph.adapters import as_multigraph
from gpukahn.graph.multigraph import Multigraph
from gpukahn.job import Job

METHODS = ("auto", "kahn", "greedy")


def edge_color(
    graph: Any,
    *,
    method: str = "auto",
    epsilon: float = 0.1,
    polish: bool = True,
    precolored: Any = None,
    balance: bool = False,
    exact: bool = False,
    loops: str = "error",
    backend: str = "auto",
    seed: int | None = 0,
    threads: int | None = None,
    time_limit: float | None = None,
    progress: bool = False,
    **others: object,
) -> Coloring:
    """Split the edges of a multigraph into as few matchings as possible.

    The result is checked before it is returned. With `polish` and no time limit it has Δ colors on
    a bipartite graph, and never more than min(Δ + μ, ⌊3Δ/2⌋), for the largest degree Δ and the
    largest multiplicity μ.

    Parameters
    ----------
    graph
        A `Multigraph`, an (m, 2) integer array, pairs of hashable labels, a NetworkX, rustworkx or
        igraph graph, a square sparse matrix of multiplicities, a data frame, or a path.
    method
        "kahn" colors most edges by sampled matchings (Iliopoulos and Sinclair) and completes the
        rest. "greedy" is the completion alone. "auto" takes the faster, which is "greedy".
    epsilon
        For "kahn": the sampled rounds aim at (1 + ε) times the fractional chromatic index.
    polish
        Whether the completion may recolor edges. Without that it is plain first fit.
    precolored
        Colors that must stay: an array like `colors` with -1 where the color is free, a dict by
        edge, or an attribute's name.
    balance
        Make the color classes differ in size by at most one. Not with `precolored`.
    exact
        Let a solver close any gap to the lower bound. This needs the extra `exact`.
    loops
        "error" refuses self-loops, and "ignore" gives them the color -1.
    backend
        Where matchings are sampled: "cpu", "cuda", "cuda:1", or "auto".
    seed
        The same seed gives the same colors on any number of threads. None takes fresh entropy.
    threads
        By default, all that the process may use.
    time_limit
        Seconds after which the search ends, and first fit colors what is left.
    progress
        Show long work on a terminal.

    Raises
    ------
    InputError
        For an unusable graph or option, or more edges than memory can hold.

    Examples
    --------
    >>> triangle = [("a", "b"), ("b", "c"), ("c", "a")]
    >>> coloring = edge_color(2 * triangle)
    >>> coloring.num_colors, coloring.optimal, coloring.witness
    (6, True, ['a', 'b', 'c'])
    """
    options.no_others("edge_color", others, _OPTIONS)
    job = Job(backend, seed, threads, time_limit, progress)
    request = _Request(
        options.one_of("method", method, METHODS),
        options.real_number("epsilon", epsilon),
        options.flag("polish", polish),
        options.flag("balance", balance),
        options.flag("exact", exact),
    )
    options.one_of("loops", loops, ("error", "ignore"))
    if not 0 < request.epsilon <= 1:
        raise InputError(f"epsilon={epsilon!r} is out of range; give a number above 0, up to 1")
    if request.balance and precolored is not None:
        raise InputError("balance=True may be impossible with precolored edges; drop one of them")
    if request.exact:
        require_solver()
    if job.backend.startswith("cuda"):
        # A GPU that was asked for and is missing is an error, even where no chain would run.
        select_backend(job, 0)

    graph = as_multigraph(graph)
    try:
        return _color_graph(graph, precolored, loops, request, job)
    except MemoryError as error:
        raise too_many_copies(graph) from error


_OPTIONS = list(edge_color.__kwdefaults__ or ())


@dataclass
class _Request:
    method: str
    epsilon: float
    polish: bool
    balance: bool
    exact: bool


def _color_graph(
    graph: Multigraph, precolored: Any, loops: str, request: _Request, job: Job
) -> Coloring:
    all_ends = ends = copy_ends(graph)
    fixed = None if precolored is None else fixed_colors(graph, precolored)
    kept = None
    if has_loops(ends):
        graph.check_loops(loops)
        kept = ends[:, 0] != ends[:, 1]
        ends = ends.compress(kept, axis=0)
        fixed = None if fixed is None else fixed[kept]

    rounds = None
    if request.method == "kahn" and len(ends) and not job.expired():
        rounds = color_by_rounds(
            ends, graph.vertex_bound, request.epsilon, job, within_bound=request.polish
        )
    done, optimal = _finish(ends, graph.vertex_bound, fixed, rounds, request, job)

    colors = done.colors
    if kept is not None:
        colors = np.full(len(kept), -1, np.int32)
        colors[kept] = done.colors
    moved = fixed is not None and np.any((fixed >= 0) & (fixed != done.colors))
    if moved or not is_proper(all_ends, colors, graph.vertex_bound, done.num_colors, job.threads):
        raise InvalidColoring("gpukahn made an invalid coloring; please report this graph")

    stats = Stats("kahn" if request.method == "kahn" else "greedy")
    if rounds:
        stats.backend, stats.rounds = rounds.backend, rounds.rounds
        stats.resamples, stats.relaxations = rounds.resamples, rounds.relaxations
        stats.largest_batch = rounds.largest_batch
    stats.edges_by_stage, stats.seconds = done.edges_by_stage, job.seconds()
    witness, history = graph.labels_of(done.witness), rounds.history if rounds else ()
    return Coloring(
        graph, colors, done.num_colors, done.lower_bound, witness, optimal, stats, history
    )


def _finish(
    ends: np.ndarray,
    vertex_bound: int,
    fixed: np.ndarray | None,
    rounds: Rounds | None,
    request: _Request,
    job: Job,
) -> tuple[Completed, bool]:
    """Return the complete coloring, and whether it is proved optimal."""
    start = rounds.colors if rounds and rounds.num_colors else None
    done: Completed
    if fixed is None:
        known = Bound(rounds.lower_bound, rounds.witness, rounds.bound_is_final) if rounds else None
        done = complete(ends, vertex_bound, job, colors=start, polish=request.polish, known=known)
        optimal = done.num_colors == done.lower_bound
    else:
        done = extend(ends, vertex_bound, fixed, job, colors=start, polish=request.polish)
        optimal = done.optimal
    if request.exact and not optimal:
        done.colors, optimal = close_gap(
            ends, vertex_bound, done.colors, done.lower_bound, job, fixed
        )
        done.num_colors = (
            drop_empty_classes(done.colors) if fixed is None else int(done.colors.max()) + 1
        )
        optimal = optimal or done.num_colors == done.lower_bound
    if request.balance:
        done.colors = balancing.balance(ends, vertex_bound, done.colors, done.num_colors, job)
    return done, optimal
