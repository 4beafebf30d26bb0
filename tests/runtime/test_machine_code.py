"""Machine code is kept where it fits, and is rebuilt if it is damaged."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest

import subst
from subst.runtime import jit, machine_code
from tests.layout import PACKAGE
from tests.samples import BASE


def double(x):
    return 2 * x


def flip(data):
    middle = len(data) // 2
    return (
        data[:middle] + bytes(byte ^ 255 for byte in data[middle : middle + 8]) + data[middle + 8 :]
    )


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: bytes(len(data)), flip],
    ids=["emptied", "cut short", "zeroed", "flipped"],
)
def test_a_damaged_file_is_compiled_again_and_replaced(tmp_path, monkeypatch, damage):
    def from_cache():
        kernel = jit.always_compiled(double)
        assert kernel(21) == 42
        return bool(kernel.stats.cache_hits)

    monkeypatch.setattr(machine_code, "cache_folder", lambda: tmp_path)
    assert [from_cache(), from_cache()] == [False, True]
    (path,) = tmp_path.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert [from_cache(), from_cache()] == [False, True]


def test_paths_fit_in_what_windows_leaves_below_the_store_s_python():
    subst.optimal(BASE, cap=300)
    subst.simulate(BASE, subst.ThresholdRule(Q=1), events=3000)
    folder = machine_code.cache_folder()
    longest = max(len(str(path.relative_to(folder))) for path in folder.rglob("*"))
    assert longest <= machine_code.LONGEST_NAME
    assert 137 + len(f"/subst/runtime/__pycache__/{folder.name}/") + machine_code.LONGEST_NAME < 260


def test_a_folder_too_deep_for_those_names_is_passed_over(tmp_path, monkeypatch):
    def windows_open(path, *more):
        if len(str(path)) > len(str(tmp_path)) + 100:
            raise FileNotFoundError(path)
        return unlimited(path, *more)

    unlimited, places = os.open, [tmp_path / ("deep" * 10), tmp_path]
    monkeypatch.setattr(os, "open", windows_open)
    monkeypatch.setattr(machine_code, "_places", lambda: places)
    assert machine_code.cache_folder.__wrapped__().parent == tmp_path


@pytest.fixture
def protect(monkeypatch):
    """Make a folder refuse new files as on Windows, where `os.access` still says yes."""

    def refusing(path, *more, **options):
        if any(str(path).startswith(str(folder)) for folder in folders):
            tries.append(path)
            raise PermissionError(path)
        return free(path, *more, **options)

    class Windows:  # what `tempfile` sees of `os`
        name = "nt"

        def __getattr__(self, name):
            return getattr(os, name)

    free, folders, tries = os.open, [], []
    monkeypatch.setattr(os, "open", refusing)
    monkeypatch.setattr("tempfile._os", Windows())
    monkeypatch.setattr("tempfile.TMP_MAX", 100)  # two thousand million on Windows
    return lambda folder: (folders.append(folder), tries)[1]


def test_a_protected_folder_is_tried_once(tmp_path, monkeypatch, protect):
    monkeypatch.setattr(machine_code, "_places", lambda: [tmp_path / "shut", tmp_path / "open"])
    tries = protect(tmp_path / "shut")
    folder = machine_code.cache_folder.__wrapped__()
    assert (folder.parent.name, len(tries), list(folder.iterdir())) == ("open", 1, [])


def test_so_is_one_that_is_protected_after_it_was_chosen(tmp_path, monkeypatch, protect):
    monkeypatch.setattr(machine_code, "cache_folder", lambda: tmp_path)
    tries = protect(tmp_path)
    assert (jit.always_compiled(double)(21), len(tries)) == (42, 1)


def test_each_signature_has_its_own_file(tmp_path, monkeypatch):
    monkeypatch.setattr(machine_code, "cache_folder", lambda: tmp_path)
    for hits in 0, 3:
        kernel = jit.always_compiled(double)
        assert repr([kernel(2), kernel(0.25), kernel(np.ones(1))]) == "[4, 0.5, array([2.])]"
        assert (len(kernel.stats.cache_hits), len(list(tmp_path.iterdir()))) == (hits, 3)


def test_an_edit_outside_the_solver_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(machine_code, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)
    for number in 1, 2:
        (tmp_path / "edited.py").write_text(f"N = {number}\ndef f(): return N")
        assert jit.always_compiled(__import__("edited").f)() == number
        del sys.modules["edited"]


def test_code_made_under_other_settings_is_no_sign_of_ours(tmp_path):
    def folder(setting):
        code = "import subst; print(subst.runtime.machine_code.cache_folder())"
        environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
        environment |= {"NUMBA_CACHE_DIR": str(tmp_path), **setting}
        return subprocess.check_output([sys.executable, "-c", code], env=environment)

    others = (
        {"NUMBA_CPU_NAME": "generic"},
        {"NUMBA_CPU_FEATURES": "-fma"},
        {"NUMBA_BOUNDSCHECK": "1"},
    )
    usual = folder({})
    assert len({usual, *map(folder, others)}) == 4
    assert folder({"NUMBA_NUM_THREADS": "1"}) == usual


def test_an_edit_to_any_kernel_counts_for_all_but_one_to_the_model_does_not():
    sources = set(machine_code._compiled_sources())
    counted = {path for path in PACKAGE.glob("*/*.py") if path.read_bytes() in sources}
    compiled = re.compile(r"^@(kernel|subroutine|no_allocation)$", re.M)
    kernels = {path for path in PACKAGE.glob("*/*.py") if compiled.search(path.read_text("utf-8"))}
    assert kernels and kernels <= counted and PACKAGE / "core" / "model.py" not in counted
