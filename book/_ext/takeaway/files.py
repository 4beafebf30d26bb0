"""The wheel of the package and the archive of the project."""

import shutil
from pathlib import Path

from docutils import nodes
from hatchling.builders.sdist import SdistBuilder
from hatchling.builders.wheel import WheelBuilder
from sphinx.util.docutils import SphinxDirective

from .notebooks import stem, wheel

FOLDER = "downloads"


def build(root: Path, folder: Path) -> None:
    """Put both in an empty folder. This needs no network."""
    shutil.rmtree(folder, ignore_errors=True)
    for builder in WheelBuilder, SdistBuilder:
        list(builder(str(root)).build(directory=str(folder), versions=["standard"]))


class Downloads(SphinxDirective):
    """A list of links to the two files."""

    def run(self) -> list[nodes.Node]:
        root, up = Path(self.env.srcdir), "../" * self.env.docname.count("/")
        files = {
            wheel(root): "the package alone, for the command and for a chapter's notebook",
            f"{stem(root)}.tar.gz": "the whole project, with the notebooks, examples and tests",
        }
        items = []
        for name, use in files.items():
            link = nodes.reference("", "", nodes.literal(text=name), refuri=f"{up}{FOLDER}/{name}")
            items.append(
                nodes.list_item("", nodes.paragraph("", "", link, nodes.Text(f": {use}.")))
            )
        return [nodes.bullet_list("", *items)]
