"""The stored notebooks match their sources, and the tool that stores them can be trusted."""

import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import yaml

from tools import refresh

NAMES = sorted({path.stem for path in Path("notebooks").glob("*.*") if path.stem[0] != "."})


def stored(name):
    return nbformat.read(f"notebooks/{name}.ipynb", as_version=4)


def inputs(notebook):
    return [(c.cell_type, c.source, c.metadata.get("tags", [])) for c in notebook.cells]


@pytest.mark.parametrize("name", NAMES)
def test_pair_is_in_sync_and_was_run_from_top_to_bottom(name):
    notebook = stored(name)
    assert inputs(notebook) == inputs(refresh.read(Path(f"notebooks/{name}.py"))), "make refresh"
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1)), "make refresh"


@pytest.mark.parametrize("name", NAMES)
def test_notebook_reads_well_outside_the_book_and_hides_nothing_from_nbval(name):
    for cell in stored(name).cells:
        if cell.cell_type == "markdown":
            assert not re.search(r"(```|:::)\{|\{[a-z:]+\}`", cell.source), "a directive or role"
        assert "NBVAL" not in cell.source
        assert set(cell.metadata.get("tags", [])) <= {"hide-input"}
        for output in cell.get("outputs", []):
            text = output.get("data", {}).get("text/plain", "")
            assert not re.search(r"rows x \d+ columns|<Figure size| at 0x", text)


def test_every_notebook_is_in_the_book():
    parts = yaml.safe_load(Path("_toc.yml").read_text(encoding="utf-8"))["parts"]
    pages = [Path(chapter["file"]) for part in parts for chapter in part["chapters"]]
    assert sorted(page.name for page in pages if page.parent.name == "notebooks") == NAMES


def test_refresh_repeats_itself_and_nbval_sees_a_changed_table(tmp_path):
    source, result = tmp_path / "trial.py", tmp_path / "trial.ipynb"
    source.write_text("# %%\ndisplay({'text/markdown': f'| {6 * 7} |'}, raw=True)\n")
    assert refresh.main([str(source)]) == 0
    first = result.read_bytes()
    assert refresh.main([str(source)]) == 0
    assert result.read_bytes() == first

    result.write_bytes(first.replace(b"| 42 |", b"| 43 |"))
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", result]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 1
    assert "mismatch 'text/markdown'" in run.stdout


@pytest.mark.parametrize(
    ("cell", "complaint"),
    [
        ("# %%\n1 / 0", "ZeroDivisionError"),
        ("# %%\nimport warnings; warnings.warn('noise')", "wrote to stderr"),
        ("# %% [markdown]\n# #### Solution\n# Easy.", "a cell to itself"),
    ],
)
def test_a_failed_refresh_keeps_the_stored_notebook(tmp_path, capsys, cell, complaint):
    (tmp_path / "trial.py").write_text(cell)
    (tmp_path / "trial.ipynb").write_text("as it was")
    assert refresh.main([str(tmp_path / "trial.py")]) == 1
    assert complaint in capsys.readouterr().err
    assert (tmp_path / "trial.ipynb").read_text() == "as it was"


def test_the_cover_is_the_figure_that_chapter_8_draws():
    assert refresh.COVER.read_bytes() == refresh.cover(stored("08_replication")), "make refresh"
