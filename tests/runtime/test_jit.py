"""A later numba may drop or change any of its private names, and the answers stay right."""

import os
import subprocess
import sys
from concurrent.futures import CancelledError

import numpy as np
import pytest
from numba.core import caching, compiler, dispatcher, serialize

import subst
from subst.runtime import interrupts, jit, machine_code
from subst.runtime.interrupts import interrupted
from subst.sparse.fronts import add_four_rows
from tests.samples import BASE

# numba needs its own names, so they are hidden from our modules only.
WITHOUT_PRIVATE_NAMES = """
import builtins, sys, types
import numba, numba.extending

def ours(name, globals=None, locals=None, fromlist=None, level=0, real=builtins.__import__):
    if fromlist != [] and (globals or {}).get("__name__", "").startswith("subst"):  # C passes []
        if name.startswith("numba.core"):
            raise ImportError(name)
        if name == "numba":
            return public
    return real(name, globals, locals, fromlist, level)

def njit(*function, nogil=False, error_model="python", inline="never"):
    return numba.njit(*function, nogil=nogil, error_model=error_model, inline=inline)

kinds = {name: kind for name, kind in vars(numba.types).items() if name != "ExternalFunction"}
public = types.SimpleNamespace(njit=njit, types=types.SimpleNamespace(**kinds), __version__="9")
builtins.__import__ = ours
"""
WORK = f"""
import subst
subst.runtime.interpreter.retire()
plant = subst.{BASE!r}
best = subst.optimal(plant, discount=0.01, cap=60)
print(best.lower, best.upper, subst.simulate(plant, best.policy, seed=1, events=3000))
"""


def test_the_solver_compiles_with_public_names_alone_and_agrees_to_the_last_bit(tmp_path):
    quick = os.environ | {"NUMBA_OPT": "0", "NUMBA_CACHE_DIR": str(tmp_path)}
    plain = subprocess.check_output([sys.executable, "-c", WITHOUT_PRIVATE_NAMES + WORK], env=quick)
    assert plain == subprocess.check_output([sys.executable, "-c", WORK])


def is_plain(kernel):
    return "no_cfunc_wrapper" not in kernel.targetoptions


def test_this_numba_needs_no_plain_kernels():
    """They would hide a slip, such as a `lean` function that makes an array."""
    subst.simulate(BASE, subst.optimal(BASE, cap=300).policy, events=3000)
    modules = [module for name, module in sys.modules.items() if name.startswith("subst.")]
    kernels = [f for m in modules for f in vars(m).values() if isinstance(f, jit._Compiled)]
    assert kernels and list(filter(is_plain, kernels)) == []


def add(a):
    """Uses the vector code and the interrupts."""
    add_four_rows(a, 4, 0, 8, (1.0, 2.0, 3.0, 4.0))
    return 0.0 if interrupted() else a[4, 7]


def changed(*_, **__):
    raise TypeError("this takes other arguments now")


def calling_otherwise(method):
    """As if numba's `compile` called its cache in another way."""

    def compile(self, signature):
        if isinstance(self._cache, caching.NullCache):
            return method(self, signature)
        return self._cache.load_overload(new=signature)

    return compile


CHANGES = {
    "_reduce": lambda patch: patch.delattr(compiler.CompileResult, "_reduce"),
    "_rebuild": lambda patch: patch.setattr(compiler.CompileResult, "_rebuild", changed),
    "dumps": lambda patch: patch.delattr(serialize, "dumps"),
    "the lock": lambda patch: patch.setitem(sys.modules, "numba.core.compiler_lock", None),
    "config": lambda patch: patch.setattr(jit, "CONFIG", None),
    "an option": lambda patch: patch.setitem(jit.OPTIONS, "renamed", True),
    "the cache's methods": lambda patch: patch.setattr(
        dispatcher.Dispatcher, "compile", calling_otherwise(dispatcher.Dispatcher.compile)
    ),
    "for_range_slice": lambda patch: patch.setattr("numba.core.cgutils.for_range_slice", changed),
}


@pytest.mark.parametrize("name", CHANGES)
def test_a_kernel_outlives_a_change_to(name, tmp_path, monkeypatch):
    monkeypatch.setattr(machine_code, "cache_folder", lambda: tmp_path)
    if name == "for_range_slice":
        jit._plain(add)(np.ones((5, 8)))  # numba's own array code needs that one too
    CHANGES[name](monkeypatch)
    for _ in "compiled", "loaded":
        kernel = jit.always_compiled(add)
        assert kernel(np.ones((5, 8))) == 11
    assert is_plain(kernel) == (name in ("an option", "the cache's methods", "for_range_slice"))


def test_an_interrupt_is_not_taken_for_a_failure_to_compile(tmp_path, monkeypatch):
    monkeypatch.setattr(machine_code, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(jit, "_plain", lambda function: pytest.fail("compiled again"))
    with pytest.raises(CancelledError), interrupts.cancellable(lambda: True):
        jit.always_compiled(lambda x: x + 1)(1)


def test_nor_is_a_lack_of_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(machine_code, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(jit, "_plain", changed)
    with pytest.raises(MemoryError):
        jit.always_compiled(lambda n: np.empty(n))(2**58)
