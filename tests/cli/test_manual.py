"""The sessions in the manual show what the commands really print."""

import doctest
import re
import shlex
import sys
from pathlib import Path

import pytest

from gpukahn.cli.app import COMMANDS

DOCS = Path(__file__).resolve().parents[2] / "docs"


@pytest.mark.parametrize("page", ["cli.md", "files.md"])
def test_the_sessions(gpukahn, monkeypatch, page):
    monkeypatch.setattr(sys, "stderr", sys.stdout)
    sessions = re.findall(r"(?ms)^```console\n(.*?)^```$", (DOCS / page).read_text("utf-8"))
    steps = re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(sessions))
    assert len(steps) > 3
    for command, shown in steps:
        program, *arguments = shlex.split(command)
        if program == "cat" and not Path(*arguments).exists():
            # Showing a file that is not there yet is how a page gives its input.
            Path(*arguments).write_text(shown, "utf-8")
            continue
        printed = (
            Path(*arguments).read_text("utf-8") if program == "cat" else gpukahn(arguments).out
        )
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_is_in_the_manual(gpukahn, command):
    manual = (DOCS / "cli.md").read_text("utf-8")
    for flag in set(re.findall(r"--[a-z-]+", gpukahn(f"{command} --help").out)):
        assert re.search(rf"{flag}(?![a-z-])", manual), flag
