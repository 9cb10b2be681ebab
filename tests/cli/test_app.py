import os
import signal
import subprocess
import sys

import pytest

from gpukahn import __version__
from gpukahn.cli.app import COMMANDS

GPUKAHN = [sys.executable, "-m", "gpukahn"]
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


def test_help_version_and_usage_errors(gpukahn):
    assert all(name in gpukahn("--help").out for name in COMMANDS)
    assert all(gpukahn(f"{name} --help").status == 0 for name in COMMANDS)
    assert gpukahn("--version").out == f"gpukahn {__version__}\n"
    for command, word in ("paint", "paint"), ("color x --fast", "--fast"), ("color", "FILE"):
        done = gpukahn(command)
        assert done.status == 2 and word in done.err


@pytest.mark.parametrize(
    "arguments, unloaded",
    [(["--help"], "numpy rich"), (["color", "-", "--count", "3"], "pandas scipy networkx")],
)
def test_slow_imports_are_left_out(arguments, unloaded):
    script = f"import sys; from gpukahn.cli import main; main({arguments}); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], input=b"u,v,n\n1,2,3\n", capture_output=True, check=True
    )
    modules = done.stdout.decode().split()
    assert "typer" in modules and not set(unloaded.split()).intersection(modules)


@pytest.mark.parametrize("flags", [[], ["--json"], ["--json", "-o", "out.csv"]])
def test_a_closed_pipe_ends_the_command_quietly(tmp_path, flags):
    with subprocess.Popen([*GPUKAHN, "color", "-", *flags], cwd=tmp_path, **PIPES) as process:
        process.stdout.close()
        process.stdin.write(b"C~\n" * 5)
        process.stdin.close()
        assert b"rror" not in process.stderr.read()
    assert process.returncode == 0
    if "-o" in flags:
        assert (tmp_path / "out.csv").read_text().count("\n") == 31


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_leaves_the_old_file_as_it_was(tmp_path):
    (tmp_path / "out.csv").write_text("old")
    (tmp_path / "first.g6").write_text("Bw\n" * 100_000)
    with subprocess.Popen(
        [*GPUKAHN, "color", "first.g6", "--json", "-o", "out.csv"],
        cwd=tmp_path,
        # A job in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **PIPES,
    ) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        _, errors = process.communicate()
    assert (process.returncode, errors) == (130, b"interrupted\n")
    assert sorted(os.listdir(tmp_path)) == ["first.g6", "out.csv"]
    assert (tmp_path / "out.csv").read_text() == "old"
