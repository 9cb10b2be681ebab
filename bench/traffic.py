"""Seeded traffic matrices: few pairs with huge counts, in the shapes that strain a schedule."""

import math
from collections.abc import Callable

import networkx as nx
import numpy as np

MOST = 10**12

#: Draws so many counts.
Spread = Callable[[np.random.Generator, int], np.ndarray]
Matrix = tuple[np.ndarray, np.ndarray]
Shape = Callable[[np.random.Generator, int, Spread], Matrix]

SPREADS: dict[str, Spread] = {
    "uniform": lambda rng, size: rng.integers(1, MOST, size),
    "skewed": lambda rng, size: (MOST ** rng.random(size)).astype(np.int64),
    "equal": lambda rng, size: np.full(size, MOST - 1),
    "nearly equal": lambda rng, size: MOST - rng.integers(0, MOST // 100, size),
    "small": lambda rng, size: rng.integers(1, 30, size),
}


def _weighted(make: Callable[[int, int], nx.Graph]) -> Shape:
    """Each edge of the graph `make(pairs, seed)` gets a count of its own."""

    def shape(rng: np.random.Generator, pairs: int, spread: Spread) -> Matrix:
        graph = nx.convert_node_labels_to_integers(make(pairs, int(rng.integers(2**31))))
        return np.array(graph.edges), spread(rng, len(graph.edges))

    return shape


def _layered(layers: list[np.ndarray], counts: np.ndarray) -> Matrix:
    return np.concatenate(layers), counts.repeat([len(layer) for layer in layers])


def _odd_blocks(rng: np.random.Generator, pairs: int, spread: Spread) -> Matrix:
    """Perfect matchings that leave each block of 7 just once: every block is tight."""
    blocks = np.arange(max(pairs // 160, 1) * 14).reshape(-1, 7)
    orders = [rng.permuted(blocks, axis=1) for _ in range(pairs * 2 // blocks.size)]
    layers = [np.append(o[:, 1:], rng.permutation(o[:, 0])).reshape(-1, 2) for o in orders]
    return _layered(layers, spread(rng, len(layers)))


def _odd_cycles(rng: np.random.Generator, pairs: int, spread: Spread) -> Matrix:
    """Covers by triangles and by 5-cycles: all degrees are equal, and odd sets overlap."""
    covers = [rng.permutation(pairs // 60 * 15).reshape(-1, size) for size in (3, 5, 3, 5)]
    layers = [np.dstack([cover, np.roll(cover, 1, axis=1)]).reshape(-1, 2) for cover in covers]
    return _layered(layers, spread(rng, len(layers)))


def _odd_below(number: float) -> int:
    return int(number) - 1 | 1


SHAPES: dict[str, Shape] = {
    "switch": _weighted(lambda m, _: nx.complete_bipartite_graph(math.isqrt(m), math.isqrt(m))),
    "dense": _weighted(lambda m, _: nx.complete_graph(_odd_below((2 * m) ** 0.5))),
    "sparse": _weighted(lambda m, seed: nx.gnm_random_graph(m // 4, m, seed)),
    "regular": _weighted(lambda m, seed: nx.random_regular_graph(4, _odd_below(m / 2), seed)),
    "torus": _weighted(lambda m, _: nx.grid_graph([_odd_below((m / 2) ** 0.5)] * 2, True)),
    "cycle": _weighted(lambda m, _: nx.cycle_graph(_odd_below(m))),
    "odd blocks": _odd_blocks,
    "odd cycles": _odd_cycles,
}


def matrix(shape: str, spread: str, pairs: int, seed: int = 0) -> Matrix:
    """(edges, counts) with at most this many rows."""
    return SHAPES[shape](np.random.default_rng(seed), pairs, SPREADS[spread])
