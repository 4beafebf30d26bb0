"""Compilation by numba, and every habit of the engine that exists only for numba's sake.

A function's decorator says how it is compiled, and nothing about what it computes. All of them also
run as plain Python: `interpreter` does that at first, and NUMBA_DISABLE_JIT=1 for a debugger.

`kernel`, `phase`, `lean` and `inlined`
    Python may call a kernel, whose machine code is kept on disk. A phase is for kernels to call,
    which makes it cheaper to compile. A lean one makes no array, so it costs nothing to call even
    in an inner loop. An inlined function is pasted into its caller before either is compiled, which
    spares compiling a long chain of callees once more.
Loops, not array expressions
    A loop is as fast here, and each NumPy function used adds to the time to compile. Arrays that
    travel together are a NamedTuple, which numba understands.
`mdp.Index` and `unsigned`
    numba checks each signed index in case it counts from the end. So stored indices are unsigned,
    as are the counters of the innermost loops.
`signed`
    A variable that may be signed or unsigned becomes a float. So an index is made signed before it
    meets a marker such as -1.
No constants as arguments of a kernel
    One kernel that passes another a literal, such as True or 0, gets a second compiled copy of it.
No `fastmath`
    Even a fused multiply-add would make the last bit differ from that of plain Python.
Tables with one row or many, and `mdp.row`
    Two kinds of array would mean two compiled solvers, so what is the same in every state is a
    table of one row.
A `while` over an option's branches
    There are only one or two, and a `for` is unrolled at a loss.
Local copies
    The compiler reads an array again after each write to any other, in case the two overlap. So a
    number that a loop keeps using is held in a variable.
No exceptions
    One would leak the arrays in use. A kernel that gives up says so in its result.
Asking `interrupted()`
    Compiled code does not hear Ctrl-C, so long loops ask. `interrupts` has the rest.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.extending import register_jitable

from subst.engine import interpreter, progress
from subst.engine.interrupts import Shield
from subst.engine.machine_code import CONFIG, cache_folder, keep

Function = TypeVar("Function", bound=Callable)
OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",  # no checks for division by zero
    "no_cfunc_wrapper": True,
}

signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)


def kernel(function: Function) -> Function:
    """Compile `function` when that pays. Kernels release the GIL, so threads can share the work."""
    return _compiled(function, _Kernel)


def always_compiled(function: Function) -> Function:
    """A kernel that is quick to compile and long to run, so is never worth interpreting."""
    return _compiled(function, _Compiled)


def phase(function: Function) -> Function:
    """Compile `function` as a part of the kernels that call it."""
    return register_jitable(**OPTIONS, _nrt=True)(function)


def lean(function: Function) -> Function:
    """Compile a phase that makes no array, and so need not count references to any."""
    return register_jitable(**OPTIONS, _nrt=False, forceinline=True)(function)


def inlined(function: Function) -> Function:
    """Paste `function` into its compiled callers."""
    return _compiled(function, _Inlined, inline="always")


def _compiled(function: Function, kind: type, **options: Any) -> Function:
    if CONFIG.DISABLE_JIT:
        return function
    compiled: Any = numba.njit(**OPTIONS, **options)(function)
    compiled.__class__ = kind
    if kind is not _Inlined:
        keep(compiled)
    return cast(Function, compiled)


# These say what happens on a call from Python. Calls from machine code do not pass here.


class _Compiled(CPUDispatcher):
    def __call__(self, *arguments: Any) -> Any:
        with Shield():
            return super().__call__(*arguments)

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock, _in_a_hurry():
            return super().compile(signature)


class _Kernel(_Compiled):
    def __call__(self, *arguments: Any) -> Any:
        if interpreter.in_use():
            return interpreter.run(self.py_func, arguments)
        return super().__call__(*arguments)


class _Inlined(CPUDispatcher):
    def __call__(self, *arguments: Any) -> Any:
        return self.py_func(*arguments)


@contextmanager
def _in_a_hurry() -> Iterator[None]:
    """Spare a fifth of the time to compile: few searches for garbage, and a light optimiser."""
    thresholds, level = gc.get_threshold(), CONFIG.OPT
    gc.set_threshold(50_000, 50)
    CONFIG.OPT = type(level)(1)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
        CONFIG.OPT = level


class _Herald(event.Listener):
    """Explains the wait, once, when one of our kernels has no machine code to load."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and isinstance(started.data["dispatcher"], _Compiled):
            self.said = True
            kept = (
                "later runs will be quick" if cache_folder() else "set NUMBA_CACHE_DIR to keep it"
            )
            progress.notice(f"compiling the solver, which can take half a minute; {kept}")

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _Herald())
