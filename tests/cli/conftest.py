import csv
import io
import json
from pathlib import Path
from typing import NamedTuple

import pytest

from gpukahn.cli import main


class Done(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def records(self):
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def rows(self):
        return list(csv.reader(io.StringIO(self.out, newline="")))


@pytest.fixture
def gpukahn(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder, after saving the `files` there."""
    monkeypatch.chdir(tmp_path)

    def gpukahn(command, files=()):
        for name, content in dict(files).items():
            Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        status = main(command.split() if isinstance(command, str) else list(map(str, command)))
        return Done(status, *capsys.readouterr())

    return gpukahn
