"""Machine code is kept where it fits, and is rebuilt if it is damaged."""

import os

import pytest

import subst
from subst.engine import jit, machine_code
from tests.plants import BASE


def double(x):
    return 2 * x


def flip(data):
    middle = len(data) // 2
    return (
        data[:middle] + bytes(byte ^ 255 for byte in data[middle : middle + 8]) + data[middle + 8 :]
    )


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: bytes(len(data)), flip],
    ids=["emptied", "cut short", "zeroed", "flipped"],
)
def test_a_damaged_file_is_compiled_again_and_replaced(tmp_path, monkeypatch, suffix, damage):
    def from_cache():
        kernel = jit.always_compiled(double)
        assert kernel(21) == 42
        return bool(kernel.stats.cache_hits)

    monkeypatch.setattr(machine_code, "cache_folder", lambda: tmp_path)
    assert [from_cache(), from_cache()] == [False, True]
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [from_cache(), from_cache()] == [False, True]


def test_paths_fit_in_what_windows_leaves_below_the_store_s_python():
    subst.optimal(BASE, cap=300)
    subst.simulate(BASE, subst.ThresholdRule(Q=1), events=3000)
    folder = machine_code.cache_folder()
    longest = max(len(str(path.relative_to(folder))) for path in folder.rglob("*"))
    assert longest + len(".tmp.0123456789abcdef") <= machine_code.LONGEST_NAME
    assert 137 + len(f"/subst/engine/__pycache__/{folder.name}/") + machine_code.LONGEST_NAME < 260


def test_a_folder_too_deep_for_those_names_is_passed_over(tmp_path, monkeypatch):
    def windows_open(path, *more):
        if len(path) > len(str(tmp_path)) + 100:
            raise FileNotFoundError(path)
        return unlimited(path, *more)

    unlimited, places = os.open, [tmp_path / ("deep" * 10), tmp_path]
    monkeypatch.setattr(os, "open", windows_open)
    monkeypatch.setattr(machine_code, "_places", lambda: places)
    assert machine_code.cache_folder.__wrapped__().parent == tmp_path
