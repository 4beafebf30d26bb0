"""Execute notebooks from their .py sources, and store the outputs in the paired .ipynb files.

    python tools/refresh.py [notebooks/05_results.py ...]

With no argument, every notebook is refreshed. A second run changes no byte.
"""

import base64
import hashlib
import os
import re
import sys
from collections import Counter
from pathlib import Path

import jupytext
import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"
COVER = NOTEBOOKS.parent / "book" / "cover.png"  # the README and the landing page show it
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3", "file_extension": ".py"},
}


class RefreshError(Exception):
    """A notebook cannot be stored as it is."""


def read(source: Path) -> nbformat.NotebookNode:
    """The notebook of a .py file, with stable cell ids, and folded in JupyterLab as in the book."""
    notebook = jupytext.read(source, fmt="py:percent")
    seen: Counter[str] = Counter()
    for cell in notebook.cells:
        seen[cell.source] += 1
        cell.id = hashlib.sha256(f"{seen[cell.source]} {cell.source}".encode()).hexdigest()[:8]
        tags = cell.metadata.get("tags", [])
        cell.metadata = nbformat.from_dict({"tags": tags} if tags else {})
        if "hide-input" in tags:
            cell.metadata["jupyter"] = {"source_hidden": True}
        if cell.cell_type == "markdown" and re.fullmatch(r"#+ Solution", cell.source):
            cell.metadata["jp-MarkdownHeadingCollapsed"] = True
        elif cell.cell_type == "markdown" and re.search(r"^#+ Solution$", cell.source, re.M):
            raise RefreshError("a Solution heading needs a cell to itself, or it cannot fold")
    return notebook


def cover(notebook: nbformat.NotebookNode) -> bytes | None:
    """The picture of Figure 8.2, if this notebook draws it."""
    for cell in notebook.cells:
        if cell.cell_type == "code" and '"Figure 8.2"' in cell.source:
            return base64.b64decode(cell.outputs[0].data["image/png"])
    return None


def refresh(source: Path) -> None:
    """Execute one notebook. If anything goes wrong, the stored one stays as it was."""
    notebook = read(source)
    client = NotebookClient(
        notebook, kernel_name="python3", timeout=600, record_timing=False, coalesce_streams=True
    )
    # A cell that runs the `subst` command must find this environment's. Progress is no result.
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ.get('PATH', '')}"
    client.execute(cwd=source.parent, env={**os.environ, "PATH": path, "TQDM_DISABLE": "1"})
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                raise RefreshError(f"this cell wrote to stderr:\n{cell.source}\n\n{output.text}")
    notebook.metadata = nbformat.from_dict(METADATA)
    draft = source.with_suffix(".tmp")
    draft.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")
    draft.replace(source.with_suffix(".ipynb"))
    if picture := cover(notebook):
        COVER.write_bytes(picture)
    source.touch()  # jupytext refuses to open a pair whose .ipynb is the newer file


def main(names: list[str]) -> int:
    """Refresh the named notebooks, or all of them, and return the exit status."""
    status = 0
    for source in [Path(name).with_suffix(".py") for name in names] or sorted(
        NOTEBOOKS.glob("*.py")
    ):
        try:
            refresh(source)
            print(f"refreshed {source.stem}")
        except (CellExecutionError, RefreshError, OSError) as error:
            print(f"{source}: {error}", file=sys.stderr)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
