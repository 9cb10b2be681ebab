"""The command line: one file a command."""

from gpukahn.cli.app import main

__all__ = ["main"]
