"""Reads graphs from files. A format's reader, and PyArrow with it, is imported on first use."""

import contextlib
import itertools
import logging
import re
from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import Any

from gpukahn import options
from gpukahn.errors import InputError
from gpukahn.graph.formats import detection, limits
from gpukahn.graph.formats.decoding import read_text
from gpukahn.graph.formats.graph6 import read_graph6
from gpukahn.graph.formats.request import WHITESPACE, Column, Request
from gpukahn.graph.formats.source import Source, open_source
from gpukahn.graph.formats.stored import StoredGraph
from gpukahn.graph.multigraph import Multigraph

_LONGEST_LINES = {"metis": limits.LONGEST_LINE, "graphml": None, "json": None}
_log = logging.getLogger("gpukahn")
_OPTIONS = [
    "format",
    "columns",
    "count",
    "header",
    "delimiter",
    "encoding",
    "comment",
    "decimal",
    "skip",
    "sheet",
]


def read_graph(
    path: Any,
    *,
    format: str | None = None,
    columns: str | Sequence[Column] | None = None,
    count: Column | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    comment: str | None = None,
    decimal: str | None = None,
    skip: int = 0,
    sheet: Column | None = None,
    **others: object,
) -> Multigraph:
    """Read the graph of a file, which may be compressed.

    Whatever is left as None is found from the file. What was assumed goes to the logger
    "gpukahn": as a warning if it may surprise, such as a skipped title, and else as information.

    Parameters
    ----------
    path
        A path, "-" for standard input, or an open file.
    format
        One of csv, tsv, edgelist, xlsx, parquet, npy, json, dimacs, mtx, metis, konect, graphml,
        graph6 and sparse6.
    columns
        The two columns of a table that hold the ends of its edges, by name or by number from 1.
    count
        The column or attribute that holds each row's multiplicity. Without it, each is 1.
    header
        Whether a table's first row holds names.
    delimiter, encoding, comment, decimal
        What separates fields, the text's encoding, what starts a comment line ("none" if
        nothing does), and the decimal mark of counts.
    skip
        The number of lines to pass over at the top of a table.
    sheet
        A workbook's sheet, by name or by number from 1.

    Raises
    ------
    InputError
        If the file is missing, damaged, ambiguous or beyond the limits, or holds many graphs.

    Examples
    --------
    >>> import io
    >>> table = io.StringIO("From;To;Files\\nOslo;Lima;3\\nLima;Pune;1,200\\n")
    >>> read_graph(table, count="files")
    <Multigraph: 3 vertices, 1,203 edges>
    """
    options.no_others("read_graph", others, _OPTIONS)
    with _keywords_for_flags():
        request = Request(
            format, columns, count, header, delimiter, encoding, comment, decimal, skip, sheet
        )
        return _logged(load_one(path, request))


def read_graphs(path: Any, **how: Any) -> Iterator[Multigraph]:
    """Read each graph of a file in turn. The options are those of `read_graph`.

    graph6 and sparse6 are read as the graphs are asked for, so a file may be of any length.

    Examples
    --------
    >>> import io
    >>> [graph.num_edges for graph in read_graphs(io.BytesIO(b"Bw\\nC~\\n"))]
    [3, 6]
    """
    options.no_others("read_graphs", {k: how[k] for k in how if k not in _OPTIONS}, _OPTIONS)
    with _keywords_for_flags():
        request = Request(**how)

    def graphs() -> Iterator[Multigraph]:
        with _keywords_for_flags():
            yield from map(_logged, load(path, request))

    return graphs()


def _logged(stored: StoredGraph) -> Multigraph:
    for notice in stored.notices:
        level = logging.INFO if notice.routine else logging.WARNING
        _log.log(level, "%s: %s", stored.name, notice.text)
    return stored.graph


@contextlib.contextmanager
def _keywords_for_flags() -> Iterator[None]:
    """The readers' messages name flags, so add what those are called in Python."""
    try:
        yield
    except InputError as error:
        flags = re.findall(rf"(?<!\S)--({'|'.join(_OPTIONS)})\b", str(error))
        if not flags:
            raise
        keywords = ", ".join(f"{flag}=" for flag in dict.fromkeys(flags))
        raise InputError(f"{error} (in Python: {keywords})") from None


def load_one(path: Any, request: Request) -> StoredGraph:
    with contextlib.closing(load(path, request)) as graphs:
        stored = next(graphs)
    if stored.number is not None:
        raise InputError(
            f"{stored.file} holds more than one graph; give a file with one, "
            "or use read_graphs or 'gpukahn color', which take them all"
        )
    return stored


def load(path: Any, request: Request) -> Generator[StoredGraph, None, None]:
    with contextlib.closing(load_or_fail(path, request)) as items:
        for item in items:
            if isinstance(item, InputError):
                raise item
            yield item


def load_or_fail(path: Any, request: Request) -> Generator[StoredGraph | InputError, None, None]:
    """Each graph of a file, or the error in its place. There is at least one item."""
    try:
        with open_source(path) as source:
            items = _read(source, request)
            first = next(items, None)
            if first is None:
                raise InputError(f"{source.name} is empty; give a file that holds a graph")
            try:
                second = next(items, None)
            except InputError as error:
                second = error
            if second is None:
                yield first
                return
            for number, item in enumerate(itertools.chain([first, second], items), 1):
                if isinstance(item, StoredGraph):
                    item.name, item.number = f"{source.name}:{number}", number
                yield item
    except InputError as error:
        yield error


def _read(source: Source, request: Request) -> Iterator[StoredGraph | InputError]:
    format = detection.detect_format(source, request)
    # JSON Lines has no way to write an empty table but as an empty file.
    if not source.head and not source.basename.endswith((".jsonl", ".ndjson")):
        return
    if format in ("graph6", "sparse6"):
        yield from read_graph6(source, request)
    elif format == "xlsx":
        from gpukahn.graph.formats.workbook import read_workbook

        yield read_workbook(source, request)
    elif format in detection.BINARY:
        from gpukahn.graph.formats.typed import read_npy, read_parquet

        yield (read_npy if format == "npy" else read_parquet)(source, request)
    else:
        yield from _read_text(source, request, format)


def _read_text(source: Source, request: Request, format: str) -> Iterable[StoredGraph]:
    data = read_text(source, _LONGEST_LINES.get(format, limits.LONGEST_TABLE_LINE))
    # Input beyond the limits has been refused by now, without waiting for PyArrow to load.
    from gpukahn.graph.formats import (
        delimited,
        dimacs,
        graphml,
        konect,
        matrix_market,
        metis,
        typed,
    )

    if format == "graphml":
        return graphml.read_graphml(source, data, request)
    readers = {
        "dimacs": dimacs.read_dimacs,
        "json": typed.read_json,
        "konect": konect.read_konect,
        "metis": metis.read_metis,
        "mtx": matrix_market.read_matrix_market,
    }
    if format in readers:
        return [readers[format](source, data, request)]
    if format == detection.TABLE and not request.describes_table and detection.may_be_metis(data):
        # METIS has no signature, but no edge list keeps all of its rules by accident.
        with contextlib.suppress(InputError):
            stored = metis.read_metis(source, data, request)
            if stored.graph.num_edges:
                source.notice("read as METIS; if it lists edges, pass --format edgelist")
                return [stored]
    delimiter = request.delimiter or {"tsv": "\t", "edgelist": WHITESPACE}.get(format)
    return [delimited.read_delimited(source, data, request, delimiter)]
