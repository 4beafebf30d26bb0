"""The layers of the package, and its public surface."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import pytest

import subst
from tests.layout import LAYERS, PACKAGE, PUBLIC, names_used

TESTS = Path(__file__).parent
SURFACE = {
    f"{package.__name__}.{name}": package
    for package in (subst, *(getattr(subst, name) for name in PUBLIC))
    for name in package.__all__
}


def test_every_folder_is_a_layer_with_a_folder_of_tests():
    assert {path.parent.name for path in PACKAGE.glob("*/*.py")} == set(LAYERS)
    assert {path.parent.name for path in TESTS.glob("*/test_*.py")} == {*LAYERS, "book"}


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_lists_its_files(layer):
    listed = set(re.findall(r"`(\w+)`", getattr(subst, layer).__doc__))
    assert listed == {path.stem for path in PACKAGE.glob(f"{layer}/[!_]*.py")}


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_from_those_before_it(layer):
    allowed = {*LAYERS[: LAYERS.index(layer) + 1], "_surface"}
    if layer == LAYERS[-1]:  # `subst` itself gathers names from many layers
        allowed |= {*subst.__all__, "__version__"}
    used = [
        (path.name, name) for path in PACKAGE.glob(f"{layer}/*.py") for name in names_used(path)
    ]
    assert used and [(file, name) for file, name in used if name.split(".")[1] not in allowed] == []


@pytest.mark.parametrize("path", sorted(TESTS.parent.glob("notebooks/*.py")), ids=lambda p: p.stem)
def test_a_chapter_uses_only_public_names(path):
    def is_public(name):
        return name.removeprefix("subst.") in PUBLIC or any(
            f"{name}.".startswith(f"{public}.") for public in [*SURFACE, "subst.textbook"]
        )

    assert [name for name in names_used(path) if not is_public(name)] == []


def test_importing_loads_no_heavy_library():
    code = f"""if True:
        import sys
        from subst import {", ".join(PUBLIC)}
        thesis.run, fluid.fluid_line
        print(*{{'sympy', 'matplotlib', 'pandas'}} & set(sys.modules))"""
    assert subprocess.check_output([sys.executable, "-c", code]).split() == []


def test_no_public_name_can_be_hidden_by_a_module():
    paths = [PACKAGE.parent.joinpath(*name.split(".")) for name in SURFACE]
    assert [path for path in paths if path.is_dir() or path.with_suffix(".py").exists()] == []


@pytest.mark.parametrize("name", ["plots", "__main__", "not.here"])
def test_a_name_that_is_not_there_is_an_attribute_error(name):
    with pytest.raises(AttributeError, match=f"'subst' has no attribute '{name}'"):
        subst.__getattr__(name)


@pytest.mark.parametrize("name", SURFACE)
def test_a_public_name_exists_and_its_example_runs_as_it_is_pasted(name):
    package = SURFACE[name]
    found = getattr(package, name.rpartition(".")[2])
    assert not isinstance(found, ModuleType)
    if callable(found):
        given = {} if package is subst else {n: getattr(package, n) for n in package.__all__}
        example = doctest.DocTestParser().get_doctest(found.__doc__, given, name, None, 0)
        assert doctest.DocTestRunner().run(example).failed == 0


def test_a_type_checker_sees_every_public_name(tmp_path):
    wrong = ["plot", "batch", "sweep", "plott"]  # three lack their arguments, and one is mistyped
    lines = [f"subst.{name}()" for name in wrong] + list(SURFACE)
    imports = "".join(f"import subst.{name}; " for name in PUBLIC)
    (tmp_path / "mine.py").write_text(imports + "\n".join(lines))
    only_ours = "[mypy]\nfollow_imports = skip\n[mypy-subst.*]\nfollow_imports = silent"
    (tmp_path / "mypy.ini").write_text(only_ours)
    # On PYTHONPATH the package counts as installed, and is ignored unless it has py.typed.
    where = os.environ | {"PYTHONPATH": str(PACKAGE.parent)}
    command = [sys.executable, "-m", "mypy", "--no-implicit-reexport", "mine.py"]
    report = subprocess.run(command, cwd=tmp_path, env=where, capture_output=True, text=True).stdout
    errors = re.findall(r":(\d+): error: .*\[(.*)\]", report)
    assert errors == [*((line, "call-arg") for line in "123"), ("4", "attr-defined")], report
