"""A Sphinx extension that lets a reader of the site run the book.

- `files` builds the wheel and the archive that the site serves, and lists them;
- `notebooks` gives each notebook a first cell that installs what it needs.

If the variable GITHUB_REPOSITORY names the book's repository, as it does in the workflow, the pages
also get buttons for the source, Binder and Colab.
"""

from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config

from . import files, notebooks

COLAB = "https://colab.research.google.com"


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("downloads", files.Downloads)
    app.connect("config-inited", _name_the_repository)
    app.connect("html-page-context", _send_colab_to_its_branch, priority=600)
    app.connect("build-finished", _pack)
    return {"parallel_read_safe": True}


def _name_the_repository(app: Sphinx, config: Config) -> None:
    if home := notebooks.home():
        config.html_theme_options |= {
            "repository_url": home.address,
            "repository_branch": home.version,
            "use_repository_button": True,
            "use_source_button": True,
            "launch_buttons": {
                "binderhub_url": "https://mybinder.org",
                "colab_url": COLAB,
                "notebook_interface": "jupyterlab",
            },
        }


def _send_colab_to_its_branch(app: Sphinx, page: str, _: str, context: dict, tree: object) -> None:
    """Colab takes one notebook from GitHub, and installs nothing. So it needs those that do."""
    for group in context.get("header_buttons", []):
        for button in group.get("buttons", []):
            if (home := notebooks.home()) and button.get("url", "").startswith(COLAB):
                button["url"] = f"{COLAB}/github/{home.name}/blob/{notebooks.BRANCH}/{page}.ipynb"


def _pack(app: Sphinx, failure: Exception | None) -> None:
    if app.builder.format == "html" and not failure:
        root, site = Path(app.srcdir), Path(app.outdir)
        files.build(root, site / files.FOLDER)
        notebooks.write(root, site / "_sources" / "notebooks")
