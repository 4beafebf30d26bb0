"""The package works however it is carried: in a zip, or without its source."""

import compileall
import os
import shutil
import subprocess
import sys

import pytest

import subst
from tests.layout import PACKAGE, PUBLIC
from tests.samples import BASE

WORK = f"""
import subst
from subst import {", ".join(PUBLIC)}
from subst.command.cli import main

for package in subst, {", ".join(PUBLIC)}:
    [getattr(package, name) for name in package.__all__]
plant = subst.{BASE!r}
print(subst.__file__)
main(["--version"])
print(len(thesis.plants()), f"{{subst.optimal(plant).profit_rate:.6f}}")
subst.simulate(plant, subst.ThresholdRule(Q=1), events=3000)
"""


@pytest.mark.parametrize("source, zipped", [(True, True), (False, False), (False, True)])
def test_it_solves_loads_every_name_and_keeps_its_machine_code(tmp_path, source, zipped):
    home = tmp_path / "carried"
    shutil.copytree(PACKAGE, home / "subst", ignore=shutil.ignore_patterns("__pycache__"))
    if not source:
        compileall.compile_dir(home, quiet=1, legacy=True)
        for path in home.rglob("*.py"):
            path.unlink()
    path = shutil.make_archive(home, "zip", home) if zipped else str(home)
    places = {"PYTHONPATH": path, "XDG_CACHE_HOME": str(tmp_path), "NUMBA_CACHE_DIR": ""}
    printed = subprocess.check_output(
        [sys.executable, "-c", WORK], cwd=tmp_path, env=os.environ | places, text=True
    )
    file, *answers = printed.splitlines()
    assert file.startswith(path)
    assert answers == [f"subst {subst.__version__}", "98 222.209971"]
    assert list(tmp_path.rglob("walk.*.nbc"))
