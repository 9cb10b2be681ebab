"""Finds a table's delimiter, and tells its comments from its rows."""

import itertools
import re
from collections import Counter
from typing import NamedTuple

from gpukahn.errors import InputError
from gpukahn.graph.formats.decoding import line_at
from gpukahn.graph.formats.names import is_number, names_the_ends
from gpukahn.graph.formats.request import WHITESPACE, Request
from gpukahn.graph.formats.source import Source
from gpukahn.graph.formats.splitting import Record, records

_SAMPLE_ROWS = 500
_SAMPLE_BYTES = 1 << 18
_MARKS = "#%"
_SPREADSHEET_ERROR = re.compile(rb" *#(N/A\b|[A-Z/0]{3,6}[!?])")


class Comment(NamedTuple):
    start: int
    end: int
    text: str


def sample(source: Source, data: bytes, delimiter: str) -> list[Record]:
    """The first rows, up to any that cannot be split."""
    rows: list[Record] = []
    try:
        for row in itertools.islice(records(source, data, delimiter), _SAMPLE_ROWS):
            rows.append(row)
            if len(rows) > 3 and row.offset - rows[0].offset > _SAMPLE_BYTES:
                break
    except InputError:
        if not rows:
            raise
    return rows


def usual_width(rows: list[Record]) -> tuple[int, int]:
    """The most common number of fields above one, and how many rows have it."""
    widths = Counter(len(row.fields) for row in rows if len(row.fields) > 1)
    return widths.most_common(1)[0] if widths else (1, 0)


def find_delimiter(source: Source, data: bytes, request: Request) -> str:
    """The delimiter that splits the first rows most evenly."""
    head = data[: data.find(b"\n", _SAMPLE_BYTES) + 1 or None]
    samples, failure = {}, None
    for delimiter in "\t;,|" + WHITESPACE:
        try:
            spaced = head.replace(b"\t", b" ") if delimiter == WHITESPACE else head
            samples[delimiter] = sample(source, spaced, delimiter)
        except InputError as error:
            samples[delimiter], failure = [], failure or error
    spaced_rows = samples.pop(WHITESPACE)
    scores = {}
    for delimiter, rows in samples.items():
        width, even = usual_width(rows)
        named = any(names_the_ends(row.fields, request.ends) for row in rows[:20])
        if named or (width > 1 and sum(len(row.fields) > 1 for row in rows) >= len(rows) / 2):
            scores[delimiter] = named, even / len(rows)
    if not scores and failure:
        raise failure
    best = [delimiter for delimiter, score in scores.items() if score == max(scores.values())]
    if not best or _is_spaced(spaced_rows, samples[best[0]], best[0], request):
        return WHITESPACE
    if len(best) > 1 and best[0] == "\t":
        # Tabs may only line up what another delimiter separates.
        cuts = (field[-1:] for row in samples["\t"] for field in row.fields[:-1])
        return best[1] if set(cuts) <= {best[1], ""} else "\t"
    if len(best) == 1:
        return best[0]
    # Between semicolons, the commas of names and numbers stand unquoted.
    if best == [";", ","] and all(
        is_number(field) or "," not in field.replace(", ", "")
        for row in samples[";"]
        for field in row.fields
    ):
        return ";"
    if best[0] == ";" and all(";" not in "".join(row.fields[:2]) for row in samples[best[1]]):
        return best[1]
    raise InputError(
        f"{source.at(samples[best[0]][0].line)}: both {best[0]!r} and {best[1]!r} split every row "
        "evenly; say which separates the columns with --delimiter"
    )


