"""One racer on one graph: in a process of its own, under a time limit, and checked."""

import contextlib
import multiprocessing
import os
import resource
import signal
import time
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

import numpy as np

from bench.racers import NotApplicable, Racer, is_simple

# Imports and building the racer's own graph are not timed, but may not hang either.
_SETUP_SECONDS = 120
# Beyond this, a line graph takes gigabytes.
_MOST_LINE_GRAPH_EDGES = 30_000_000
# A quick racer is run again, at most this often and for about this long, and its best time counts.
_MOST_RUNS, _REPEAT_SECONDS = 5, 0.5


@dataclass
class Outcome:
    #: "ok", "invalid", "crashed", "timed out", "not applicable" or "skipped".
    status: str
    #: For "timed out", the limit.
    seconds: float | None = None
    colors: int | None = None
    detail: str = ""


def fault(edges: np.ndarray, colors: np.ndarray) -> str | None:
    """What keeps `colors` from being a complete and proper coloring. It uses NumPy alone."""
    if colors.shape != (len(edges),) or colors.dtype.kind not in "iu":
        return "not one whole number an edge"
    if missing := np.count_nonzero(colors < 0):
        return f"{missing:,} edges have no color"
    ranks = np.unique(colors, return_inverse=True)[1]
    slots = np.sort(edges.astype(np.int64) * len(edges) + ranks[:, None], axis=None)
    if clashes := np.count_nonzero(slots[1:] == slots[:-1]):
        return f"{clashes:,} clashes"
    return None


def run_trial(racer: Racer, edges: np.ndarray, time_limit: float) -> Outcome:
    degrees = np.bincount(edges.ravel())
    line_graph_edges = int((degrees * (degrees - 1)).sum()) // 2
    if racer.builds_line_graph and line_graph_edges > _MOST_LINE_GRAPH_EDGES:
        return Outcome("skipped", detail=f"a line graph of up to {line_graph_edges:,} edges")

    if is_simple(edges):
        time_limit *= racer.patience

    context = multiprocessing.get_context("spawn")
    here, there = context.Pipe()
    process = context.Process(target=_compete, args=(racer, there, time_limit))
    process.start()
    there.close()
    try:
        here.send(edges)
        return _judge(here, edges, time_limit)
    except (EOFError, ConnectionError):
        process.join()
        return Outcome("crashed", detail=f"exit status {process.exitcode}")
    finally:
        process.kill()
        process.join()
        here.close()


def _judge(pipe: Connection, edges: np.ndarray, time_limit: float) -> Outcome:
    message: Any = None
    for wait in (_SETUP_SECONDS, time_limit, _SETUP_SECONDS):
        if not pipe.poll(wait):
            return Outcome("timed out", wait)
        if isinstance(message := pipe.recv(), Outcome):
            return message
    seconds, colors = message
    if problem := fault(edges, colors):
        return Outcome("invalid", seconds, detail=problem)
    return Outcome("ok", seconds, len(np.unique(colors)))


def _confine(time_limit: float) -> None:
    """A racer in an endless loop must neither fill the memory nor outlive the race."""
    signal.alarm(int(min(2 * _SETUP_SECONDS + time_limit + 10, 1e9)))
    half = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
    with contextlib.suppress(ValueError):  # the limit is lower already
        resource.setrlimit(resource.RLIMIT_DATA, (half, half))


def _compete(racer: Racer, pipe: Connection, time_limit: float) -> None:
    """Report when ready, when the first run ends, and with the result."""
    _confine(time_limit)
    try:
        entry = racer.prepare(pipe.recv())
        pipe.send("ready")
        times: list[float] = []
        while len(times) < _MOST_RUNS and sum(times) < _REPEAT_SECONDS:
            start = time.perf_counter()
            answer = entry.run()
            times.append(time.perf_counter() - start)
            if len(times) == 1:
                pipe.send("finished")
        pipe.send((min(times), np.asarray(entry.colors_of(answer))))
    except NotApplicable as reason:
        pipe.send(Outcome("not applicable", detail=str(reason)))
    except BaseException as error:  # a Rust panic is not an Exception
        pipe.send(Outcome("crashed", detail=f"{type(error).__name__}: {error}"[:200]))
