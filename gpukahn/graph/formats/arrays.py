"""Small steps on Arrow arrays that readers and writers share."""

import json
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc


def is_text(kind: pa.DataType) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.string_view())


def as_text(column: Any) -> Any:
    """An array or a chunked array of any type, as strings."""
    try:
        return pc.cast(column, pa.string())
    except pa.ArrowException:
        return pa.array([_spelled(value) for value in column.to_pylist()], pa.string())


def _spelled(value: Any) -> str | None:
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    return value.hex() if isinstance(value, bytes) else None if value is None else str(value)


def text_offsets(text: pa.StringArray) -> np.ndarray:
    if len(text) == 0:
        return np.zeros(1, np.int32)
    return np.frombuffer(text.buffers()[1], np.int32, len(text) + 1, 4 * text.offset)


def text_bytes(text: pa.StringArray) -> pa.Buffer:
    """All the strings, end to end, without a copy."""
    offsets = text_offsets(text)
    return (text.buffers()[2] or pa.py_buffer(b""))[int(offsets[0]) : int(offsets[-1])]
