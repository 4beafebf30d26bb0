"""A damaged cache of machine code is rebuilt."""

import pytest

from subst.engine import jit, machine_code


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
        kernel = jit.kernel(double)
        assert kernel(21) == 42
        return bool(kernel.stats.cache_hits)

    monkeypatch.setattr(machine_code, "cache_folder", lambda: tmp_path)
    assert [from_cache(), from_cache()] == [False, True]
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [from_cache(), from_cache()] == [False, True]
