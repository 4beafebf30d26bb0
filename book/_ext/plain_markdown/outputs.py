"""Turn what subst.figures.display emits into tables and figures with captions."""

from itertools import groupby

from docutils import nodes
from sphinx.transforms import SphinxTransform

from .links import NAME, anchor, register


class Outputs(SphinxTransform):
    """Join each table to the caption above it, and each image to the caption below it."""

    default_priority = 400

    def apply(self) -> None:
        for table in list(self.document.findall(nodes.table)):
            _group_headers(table)
            place = table.parent.index(table)
            if place and leading_name(above := table.parent[place - 1]).startswith("Table"):
                register(self.env, anchor(leading_name(above)), table)
                table.parent.remove(above)
                table.insert(0, nodes.title("", "", *above.children))
        for image in list(self.document.findall(nodes.image)):
            if image.parent.get("mime_type") == "image/png":
                self._figure(image, bundle=image.parent.parent)

    def _figure(self, image: nodes.image, bundle: nodes.container) -> None:
        for form in bundle.children:
            if form["mime_type"] == "text/plain":
                image["alt"] = form.astext()
        following = bundle.next_node(descend=False, siblings=True)
        below = following.next_node(nodes.paragraph) if following else None
        if below is None or not leading_name(below).startswith("Figure"):
            return
        figure = nodes.figure("", image, nodes.caption("", "", *below.children))
        register(self.env, anchor(leading_name(below)), figure)
        bundle.replace_self(figure)
        following.parent.remove(following)


def leading_name(node: nodes.Node) -> str:
    """The "Table 5.2" of a paragraph that starts with it in bold, or else the empty string."""
    if not isinstance(node, nodes.paragraph):
        return ""
    first = next((child for child in node.children if child.astext()), None)
    if not isinstance(first, nodes.strong) or not (name := NAME.match(first.astext())):
        return ""
    first["classes"] = ["number"]  # a label, not a mention
    return name.group()


def _group_headers(table: nodes.table) -> None:
    """Split headers of the form "group<br>name" into two rows, the groups spanning their names."""
    head = table.next_node(nodes.thead)
    if head is None or not any(_is_break(node) for node in head.findall(nodes.raw)):
        return
    groups = []
    for entry in head[0]:
        words = entry[0].children if entry.children else []
        cut = next((i for i, word in enumerate(words) if _is_break(word)), None)
        groups.append([] if cut is None else words[:cut])
        if cut is not None:
            del entry[0][: cut + 1]
    row = nodes.row()
    for text, run in groupby(groups, key=lambda words: "".join(w.astext() for w in words)):
        words, *others = run
        entry = nodes.entry("", nodes.paragraph("", "", *words), classes=["group"] if text else [])
        if others:
            entry["morecols"] = len(others)
        row += entry
    head.insert(0, row)


def _is_break(node: nodes.Node) -> bool:
    return isinstance(node, nodes.raw) and node.astext() == "<br>"
