"""The manual's Python examples run, and its links lead somewhere."""

import doctest
import re
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def run_examples(text, name):
    """Run the python blocks from top to bottom. One written with >>> must print what it shows."""
    names = {"__name__": "__main__"}
    for block in FENCE.finditer(text):
        if block[1] != "python":
            continue
        line = text.count("\n", 0, block.start(2))
        if block[2].startswith(">>>"):
            session = doctest.DocTestParser().get_doctest(block[2], names, name, name, line)
            runner = doctest.DocTestRunner(False, False, doctest.ELLIPSIS)
            assert not runner.run(session, clear_globs=False).failed
            names = session.globs
        else:
            exec(compile("\n" * line + block[2], name, "exec"), names)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "```python" in page.read_text("utf-8")],
    ids=lambda page: page.name,
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    try:
        run_examples(page.read_text("utf-8"), str(page))
    finally:
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            pyplot.close("all")


@pytest.mark.parametrize(
    ("block", "error"), [("1 / zero", ZeroDivisionError), (">>> zero\n1", AssertionError)]
)
def test_a_wrong_example_fails(block, error):
    with pytest.raises(error):
        run_examples(f"```python\nzero = 0\n```\n\n```python\n{block}\n```\n", "page.md")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text("utf-8")))
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link
