"""An old Python stops make at once, and spoils nothing for the next try."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.terminal import ROOT

pytestmark = pytest.mark.skipif(os.name != "posix" or not shutil.which("make"), reason="needs make")


@pytest.fixture
def folder(tmp_path):
    for name in "Makefile", "pyproject.toml", "constraints.txt":
        shutil.copy(ROOT / name, tmp_path)
    return tmp_path


def old_python(path):
    """This Python, claiming to be 3.10."""
    path.parent.mkdir(parents=True, exist_ok=True)
    claim = "import sys; sys.version_info = 3, 10, 0; exec(sys.argv[2])"
    path.write_text(f'#!/bin/sh\nexec "{sys.executable}" -c "{claim}" "$@"\n')
    path.chmod(0o755)
    return path


def make(folder, target, python):
    words = ["make", target, f"PYTHON={python}"]
    return subprocess.run(words, cwd=folder, capture_output=True, text=True)


def test_it_names_the_version_needed_and_leaves_nothing(folder):
    python = old_python(folder / "python3")
    before = set(folder.iterdir())
    run = make(folder, "book", python)
    assert run.returncode and "needs Python 3.11 or later, not 3.10" in run.stderr
    assert set(folder.iterdir()) == before


def test_an_unusable_environment_is_made_again_and_a_good_one_is_kept(folder, monkeypatch):
    name = Path(sys.executable).name  # the old environment must not hide the good one on PATH
    old_python(folder / ".venv/bin/python"), old_python(folder / ".venv/bin" / name)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    assert make(folder, ".venv/.made", name).returncode == 0
    assert (folder / ".venv/pyvenv.cfg").exists()
    (folder / ".venv/.made").rename(mine := Path(folder, ".venv/mine"))
    assert make(folder, ".venv/.made", old_python(folder / "python3")).returncode == 0
    assert mine.exists()
