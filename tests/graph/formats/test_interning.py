import numpy as np
import pyarrow as pa
import pytest

from gpukahn.graph.formats import interning


@pytest.mark.parametrize("cache_bytes", [1 << 8, 1 << 20])
@pytest.mark.parametrize("longest", [3, 8, 9, 56, 57])
def test_strings_are_numbered_in_order_of_first_appearance(monkeypatch, cache_bytes, longest):
    for name, value in {"_FEWEST_ROWS": 1, "_BATCH_ROWS": 50, "_CACHE_BYTES": cache_bytes}.items():
        monkeypatch.setattr(interning, name, value)
    rng = np.random.default_rng(longest)
    # Many of these differ only in their length or in their last byte.
    words = ["", "é", *(("a" * n + end)[-longest:] for n in range(longest) for end in "ab\0")]
    cells = [words[at] for at in rng.integers(len(words), size=2000)]
    column = pa.chunked_array([pa.array(["x", *cells[:700]])[1:], [], cells[700:]], pa.string())
    numbers, distinct = interning.interned(column)
    assert distinct.to_pylist() == list(dict.fromkeys(cells))
    assert distinct.take(numbers).to_pylist() == cells
