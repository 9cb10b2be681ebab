"""The completion's kernels, as one object that works on a `colors` array in place.

`first_fit` colors the array directly. `open` moves the coloring into tables, the other methods
recolor there, and `close` writes the result back. kernels/cpu/completion/recoloring.h has details.
Its threads stay from one method to the next, until `dismiss_threads`.
"""

from gpukahn.backends._completion import PartialColoring

__all__ = ["PartialColoring"]