def _is_spaced(spaced: list[Record], split: list[Record], delimiter: str, request: Request) -> bool:
    """Whether spaces separate the columns, though `delimiter` occurs in most rows too."""
    if not spaced or usual_width(spaced)[1] < usual_width(split)[1]:
        return False
    if _has_stray_quotes(split) and not _has_stray_quotes(spaced):
        return True
    if delimiter == "\t":
        # Tabs that line columns up come in runs, and KONECT mixes them with spaces.
        gaps = any("" in row.fields[:-1] for row in split)
        uneven = usual_width(split)[1] < len(split) == usual_width(spaced)[1]
        mixed = all(field.isdigit() for row in spaced[1:] or spaced for field in row.fields[:2])
        mixed = mixed and all(" " in row.fields[0] for row in split[1:] or split)
        return mixed or (gaps and uneven)
    if any(names_the_ends(row.fields, request.ends) for row in split[:20]):
        return False
    return all(
        delimiter not in "".join(row.fields[:2])
        and all(delimiter not in f or is_number(f) or f[0] == "{" for f in row.fields[2:])
        for row in spaced
    ) or any(names_the_ends(row.fields, request.ends) for row in spaced[:1])


def _has_stray_quotes(rows: list[Record]) -> bool:
    return any('"' in field for row in rows for field in row.fields)


def marked_lines(data: bytes, request: Request) -> list[Comment]:
    """The lines that start like a comment, outside quoted fields."""
    marks = [m for m in (_MARKS if request.comment is None else request.comment) if ord(m) in data]
    if not marks:
        return []
    pattern = re.compile(rf"\n( *[{re.escape(''.join(marks))}][^\n]*)".encode())
    lines, quotes, counted = [], 0, 0
    for match in pattern.finditer(b"\n" + data):
        start, end = match.start(), match.end() - 1
        quotes += data.count(b'"', counted, start)
        counted = start
        if quotes % 2 == 0 and not _SPREADSHEET_ERROR.match(match[1]):
            lines.append(Comment(start, end, match[1].decode().strip()))
            counted = end
    return lines


def is_surely_comment(line: Comment) -> bool:
    return line.text[1:2] in ("", " ", "\t", line.text[0])


def without(data: bytes, comments: list[Comment]) -> bytes:
    """Empty these lines. Every other line keeps its number."""
    if not comments:
        return data
    cuts = [0, *(offset for line in comments for offset in line[:2]), len(data)]
    view = memoryview(data)
    return b"".join(view[start:end] for start, end in zip(cuts[::2], cuts[1::2], strict=True))


def fields_of(source: Source, text: str, delimiter: str) -> list[str]:
    text = text.replace("\t", " ") if delimiter == WHITESPACE else text
    try:
        return next(records(source, text.encode() + b"\n", delimiter)).fields
    except (InputError, StopIteration):
        return []


def true_comments(
    source: Source,
    data: bytes,
    marked: list[Comment],
    rows: list[Record],
    delimiter: str,
    request: Request,
) -> list[Comment]:
    """Leave out the marked lines that are rows, such as `#python,#rust`.

    `rows` is a sample of the other lines.
    """
    if request.comment is not None:
        return marked
    width = usual_width(rows)[0]
    header = next((row for row in rows[:20] if names_the_ends(row.fields, request.ends)), None)
    doubtful = {}
    for line in marked:
        if not is_surely_comment(line):
            fields = fields_of(source, line.text, delimiter)
            shaped = (len(fields) == width or not rows) and sum(map(bool, fields)) > 1
            if shaped and not names_the_ends(fields, request.ends):
                doubtful[line] = fields
    if header and doubtful:
        above = itertools.takewhile(lambda c: line_at(data, c.start) < header.line, list(doubtful))
        for line in above:
            del doubtful[line]
    if not doubtful:
        return marked

    first = next(iter(doubtful))
    body = [row.fields for row in rows if row is not header]
    later_cells = (cell for fields in [*doubtful.values(), *body] for cell in fields[1:])
    if not body or any(cell[:1] == first.text[0] and cell[1:] for cell in later_cells):
        return [line for line in marked if line not in doubtful]
    if delimiter == WHITESPACE or all(is_number(fields[0]) for fields in body[1:] or body):
        return marked
    raise InputError(
        f"{source.at(line_at(data, first.start))}: {first.text[:60]!r} may be a comment or a row; "
        f"pass --comment '{first.text[0]}' to skip such lines, or --comment none to read them"
    )
