"""Cells as CSV text that a spreadsheet shows as it is, and never runs.

PyArrow's writer quotes either every text cell or none, so the lines are joined here.
"""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from gpukahn.graph.formats.arrays import as_text, from_strings, scalar, text_bytes

# Text that already has an apostrophe before such a sign gets one more, so the step can be undone.
_FORMULA = r"'*[\s\p{Z}]*[=+\-@]|'*[\t\r]"
_NUMBER = r"^[+-]?(\d+([.,]\d*)?|\.\d+)([eE][+-]?\d+)?$"


def header_line(names: Sequence[str], delimiter: str) -> pa.Buffer:
    return lines([from_strings([name]) for name in names], delimiter)


def lines(columns: Sequence[pa.Array], delimiter: str) -> pa.Buffer:
    *others, last = map(_fields, columns)
    last = _between("", last, "\n")
    return text_bytes(pc.binary_join_element_wise(*others, last, scalar(delimiter)))


def _between(before: str, text: pa.Array, after: str) -> pa.Array:
    return pc.binary_join_element_wise(scalar(before), scalar(after), text)


def _fields(column: pa.Array) -> pa.Array:
    text = as_text(column)
    if pa.types.is_integer(column.type):
        return text
    # Most columns hold none of these bytes, and a search for a byte is far faster than a pattern.
    raw = text_bytes(text).to_pybytes()
    if any(sign in raw for sign in b"=+-@\t\r"):
        runs = pc.match_substring_regex(text, f"^({_FORMULA})")
        if pc.any(runs).as_py():
            runs = pc.and_not(runs, pc.match_substring_regex(text, _NUMBER))
            text = pc.if_else(runs, _between("'", text, ""), text)
    # A spreadsheet may split at any of these, and a reader may take # or % to start a comment.
    if any(sign in raw for sign in b',;\t"\r\n#%'):
        quoted = _between('"', pc.replace_substring(text, '"', '""'), '"')
        text = pc.if_else(pc.match_substring_regex(text, '[,;\t"\r\n]|^[#%]'), quoted, text)
    return text


def without_guards(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Undo the apostrophes that `lines` puts before formulas."""
    if not pc.any(pc.starts_with(column, "'")).as_py():
        return column
    return pc.replace_substring_regex(column, f"^'({_FORMULA})", r"\1", max_replacements=1)
