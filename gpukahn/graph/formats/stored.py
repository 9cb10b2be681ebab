"""A graph as a file holds it."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import TYPE_CHECKING

from gpukahn.graph.multigraph import Multigraph

if TYPE_CHECKING:
    import pyarrow as pa


@dataclasses.dataclass
class StoredGraph:
    #: The file's name, with the graph's number after a colon if the file holds many.
    name: str
    graph: Multigraph
    #: Where a row of the graph stands, such as "a.csv, line 7".
    place: Callable[[int], str]
    #: What the reader assumed or set aside.
    notices: list[str] = dataclasses.field(default_factory=list)
    table: pa.Table | None = None
