"""The notebooks as readers take them away: each begins by installing the package if it must.

    python book/_ext/takeaway/notebooks.py FOLDER

writes them to a folder, as the workflow does for Colab. It needs only the standard library.
"""

import json
import os
import posixpath
import re
import sys
import tomllib
from pathlib import Path
from typing import NamedTuple

BRANCH = "colab-notebooks"
RELATIVE_LINK = re.compile(r"(?<=\]\()[\w./-]+\.(?:md|ipynb)(?=[#)])")

ABOUT = """\
This notebook is from the book *Product substitution under random yield*. It needs Python {python}
or later and the book's package, `subst`, which the next cell installs if it is missing. {source}
The package of that name on PyPI is an unrelated one."""
FROM_THE_SITE = (
    'First download `{wheel}` from the book\'s page "Reproduce the book", and put it beside this'
    " notebook. In Colab, upload it under Files."
)
INSTALL = """\
from importlib.metadata import distributions

if not any(distributions(name="{name}")):
    %pip install --quiet {source}"""


class Home(NamedTuple):
    """The book's repository on GitHub."""

    name: str  # owner/repository
    version: str  # a commit, or HEAD

    @property
    def address(self) -> str:
        return f"https://github.com/{self.name}"


def home() -> Home | None:
    """The repository, if the build has been told of one that Colab and Binder can reach."""
    name, server = os.environ.get("GITHUB_REPOSITORY"), os.environ.get("GITHUB_SERVER_URL")
    if not name or server not in (None, "https://github.com"):
        return None
    if not re.fullmatch(r"[\w.-]+/[\w.-]+", name):
        raise ValueError(f"GITHUB_REPOSITORY = {name!r}: must be owner/repository")
    return Home(name, os.environ.get("GITHUB_SHA") or "HEAD")


def _project(root: Path) -> dict:
    settings = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))
    project = settings["project"]
    if "version" not in project:
        source = (root / settings["tool"]["hatch"]["version"]["path"]).read_text(encoding="utf-8")
        (project["version"],) = re.findall(r'^__version__ = "(.+?)"', source, re.M)
    return project


def stem(root: Path) -> str:
    """How the names of the wheel and the archive begin."""
    return "{}-{version}".format(_project(root)["name"].replace("-", "_"), **_project(root))


def wheel(root: Path) -> str:
    return f"{stem(root)}-py3-none-any.whl"


def first_cells(root: Path) -> list[dict]:
    """The words, and the code."""
    project, known = _project(root), home()
    if known:
        words, source = (
            "It comes from the book's repository.",
            f"{known.address}/archive/{known.version}.zip",
        )
    else:
        words, source = FROM_THE_SITE.format(wheel=wheel(root)), wheel(root)
    about = ABOUT.format(python=project["requires-python"].removeprefix(">="), source=words)
    code = {"source": INSTALL.format(name=project["name"], source=source), "outputs": []}
    return [
        {"cell_type": "markdown", "id": "about", "metadata": {}, "source": about},
        {"cell_type": "code", "id": "install", "metadata": {}, "execution_count": None, **code},
    ]


def write(root: Path, folder: Path) -> None:
    """Write every stored notebook, with those cells first, and links that work if they can."""
    folder.mkdir(parents=True, exist_ok=True)
    for path in sorted((root / "notebooks").glob("*.ipynb")):
        notebook = json.loads(path.read_text(encoding="utf-8"))
        for cell in notebook["cells"]:
            if cell["cell_type"] == "markdown":
                cell["source"] = RELATIVE_LINK.sub(_in_the_repository, "".join(cell["source"]))
        notebook["cells"][:0] = first_cells(root)
        text = json.dumps(notebook, indent=1, ensure_ascii=False)
        (folder / path.name).write_text(text + "\n", encoding="utf-8")


def _in_the_repository(link: re.Match) -> str:
    known, path = home(), posixpath.normpath(f"notebooks/{link[0]}")
    return f"{known.address}/blob/{known.version}/{path}" if known else link[0]


if __name__ == "__main__":
    write(Path(__file__).resolve().parents[3], Path(sys.argv[1]))
