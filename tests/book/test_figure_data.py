"""The data behind each stored figure are those that the build has just drawn.

nbval compares all other output, but skips pictures.
"""

import json
import os
from pathlib import Path

import nbformat
import pytest
from PIL import Image

from subst.figures.display import checksums
from tests.figures.comparing import changes
from tools import picture

EXECUTED = Path(os.environ.get("BOOK_HTML", "_build/html")).parent / "jupyter_execute"


def figures(path):
    """Each picture's description and checksums, in order."""
    cells = nbformat.read(path, as_version=4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    pictures = [o for o in outputs if any(kind.startswith("image") for kind in o.get("data", ()))]
    return [(o.data["text/plain"], o.metadata.get("subst", {}).get("checksums")) for o in pictures]


@pytest.mark.parametrize("path", sorted(Path("notebooks").glob("*.ipynb")), ids=lambda p: p.stem)
def test_no_figure_has_changed(path):
    if not (EXECUTED / path).exists():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("the notebooks have not been executed: run make book")
    for (alt, stored), (_, drawn) in zip(figures(path), figures(EXECUTED / path), strict=True):
        assert stored, f"draw this with show_figure, so that it can be checked: {alt}"
        assert changes(stored, drawn) == [], f"if this is meant to change, make refresh: {alt}"


def source(path):
    with Image.open(path) as image:
        return image.text["Source"]


def test_the_picture_of_a_solve_shows_what_the_solver_now_finds():
    stored = json.loads(source("book/solve.png"))
    assert changes(stored, checksums(picture.draw())) == [], "make refresh"


def test_the_benchmark_chart_is_of_the_same_run_as_its_table():
    tables = (Path(f"book/benchmark/{name}.txt") for name in ("results", "networks"))
    assert source("book/benchmark/scaling.png") == "".join(t.read_text("utf-8") for t in tables)
