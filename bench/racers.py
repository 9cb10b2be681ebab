"""The programs in the race. Each is timed on a graph that is already in its own form."""

import ctypes
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bench.baselines import compiled


class NotApplicable(Exception):
    """The program itself declines this kind of graph."""


class Entry(NamedTuple):
    #: The call that is timed.
    run: Callable[[], Any]
    #: Turns its answer into one color an edge.
    colors_of: Callable[[Any], Any]


class Racer(NamedTuple):
    prepare: Callable[[np.ndarray], Entry]
    builds_line_graph: bool = False
    #: The multiple of the time limit that it gets on a simple graph.
    patience: float = 1


def is_simple(edges: np.ndarray) -> bool:
    pairs = np.sort(np.sort(edges).view(np.int64), axis=None)
    return bool(np.all(pairs[1:] != pairs[:-1]))


def _gpukahn(method: str, edges: np.ndarray) -> Entry:
    import gpukahn

    run = functools.partial(gpukahn.edge_color, edges, method=method, backend="cpu")
    return Entry(run, lambda coloring: coloring.colors)


def _first_fit(edges: np.ndarray) -> Entry:
    first_fit = compiled("first_fit")
    array = np.ctypeslib.ndpointer(np.int32, flags="C")
    first_fit.argtypes = [array, ctypes.c_int64, ctypes.c_int32, array]
    first_fit.restype = ctypes.c_bool
    vertices = int(edges.max()) + 1

    def run() -> np.ndarray:
        colors = np.empty(len(edges), np.int32)
        if not first_fit(edges, len(edges), vertices, colors):
            raise MemoryError
        return colors

    return Entry(run, lambda colors: colors)


def _rustworkx(function: str, edges: np.ndarray) -> Entry:
    import rustworkx

    graph = rustworkx.PyGraph()
    graph.extend_from_edge_list(list(map(tuple, edges.tolist())))

    def run() -> Any:
        try:
            return getattr(rustworkx, function)(graph)
        except rustworkx.GraphNotBipartite:
            raise NotApplicable("not bipartite") from None

    return Entry(run, lambda found: [found.get(edge, -1) for edge in range(len(edges))])


def _on_networkx(color: Callable[[Any], dict], edges: np.ndarray) -> Entry:
    import networkx

    pairs = list(map(tuple, edges.tolist()))
    if is_simple(edges):
        graph, keys = networkx.Graph(pairs), pairs
    else:
        graph, keys = networkx.MultiGraph(), [(*pair, row) for row, pair in enumerate(pairs)]
        graph.add_edges_from(keys)

    def run() -> dict:
        try:
            return color(graph)
        except NotImplementedError:
            raise NotApplicable("no parallel edges") from None

    def colors_of(found: dict) -> list[int]:
        return [found.get((u, v, *key), found.get((v, u, *key), -1)) for u, v, *key in keys]

    return Entry(run, colors_of)


def _networkx(edges: np.ndarray) -> Entry:
    import networkx

    return _on_networkx(lambda graph: networkx.greedy_color(networkx.line_graph(graph)), edges)


def _gcol(edges: np.ndarray) -> Entry:
    import gcol

    return _on_networkx(gcol.edge_coloring, edges)


OURS = "gpukahn"
MISRA_GRIES = "rustworkx Misra-Gries"
RACERS = {
    OURS: Racer(functools.partial(_gpukahn, "auto")),
    "gpukahn kahn": Racer(functools.partial(_gpukahn, "kahn")),
    "first fit": Racer(_first_fit),
    # The one peer with a guarantee on general simple graphs, so its true time is worth a wait.
    MISRA_GRIES: Racer(functools.partial(_rustworkx, "graph_misra_gries_edge_color"), patience=6),
    "rustworkx greedy": Racer(
        functools.partial(_rustworkx, "graph_greedy_edge_color"), builds_line_graph=True
    ),
    "rustworkx bipartite": Racer(functools.partial(_rustworkx, "graph_bipartite_edge_color")),
    "NetworkX greedy": Racer(_networkx, builds_line_graph=True),
    "GCol": Racer(_gcol, builds_line_graph=True),
}
