"""CSV, TSV and edge lists with spaces, as people save them."""

import re

from gpukahn.errors import InputError
from gpukahn.graph.formats import limits, names, sniffing
from gpukahn.graph.formats.decoding import line_at
from gpukahn.graph.formats.header import find_header
from gpukahn.graph.formats.request import WHITESPACE, Request
from gpukahn.graph.formats.sniffing import Comment
from gpukahn.graph.formats.source import Source
from gpukahn.graph.formats.splitting import Record, records, single_spaced, split_rows
from gpukahn.graph.formats.stored import StoredGraph
from gpukahn.graph.formats.tables import from_text_rows

_EXCEL_HINT = re.compile(rb'\n*"?sep=([^\n"\x80-\xff])"?[,;\t ]*(?=\n)', re.IGNORECASE)
_TRAILING_COMMENT = re.compile(rb" #(?: [^\n\"]*)?(?=\n)")


def read_delimited(
    source: Source, data: bytes, request: Request, delimiter: str | None
) -> StoredGraph:
    if request.skip:
        data = b"\n" * data.count(b"\n", 0, start := _after(data, request.skip)) + data[start:]
    if hint := _EXCEL_HINT.match(data):
        delimiter = request.delimiter or hint[1].decode()
        data = b"\n" * hint[0].count(b"\n") + data[hint.end() :]
    data, delimiter, comments = _without_comments(source, data, request, delimiter)

    rows = sniffing.sample(source, data, delimiter)
    commented_names = _names_in_comment(source, comments, rows, delimiter, request)
    if not rows and not commented_names:
        raise InputError(f"{source.name} holds no rows; give a file with one edge a row")
    at = None
    if not commented_names:
        at = find_header([row.fields for row in rows], request, lambda i: source.at(rows[i].line))
    header = commented_names or (None if at is None else rows[at].fields)
    if at:
        title = delimiter.join(filter(None, rows[0].fields))[:60]
        source.notice(f"skipped the title {title!r} above line {rows[at].line}")

    if header is None:
        widths, model = _widths_without_header(source, rows)
    else:
        named = max(column for column, name in enumerate(header, 1) if name)
        widths, model = range(named, len(header) + 1), "the header"
    limits.check_width(source.at(rows[at or 0].line if rows else 1), widths[-1])
    body = records(source, data, delimiter, rows[at or 0].offset if rows else 0)
    if at is not None:
        next(body)
    first = next(body, None)
    offset = len(data) if first is None else first.offset
    split = split_rows(source, data, delimiter, offset, widths, model)
    if header is None and request.header is None and not request.skip:
        _check_for_sizes(source, rows, len(split.table))
    return from_text_rows(source, split, header, request, decimal_commas=delimiter == ";")


def _check_for_sizes(source: Source, rows: list[Record], total: int) -> None:
    """Some edge lists start with their numbers of vertices and edges, which look like an edge."""
    cells = [cell for row in rows for cell in row.fields]
    if (
        len(rows[0].fields) != 2
        or total < 5
        or not all(re.fullmatch(r"\d{1,18}", c) for c in cells)
    ):
        return
    vertices, edges, *ends = map(int, cells)
    if edges == total - 1 and max(ends, default=0) <= vertices:
        doubt = (
            f"'{vertices} {edges}' may be an edge or the graph's sizes; pass --no-header to read "
            f"it, or --skip {rows[0].line}"
        )
        if edges > vertices:
            raise InputError(f"{source.at(rows[0].line)}: {doubt}")
        source.notice(doubt)


def _after(data: bytes, lines: int) -> int:
    offset = 0
    while lines and offset < len(data):
        offset, lines = data.index(b"\n", offset) + 1, lines - 1
    return offset


def _without_comments(
    source: Source, data: bytes, request: Request, delimiter: str | None
) -> tuple[bytes, str, list[Comment]]:
    """Returns the text, its delimiter, and the comments that stood above its first row."""
    marked = sniffing.marked_lines(data, request)
    rest = sniffing.without(data, marked)
    if delimiter is None:
        # Every row may start with a mark, as in a graph of hashtags.
        sure = list(filter(sniffing.is_surely_comment, marked))
        telling = sniffing.without(data, sure) if rest.isspace() else rest
        delimiter = sniffing.find_delimiter(source, telling, request)
    comments = marked
    if marked:
        head = rest.replace(b"\t", b" ") if delimiter == WHITESPACE else rest
        rows = sniffing.sample(source, head, delimiter)
        comments = sniffing.true_comments(source, data, marked, rows, delimiter, request)
        rest = rest if comments is marked else sniffing.without(data, comments)
    if comments:
        amount = "1 comment line" if len(comments) == 1 else f"{len(comments):,} comment lines"
        source.notice(
            f"skipped {amount}, from line {line_at(data, comments[0].start)}",
            routine=all(map(sniffing.is_surely_comment, comments)),
        )

    above, end = [], 0
    for comment in comments:
        if data[end : comment.start].strip():
            break
        above.append(comment)
        end = comment.end
    if delimiter == WHITESPACE:
        rest = single_spaced(rest)
        if request.comment in (None, "#") and b"#" in rest:
            rest = _TRAILING_COMMENT.sub(b"", rest)
    return rest, delimiter, above


def _names_in_comment(
    source: Source, comments: list[Comment], rows: list[Record], delimiter: str, request: Request
) -> list[str] | None:
    """SNAP and numpy.savetxt write the header as a comment."""
    if request.header is False or not comments:
        return None
    if any(names.names_the_ends(row.fields, request.ends) for row in rows[:20]):
        return None
    for comment in reversed(comments[-20:]):
        fields = sniffing.fields_of(source, comment.text.lstrip(comment.text[0]), delimiter)
        named = names.names_the_ends(fields, request.ends) or names.end_pairs(fields)
        if named and (not rows or len(fields) == sniffing.usual_width(rows)[0]):
            # A column of row numbers is often named "#".
            return [fields[0] or comment.text[0], *fields[1:]]
    return None


def _widths_without_header(source: Source, rows: list[Record]) -> tuple[range, str]:
    width, _ = sniffing.usual_width(rows)
    model = next(row for row in rows if len(row.fields) == width)
    if (len(rows[0].fields) != width and len(rows[0].fields) < max(width, 2)) or width == 1:
        raise InputError(
            f"{source.at(rows[0].line)}: {' '.join(rows[0].fields)[:60]!r} has too few fields; "
            "complete the row, name the delimiter with --delimiter, or pass over a title with "
            f"--skip {rows[0].line}"
        )
    filled = max(column for row in rows for column, cell in enumerate(row.fields, 1) if cell)
    return range(min(filled, width), width + 1), f"line {model.line}"
