"""How fast the command line takes files in and writes them back.

    python -m bench.tables [--rows N] [--labels numbers|text] [--many FILE]

A CSV goes through `gpukahn color -o`, beside a process in which PyArrow only reads and writes it.
Both times include starting Python. The coloring's own time, as the command reports it, is taken
off. With --many, the graphs of that file are colored by one command.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

GPUKAHN = [sys.executable, "-m", "gpukahn"]
PYARROW = "import sys, pyarrow.csv as csv; csv.write_csv(csv.read_csv(sys.argv[1]), sys.argv[2])"


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    output: str


def run(*command: object) -> Run:
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True)
    seconds, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    return Run(seconds, sum(after[:2]) - sum(before[:2]), done.stdout)


def write_edges(path: Path, rows: int, labels: str) -> None:
    """Random edges, about a hundred at each vertex."""
    vertices = max(rows // 50, 2)
    names = pa.array([f"host-{v}" if labels == "text" else str(v) for v in range(vertices)])
    rng = np.random.default_rng(0)
    source = rng.integers(vertices, size=rows)
    target = (source + rng.integers(1, vertices, size=rows)) % vertices
    table = pa.table({"source": names.take(source), "target": names.take(target)})
    pyarrow.csv.write_csv(table, path, pyarrow.csv.WriteOptions(quoting_style="none"))


def race_pyarrow(rows: int, labels: str, repeats: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        edges, out = Path(folder, "edges.csv"), Path(folder, "out.csv")
        write_edges(edges, rows, labels)
        theirs, ours = [], []
        for _ in range(repeats):
            theirs.append(run(sys.executable, "-c", PYARROW, edges, out))
            out.unlink()
            ours.append(run(*GPUKAHN, "color", edges, "-o", out, "--json"))
            out.unlink()
    base, best = min(theirs), min(ours)
    coloring = json.loads(best.output)["seconds"]
    print(
        f"{rows:,} rows, labels as {labels}: PyArrow {base.seconds:.2f} s "
        f"({base.cpu_seconds:.2f} s of CPU), gpukahn {best.seconds:.2f} s "
        f"({best.cpu_seconds:.2f} s of CPU) of which coloring {coloring:.2f} s; "
        f"the rest takes {(best.seconds - coloring) / base.seconds:.2f} times PyArrow's time"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000, help="0 leaves the tables out")
    parser.add_argument("--labels", choices=["numbers", "text"], help="by default, both")
    parser.add_argument("--many", type=Path, help="a graph6 or sparse6 file")
    parser.add_argument("--repeats", type=int, default=3, help="the best of these counts")
    given = parser.parse_args()

    best = min(run(*GPUKAHN, "--help") for _ in range(given.repeats))
    print(f"--help: {best.seconds:.2f} s ({best.cpu_seconds:.2f} s of CPU)")
    for labels in ([given.labels] if given.labels else ["numbers", "text"]) * bool(given.rows):
        race_pyarrow(given.rows, labels, given.repeats)
    if given.many:
        best = min(run(*GPUKAHN, "color", given.many, "--json") for _ in range(given.repeats))
        graphs = best.output.count("\n")
        print(
            f"{given.many.name}: {graphs:,} graphs in {best.seconds:.2f} s "
            f"({best.cpu_seconds:.2f} s of CPU), {graphs / best.seconds:,.0f} a second"
        )


if __name__ == "__main__":
    main()
