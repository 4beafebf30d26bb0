import ast
import doctest
import subprocess
import sys
from pathlib import Path

import pytest

import subst

LAYERS = ["engine", "model", "policies", "checks", "thesis", "presentation"]
PACKAGE = Path(subst.__file__).parent


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_each_layer_imports_only_from_those_above_it():
    upward = [
        (path.name, name)
        for rank, layer in enumerate(LAYERS)
        for path in (PACKAGE / layer).rglob("*.py")
        for name in imports(path)
        if name.startswith("subst.") and name.split(".")[1] in LAYERS[rank + 1 :]
    ]
    assert upward == []


def test_importing_loads_no_heavy_library():
    code = "import subst, sys; print(*{'sympy', 'matplotlib', 'pandas'} & set(sys.modules))"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert loaded.stdout.split() == []


def test_every_exported_name_exists():
    assert [name for name in subst.__all__ if not hasattr(subst, name)] == []


@pytest.mark.parametrize("name", subst.__all__)
def test_a_reference_example_runs_as_it_is_pasted(name):
    example = doctest.DocTestParser().get_doctest(getattr(subst, name).__doc__, {}, name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0
