"""The layout that the package is held to."""

import ast
from pathlib import Path

import subst

PACKAGE = Path(subst.__file__).parent
SOLVER = ["runtime", "sparse", "core", "plants", "guards", "horizon", "policies"]
LAYERS = [*SOLVER, "fluid", "rules", "figures", "sheets", "scenarios", "thesis", "command"]
PUBLIC = ["figures", "fluid", "policies", "rules", "thesis"]


def names_used(path):
    """The dotted name of all that a file imports from `subst`, or reaches through such a name."""
    nodes, bound = list(ast.walk(ast.parse(path.read_text(encoding="utf-8")))), {}
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path.name} has a relative import"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            bound |= {alias.asname or alias.name: prefix + alias.name for alias in node.names}
    used = set(bound.values())
    for node in nodes:
        if isinstance(node, ast.Attribute):
            first, _, rest = ast.unparse(node).partition(".")
            if first in bound and all(map(str.isidentifier, rest.split("."))):
                used.add(f"{bound[first]}.{rest}")
    return {name for name in used if name.startswith("subst.")}
