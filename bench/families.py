"""Seeded multigraphs whose chromatic index is known by construction."""

from typing import NamedTuple

import numpy as np


class Instance(NamedTuple):
    edges: np.ndarray
    optimum: int


def _in_random_order(edges: np.ndarray, optimum: int, rng: np.random.Generator) -> Instance:
    order = rng.permutation(len(edges))
    return Instance(np.ascontiguousarray(edges[order], np.int32), int(optimum))


def regular(vertices: int, layers: int, thickness: int = 1, seed: int = 0) -> Instance:
    """A union of random perfect matchings, each taken about `thickness` times."""
    rng = np.random.default_rng(seed)
    mates = rng.permuted(np.tile(np.arange(vertices, dtype=np.int32), (layers, 1)), axis=1)
    repeats = rng.integers(1, 2 * thickness, layers)
    return _in_random_order(mates.repeat(repeats, axis=0).reshape(-1, 2), repeats.sum(), rng)


def simple_regular(vertices: int, degree: int, seed: int = 0) -> Instance:
    """Random rounds of a round robin among an even number of vertices: no edge is repeated."""
    rng = np.random.default_rng(seed)
    circle = vertices - 1
    centers = rng.choice(circle, degree, replace=False)[:, None]
    steps = np.arange(vertices // 2)
    opposite = np.where(steps == 0, circle, (centers - steps) % circle)
    edges = np.dstack([(centers + steps) % circle, opposite]).reshape(-1, 2)
    return _in_random_order(rng.permutation(vertices)[edges], degree, rng)


def bipartite(side: int, degree: int, seed: int = 0) -> Instance:
    rng = np.random.default_rng(seed)
    left = np.tile(np.arange(side, dtype=np.int32), (degree, 1))
    right = side + rng.permuted(left, axis=1)
    return _in_random_order(np.column_stack([left.ravel(), right.ravel()]), degree, rng)


def odd_blocks(blocks: int, size: int, colors: int, seed: int = 0) -> Instance:
    """Odd blocks that every color fills as far as it can, with links between spare vertices."""
    rng = np.random.default_rng(seed)
    members = np.arange(blocks * size).reshape(blocks, size)
    shuffled = rng.permuted(np.tile(members, (colors, 1, 1)), axis=2)
    spare = rng.permuted(shuffled[:, :, 0], axis=1)[:, : blocks // 7 * 2]
    edges = np.concatenate([shuffled[:, :, 1:].reshape(-1, 2), spare.reshape(-1, 2)])
    return _in_random_order(edges, colors, rng)


def torus(side: int, thickness: int, seed: int = 0) -> Instance:
    """A square torus of even `side`, with every edge `thickness` times."""
    cells = np.arange(side * side).reshape(side, side)
    edges = np.concatenate([np.dstack([cells, np.roll(cells, 1, axis)]) for axis in (0, 1)])
    copies = edges.reshape(-1, 2).repeat(thickness, axis=0)
    return _in_random_order(copies, 4 * thickness, np.random.default_rng(seed))


def complete(vertices: int, seed: int = 0) -> Instance:
    edges = np.argwhere(np.tri(vertices, k=-1))
    return _in_random_order(edges, (vertices - 1) | 1, np.random.default_rng(seed))


def petersen(thickness: int, seed: int = 0) -> Instance:
    """With an odd thickness, the optimum is one above every bound that an odd set proves."""
    edges = [
        pair for i in range(5) for pair in ((i, (i + 1) % 5), (i, i + 5), (i + 5, (i + 2) % 5 + 5))
    ]
    copies = np.repeat(edges, thickness, axis=0)
    return _in_random_order(copies, 3 * thickness + (thickness & 1), np.random.default_rng(seed))


def power_law(vertices: int, edges: int, seed: int = 0) -> Instance:
    """Skewed degrees. The optimum is the largest degree with overwhelming probability."""
    rng = np.random.default_rng(seed)
    ends = ((rng.random((edges, 2)) * (vertices**0.2 - 1.5) + 1.5) ** 5).astype(np.int32)
    ends = ends[ends[:, 0] != ends[:, 1]]
    return Instance(ends, int(np.bincount(ends.ravel()).max()))
