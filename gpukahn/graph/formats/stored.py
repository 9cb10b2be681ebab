"""A graph as a file holds it."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gpukahn.graph.multigraph import Multigraph

if TYPE_CHECKING:
    import pyarrow as pa

# Stored files are found by these names of columns, so they can never change.
COLOR = "color"
GRAPH = "input_graph"


class Notice(NamedTuple):
    text: str
    #: Whether it reports only what anybody would have assumed.
    routine: bool


@dataclasses.dataclass
class StoredGraph:
    #: The file's name, with the graph's number after a colon if the file holds many.
    name: str
    graph: Multigraph
    #: Where a row of the graph stands, such as "a.csv, line 7".
    place: Callable[[int], str]
    #: What the reader assumed or set aside.
    notices: list[Notice] = dataclasses.field(default_factory=list)
    #: The graph's number from 1, if its file holds many.
    number: int | None = None
    #: All the user's columns, one row for each row of the graph, if the file is a table.
    table: pa.Table | None = None
    count_column: int | None = None
    #: The columns of `Request.extras`, by flag.
    extras: Mapping[str, pa.ChunkedArray] = dataclasses.field(default_factory=dict)
    #: How the file writes numbers; see `cells.parse_numbers`.
    decimal: str | None = "."
    decimal_commas: bool = False

    @property
    def file(self) -> str:
        return self.name if self.number is None else self.name.rpartition(":")[0]

    def numbers(self, flag: str) -> np.ndarray:
        """The extra column that `flag` named, as floats."""
        from gpukahn.graph.formats import cells

        return cells.reals(self.extras[flag], self.place, self.decimal, self.decimal_commas)

    def located(self, message: str) -> str:
        """Turn each "in row 3" of a message about the graph into that row's place in the file."""

        def place(match: re.Match[str]) -> str:
            if int(match[1]) >= self.graph.num_rows:
                return match[0]
            return f"at {self.place(int(match[1])).removeprefix(f'{self.name}, ')}"

        return re.sub(r"(?<=\) )in row (\d+)\b", place, message)

    def rows_table(self, rows: np.ndarray | None = None) -> pa.Table:
        """One copy of each of these rows, by default all, as they are written back."""
        from gpukahn.graph.formats.arrays import from_numpy
        from gpukahn.graph.writing import edge_table

        if self.table is None:
            return edge_table(self.graph, rows)
        table = self.table
        if rows is not None:
            # Taking joins a column's chunks first, so it is given only the part in question.
            rows = np.asarray(rows, np.int64)
            first = int(rows.min(initial=len(table)))
            table = table[first : int(rows.max(initial=0)) + 1].take(from_numpy(rows - first))
        if (at := self.count_column) is not None:
            ones = from_numpy(np.ones(len(table), np.int64))
            table = table.set_column(at, table.column_names[at], ones)
        return table
