"""The completion's kernels, as one object that works on a `colors` array in place.

`first_fit` and `spread_fit` color the array directly. `open` moves the coloring into tables, or
widens their palette; `sweep`, `probe` and `finish` recolor there; `close` writes the result back.
kernels/cpu/completion/recoloring.h describes each.
"""

from gpukahn.backends._completion import PartialColoring

__all__ = ["PartialColoring"]
