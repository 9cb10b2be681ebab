"""The kernel that evens out the color classes."""

from gpukahn.backends._balance import balance as even_out

__all__ = ["even_out"]
