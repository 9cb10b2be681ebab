"""List coloring: `python -m bench.lists {tight,sampled,threshold,scaling,latin} [FILE...]`.

tight      lists as short as the chromatic index, with the default options
sampled    section 5 and plain greedy on lists a fifth longer
threshold  the shortest lists that section 5 and plain greedy color
scaling    the time and memory of ten times the edges
latin      Latin squares with holes beside CP-SAT: the FILEs, or else generated ones
"""

import argparse
import math
import time
import tracemalloc
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import gpukahn as gk
from bench import families
from bench.list_families import holes_as_edges, latin_square, random_lists, read_latin_square
from gpukahn.coloring.result import Stats

GRAPHS = {
    "thick": lambda: families.regular(200, 8, thickness=32),
    "odd-blocks": lambda: families.odd_blocks(50, 7, 256),
    "regular": lambda: families.regular(1000, 256),
}
SEEDS = range(3)


def graphs(asked: argparse.Namespace) -> Iterator[tuple[str, np.ndarray, int]]:
    return ((name, *GRAPHS[name]()) for name in asked.graph or GRAPHS)


def attempt(edges: np.ndarray, lists: np.ndarray, **options: Any) -> tuple[bool, Stats]:
    try:
        return True, gk.list_edge_color(edges, lists, **options).stats
    except gk.NoColoringFound as error:
        return False, error.partial.stats


def outcome(colored: bool, seconds: float) -> str:
    return f"{seconds:.2f} s" if colored else f"failed after {seconds:.2f} s"


def tight(asked: argparse.Namespace) -> None:
    for name, edges, index in graphs(asked):
        for factor in 1.05, 1.5, 3:
            lists = random_lists(len(edges), index, math.ceil(factor * index))
            colored, stats = attempt(edges, lists)
            print(f"{name}, palette {factor} χ': {outcome(colored, stats.seconds)}")


def sampled(asked: argparse.Namespace) -> None:
    for name, edges, index in graphs(asked):
        size = math.ceil(1.2 * index)
        for kind, spread in ("random", 2), ("equal", 1):
            lists = random_lists(len(edges), size, spread * size)
            for method in "kahn", "greedy":
                colored, stats = attempt(edges, lists, method=method, polish=False)
                print(
                    f"{name}, {kind} lists, {method}: {outcome(colored, stats.seconds)}, "
                    f"{stats.edges_by_stage['sampled'] / len(edges):.1%} sampled, "
                    f"{stats.rounds} iterations, {stats.resamples} flaws"
                )


def shortest_lists(edges: np.ndarray, index: int, spread: int, method: str) -> int:
    """By bisection, with seed 0. Random lists may be shorter than the chromatic index."""
    failing, working = (index - 1, index * 5 // 4) if spread == 1 else (index // 2, index)

    def works(size: int) -> bool:
        lists = random_lists(len(edges), size, spread * size)
        return attempt(edges, lists, method=method, polish=False)[0]

    while not works(working):
        failing, working = working, working + index // 8
    while working - failing > 1:
        size = (working + failing) // 2
        failing, working = (failing, size) if works(size) else (size, working)
    return working


def threshold(asked: argparse.Namespace) -> None:
    for name, edges, index in graphs(asked):
        for kind, spread in ("random", 2), ("equal", 1):
            for method in "kahn", "greedy":
                size = shortest_lists(edges, index, spread, method)
                print(f"{name}, {kind}, {method}: {size} = {size / index:.2f} χ*", flush=True)


def scaling(_: argparse.Namespace) -> None:
    cases = [("auto", 400, 128, 128, 132), ("auto", 400, 128, 128, 384), ("kahn", 200, 48, 64, 128)]
    for method, vertices, degree, size, palette in cases:
        seconds, peaks = [], []
        for scale in 1, 10:
            edges = families.regular(scale * vertices, degree).edges
            lists = random_lists(len(edges), size, palette)
            runs = [gk.list_edge_color(edges, lists, method=method, seed=seed) for seed in SEEDS]
            seconds.append(np.median([run.stats.seconds for run in runs]))
            tracemalloc.start()
            gk.list_edge_color(edges, lists, method=method)
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        print(
            f"{method}, {size} of {palette} colors, {len(edges):,} edges: {seconds[1]:.2f} s, "
            f"{seconds[1] / seconds[0]:.1f} times a tenth of them; "
            f"{peaks[1] / peaks[0]:.1f} times the peak of Python and NumPy memory"
        )


def cp_sat(edges: np.ndarray, allowed: np.ndarray, limit: float, threads: int) -> str:
    """The direct model: one boolean for each hole and symbol."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    lines: dict[tuple[int, int], list[Any]] = {}
    for edge, row in zip(edges.tolist(), allowed, strict=True):
        choices = {symbol: model.new_bool_var("") for symbol in np.flatnonzero(row).tolist()}
        model.add_exactly_one(choices.values())
        for symbol, choice in choices.items():
            for line in edge:
                lines.setdefault((line, symbol), []).append(choice)
    for choices_in_line in lines.values():
        model.add_exactly_one(choices_in_line)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = limit, threads
    started = time.perf_counter()
    solved = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return outcome(solved, time.perf_counter() - started)


def latin(asked: argparse.Namespace) -> None:
    squares = {path.name: read_latin_square(path) for path in asked.files} or {
        f"order {order}, {holes} holes": latin_square(order, holes)
        for order, holes in [(30, 316), (40, 528), (60, 1620)]
    }
    for name, square in squares.items():
        edges, allowed = holes_as_edges(square)
        runs = [attempt(edges, allowed, seed=seed, threads=asked.threads) for seed in SEEDS]
        ours = ", ".join(outcome(colored, stats.seconds) for colored, stats in runs)
        theirs = cp_sat(edges, allowed, asked.seconds, asked.threads)
        print(f"{name}: gpukahn {ours}; CP-SAT {theirs}", flush=True)


def main() -> None:
    parts = {part.__name__: part for part in (tight, sampled, threshold, scaling, latin)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE")
    parser.add_argument("--graph", action="append", choices=GRAPHS, help="by default, all")
    parser.add_argument("--seconds", type=float, default=30, help="CP-SAT's time limit")
    parser.add_argument("--threads", type=int, default=2, help="for both sides of `latin`")
    asked = parser.parse_args()
    parts[asked.part](asked)


if __name__ == "__main__":
    main()
