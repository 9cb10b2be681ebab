"""Numbers the distinct strings of a long column.

Arrow's hash table waits for memory at every string. Here a cache with one string a slot answers
most rows by whole-array look-ups, whose waits overlap, and only the rest go to Arrow.
"""

import numpy as np
import pyarrow as pa

from gpukahn.graph.formats import arrays

_FEWEST_ROWS = 1 << 18
_BATCH_ROWS = 1 << 15
_CACHE_BYTES = 64 << 20
_MOST_WORDS = 7
_MULTIPLIERS = np.array([pow(0x9E3779B97F4A7C15, 2 * k + 1, 1 << 64) for k in range(8)], np.uint64)


def interned(column: pa.ChunkedArray) -> tuple[np.ndarray, pa.Array]:
    """The same as `arrays.encoded`, for a column without nulls."""
    if column.type != pa.string() or len(column) < _FEWEST_ROWS:
        return arrays.encoded(column)
    longest = max(int(np.diff(arrays.text_offsets(c)).max(initial=1)) for c in column.chunks)
    width = -(-longest // 8)
    if width > _MOST_WORDS:
        return arrays.encoded(column)

    # A slot holds a string's words, then its place among the misses, from 1. Zero marks it free.
    bits = min(len(column), _CACHE_BYTES // (8 * width + 8)).bit_length() - 1
    cache = np.zeros((1 << bits, width + 1), np.uint64)
    miss_of_row = np.empty(len(column), np.int32)
    misses, missed, done = [], 0, 0
    for chunk in column.chunks:
        for start in range(0, len(chunk), _BATCH_ROWS):
            batch = chunk[start : start + _BATCH_ROWS]
            words = _words(batch, width)
            slots = _slots(words, bits)
            held = cache.take(slots, axis=0)
            places = held[:, -1].astype(np.int32)
            unknown = places == 0
            for word in range(width):
                unknown |= held[:, word] != words[:, word]
            rows = np.flatnonzero(unknown)
            free = rows[places[rows] == 0]
            places[rows] = np.arange(missed + 1, missed + len(rows) + 1)
            # One row of each slot claims it, so that a slot's words and place belong together.
            claims = free[np.unique(slots[free], return_index=True)[1]]
            cache[slots[claims], :-1], cache[slots[claims], -1] = words[claims], places[claims]
            misses.append(batch.take(arrays.from_numpy(rows)))
            miss_of_row[done : done + len(batch)] = places - 1
            missed, done = missed + len(rows), done + len(batch)
    numbers, distinct = arrays.encoded(pa.chunked_array(misses))
    return numbers.take(miss_of_row), distinct


def _words(strings: pa.StringArray, width: int) -> np.ndarray:
    """Each string as `width` 64-bit words, filled up with 0xFF, which UTF-8 never uses."""
    size, offsets = 8 * width, arrays.text_offsets(strings)
    text = b"".join([arrays.text_bytes(strings), bytes(size)])
    windows = np.ndarray(len(text) - size + 1, f"V{size}", text, strides=(1,))
    words = windows[offsets[:-1] - offsets[0]].view(np.uint64).reshape(-1, width)
    fillings = np.triu(np.full((size + 1, size), 0xFF, np.uint8)).view(np.uint64)
    words |= fillings.take(np.diff(offsets), axis=0)
    return words


def _slots(words: np.ndarray, bits: int) -> np.ndarray:
    mixed = np.zeros(len(words), np.uint64)
    for word, multiplier in zip(words.T, _MULTIPLIERS, strict=False):
        mixed += word * multiplier
    mixed ^= mixed >> 32
    return (mixed * _MULTIPLIERS[-1] >> 64 - bits).view(np.int64)
