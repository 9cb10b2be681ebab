"""The errors that the package raises."""

from typing import Any


class GpukahnError(Exception):
    """The base of every error raised here."""


class InputError(GpukahnError, ValueError):
    """A graph, a file or an option cannot be used as given."""


class InvalidColoring(GpukahnError):
    """A coloring is incomplete, improper, or outside its lists."""


class BackendUnavailable(GpukahnError):
    """The back end that was asked for cannot run on this machine."""


class NoColoringFound(GpukahnError):
    """No complete coloring was found.

    Attributes
    ----------
    partial
        The best partial coloring that was found.
    proved
        Whether no complete coloring can exist.
    """

    def __init__(self, message: str, partial: Any = None, proved: bool = False) -> None:
        super().__init__(message)
        self.partial = partial
        self.proved = proved
