"""The main entry point."""

from typing import Any

import numpy as np

from gpukahn import options
from gpukahn.backends.verify import has_loops, is_proper
from gpukahn.coloring.completion import complete
from gpukahn.coloring.copies import copy_ends
from gpukahn.coloring.result import Coloring, Stats
from gpukahn.errors import InputError, InvalidColoring
from gpukahn.graph.adapters import as_multigraph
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
    """Split the edges of a multigraph into as few matchings as possible."""
    options.no_others("edge_color", others, list(edge_color.__kwdefaults__ or ()))
    job = Job(backend, seed, threads, time_limit, progress)
    options.one_of("method", method, METHODS)
    options.one_of("loops", loops, ("error", "ignore"))
    if not 0 < options.real_number("epsilon", epsilon) <= 1:
        raise InputError(f"epsilon={epsilon!r} is out of range; give a number above 0, up to 1")
    polish = options.flag("polish", polish)
    graph = as_multigraph(graph)

    all_ends = ends = copy_ends(graph)
    kept = None
    if has_loops(ends):
        graph.check_loops(loops)
        kept = ends[:, 0] != ends[:, 1]
        ends = ends[kept]
    done = complete(ends, graph.vertex_bound, job, polish=polish)
    colors = done.colors
    if kept is not None:
        colors = np.full(len(kept), -1, np.int32)
        colors[kept] = done.colors
    if not is_proper(all_ends, colors, graph.vertex_bound, done.num_colors, job.threads):
        raise InvalidColoring("gpukahn made an improper coloring; please report this graph")
    stats = Stats("greedy", seconds=job.seconds(), edges_by_stage=done.edges_by_stage)
    witness = graph.labels_of(done.witness)
    optimal = done.num_colors == done.lower_bound
    return Coloring(graph, colors, done.num_colors, done.lower_bound, witness, optimal, stats)
