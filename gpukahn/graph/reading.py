"""Reads graphs from files."""

import os
from collections.abc import Iterator
from typing import Any

from gpukahn.graph.formats.request import Request
from gpukahn.graph.formats.stored import StoredGraph
from gpukahn.graph.multigraph import Multigraph


def read_graph(path: Any, **options: Any) -> Multigraph:
    return load_one(path, Request(**options)).graph


def read_graphs(path: Any, **options: Any) -> Iterator[Multigraph]:
    return (stored.graph for stored in load(path, Request(**options)))


def load(path: Any, request: Request) -> Iterator[StoredGraph]:
    yield load_one(path, request)


def load_one(path: Any, request: Request) -> StoredGraph:
    import pyarrow.csv

    name = os.fspath(path)
    table = pyarrow.csv.read_csv(name)
    ends = [map(str, table[column].to_pylist()) for column in request.ends or (0, 1)]
    counts = None if request.count is None else table[request.count].to_numpy()
    graph = Multigraph(zip(*ends, strict=True), counts)
    return StoredGraph(name, graph, lambda row: f"{name}, line {row + 2}", table=table)
