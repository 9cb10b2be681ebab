import subprocess
import sys

import pytest

import gpukahn


@pytest.mark.parametrize("name", gpukahn.__all__)
def test_every_export_loads_and_is_documented(name):
    assert getattr(gpukahn, name).__name__ == name
    assert getattr(gpukahn, name).__doc__


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="edge_colour"):
        gpukahn.edge_colour  # noqa: B018


def test_coloring_loads_no_library_but_numpy():
    heavy = {"scipy", "networkx", "pyarrow", "rich", "typer", "cupy", "matplotlib", "ortools"}
    program = (
        "import sys, gpukahn; gpukahn.edge_color([(0, 1), (1, 2), (0, 2)] * 50, method='kahn');"
        "print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "numpy" in loaded.stdout.split(), loaded.stderr
    assert not heavy & set(loaded.stdout.split())
