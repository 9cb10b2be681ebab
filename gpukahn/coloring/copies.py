"""From rows with multiplicities to one row for each copy, if memory allows."""

import contextlib
import functools
import os
from pathlib import Path

import numpy as np

from gpukahn.errors import InputError
from gpukahn.graph.multigraph import Multigraph
from gpukahn.graph.numbering import MOST_ROWS

# The ends, the color, and the completion's tables on a regular graph.
_BYTES_PER_COPY = 32
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@functools.cache
def most_copies() -> int:
    """How many edges this machine can color one by one."""
    limits = [MOST_ROWS * _BYTES_PER_COPY]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with contextlib.suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(ValueError, OSError):
            limits.append(int(Path(path).read_text()))
    return min(limit for limit in limits if limit > 0) // _BYTES_PER_COPY


def too_many_copies(graph: Multigraph) -> InputError:
    return InputError(
        f"a color for each of {graph.num_copies:,} edges does not fit in memory; use schedule() "
        "or `gpukahn schedule`, which gives matchings with repeat counts instead"
    )


def copy_ends(graph: Multigraph) -> np.ndarray:
    """The (copies, 2) ends, in the order of a `colors` array."""
    if graph.counts is None:
        return graph.ends
    if graph.num_copies > most_copies():
        raise too_many_copies(graph)
    # As one 64-bit word, a row repeats several times faster.
    return np.repeat(graph.ends.view(np.int64), graph.counts).view(np.int32).reshape(-1, 2)
