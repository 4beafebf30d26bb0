"""From the built site to a running notebook."""

import os
import re
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup

from tests.book.test_site import SITE, built, parsed  # noqa: F401

ADDRESS = re.compile(r"https://(?:github\.com|colab|mybinder)[^\"\s)]*")


def served(ending):
    links = (link["href"] for link in parsed(SITE / "book/reproduce.html").select("article a"))
    (name,) = (link for link in links if link.endswith(ending))
    return SITE / "book" / name


def test_the_archive_has_every_file_of_the_project_and_no_other():
    with tarfile.open(served(".tar.gz")) as archive:
        names = {name.partition("/")[2] for name in archive.getnames()} - {"PKG-INFO"}
    if not Path(".git").exists():
        pytest.skip("needs git's list of the files")
    known = ["git", "ls-files", "--cached", "--others", "--exclude-standard"]
    files = subprocess.check_output(known, text=True).splitlines()
    tracked = subprocess.check_output(known[:2], text=True).splitlines()
    assert set(tracked) <= names <= set(files)


def test_a_downloaded_chapter_runs_on_the_wheel_alone(tmp_path):
    notebook = nbformat.read(SITE / "_sources/notebooks/guide.ipynb", as_version=4)
    nbformat.validate(notebook)
    about, install, *cells = notebook.cells
    assert "%pip install" in install.source and "subst" in about.source
    if not os.environ.get("GITHUB_REPOSITORY"):
        assert served(".whl").name in about.source and served(".whl").name in install.source
    with zipfile.ZipFile(served(".whl")) as wheel:
        wheel.extractall(tmp_path)
    code = [cell.source for cell in cells if cell.cell_type == "code"]
    script = "\n".join([*code, "print(subst.__file__, len(subst.thesis.examples()))"])
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert "earns 222.21 a day" in printed and f"{tmp_path / 'subst/__init__.py'} 22" in printed


def small_site(folder, **variables):
    """A book of one notebook, with our theme and this extension."""
    (folder / "notebooks").mkdir()
    cells = [nbformat.v4.new_markdown_cell("# One\n[Notation](../book/notation.md#x)")]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), folder / "notebooks/one.ipynb")
    (folder / "pyproject.toml").write_text(
        '[project]\nname = "tiny"\nversion = "1"\nrequires-python = ">=3.11"\n'
        '[tool.hatch.build.targets.wheel]\nonly-include = ["notebooks"]'
    )
    (folder / "conf.py").write_text(
        "extensions = ['myst_nb', 'takeaway']; html_theme = 'sphinx_book_theme'\n"
        "root_doc = 'notebooks/one'; nb_execution_mode = 'off'; html_sourcelink_suffix = ''"
    )
    clean = {name: text for name, text in os.environ.items() if not name.startswith("GITHUB_")}
    environment = clean | variables | {"PYTHONPATH": str(Path("book/_ext").resolve())}
    command = [sys.executable, "-m", "sphinx", "-q", folder, folder / "html"]
    subprocess.run(command, env=environment, check=True)
    page = BeautifulSoup((folder / "html/notebooks/one.html").read_bytes(), "html.parser")
    taken = (folder / "html/_sources/notebooks/one.ipynb").read_text(encoding="utf-8")
    buttons = str(page.select_one(".article-header-buttons"))
    return set(ADDRESS.findall(buttons)), ADDRESS.findall(taken)


def test_a_known_repository_gives_buttons_and_notebooks_that_install_from_it(tmp_path):
    buttons, notebook = small_site(tmp_path, GITHUB_REPOSITORY="owner/book", GITHUB_SHA="abc")
    workflow = yaml.safe_load(Path(".github/workflows/book.yml").read_text(encoding="utf-8"))
    branch = workflow["jobs"]["colab"]["steps"][-1]["run"].split()[-1]
    assert buttons == {
        "https://github.com/owner/book",
        "https://github.com/owner/book/blob/abc/notebooks/one.ipynb?plain=1",
        "https://mybinder.org/v2/gh/owner/book/abc?urlpath=lab/tree/notebooks/one.ipynb",
        f"https://colab.research.google.com/github/owner/book/blob/{branch}/notebooks/one.ipynb",
    }
    assert notebook == [
        "https://github.com/owner/book/archive/abc.zip",
        "https://github.com/owner/book/blob/abc/book/notation.md#x",
    ]


def test_no_address_is_invented(tmp_path):
    assert small_site(tmp_path) == (set(), [])
