"""The core is small, leans on little, and solves the thesis's model with no layer above it."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.layout import PACKAGE, names_used

FILES = sorted(PACKAGE.glob("core/*.py"))
TAKEN_ON_TRUST = {
    "subst.sparse": {"WIDEST_CUT", "LAST_RESORT"},
    "subst.sparse.graph": {"Graph", "Classes", "communicating_classes"},
    "subst.sparse.solver": {
        "Hint",
        "Method",
        "System",
        "prepare_class",
        "solve_closed",
        "solve_transient",
    },
    "subst.runtime": {"Floats", "Ints", "Mask", "Index", "interpreter", "progress"},
    "subst.runtime.jit": {"kernel", "subroutine", "no_allocation", "inlined", "signed", "unsigned"},
    "subst.runtime.interpreter": {"SMALL", "retire"},
    "subst.runtime.interrupts": {"interrupted"},
    "subst.runtime.progress": {"report", "tick"},
}


def test_it_has_under_2000_lines():
    assert 1000 < sum(len(path.read_text("utf-8").splitlines()) for path in FILES) < 2000


def test_it_uses_only_a_few_names_from_sparse_and_runtime():
    used = {name for path in FILES for name in names_used(path)}
    outside = {name for name in used if not name.startswith("subst.core.")}
    assert outside == {f"{home}.{name}" for home, names in TAKEN_ON_TRUST.items() for name in names}


def test_it_solves_the_base_case_with_every_other_layer_deleted(tmp_path):
    for folder in "runtime", "sparse", "core":
        caches = shutil.ignore_patterns("__pycache__")
        shutil.copytree(PACKAGE / folder, tmp_path / "subst" / folder, ignore=caches)
    (tmp_path / "subst" / "__init__.py").touch()
    code = """if True:
        from subst.core import growth, model
        plant = model.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
        solved = growth.optimise(plant, first=4)
        downward = solved.space.x[:, solved.takes("demand 1", "downward")]
        print(growth.__file__, solved.gain, solved.space.cap, downward[1].min(), sep="\\n")"""
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    command = [sys.executable, "-c", code]
    printed = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
    file, gain, cap, threshold = printed.splitlines()
    assert file.startswith(str(tmp_path)) and int(cap) > 4
    assert (float(gain), int(threshold)) == (pytest.approx(222.2099713, abs=1e-7), 3)
