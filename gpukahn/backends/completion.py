"""The completion's kernels."""

from gpukahn.backends._completion import first_fit

__all__ = ["first_fit"]
