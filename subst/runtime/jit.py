"""Compilation by numba, and every habit of the solver that exists only for numba's sake.

A function's decorator says how it is compiled, and nothing about what it computes. All of them also
run as plain Python: `interpreter` does that at first, and NUMBA_DISABLE_JIT=1 for a debugger.

`kernel`, `subroutine`, `no_allocation` and `inlined`
    Python may call a kernel, whose machine code is kept on disk. A subroutine is for kernels to
    call, which makes it cheaper to compile. One with no allocation makes no array, so it costs
    nothing to call even in an inner loop. An inlined function is pasted into its caller before
    either is compiled, which spares compiling a long chain of callees once more.
Loops, not array expressions
    A loop is as fast here, and each NumPy function used adds to the time to compile. Arrays that
    travel together are a NamedTuple, which numba understands.
`Index` and `unsigned`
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
numba's private names
    A later numba may change any of them. So each is used only where a failure is caught, and a
    kernel that fails to compile is compiled again by `_plain`, which needs none.
"""

import dis
import gc
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, partial, update_wrapper
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from subst.runtime import interpreter, progress
from subst.runtime.interrupts import Shield, interrupted
from subst.runtime.machine_code import CONFIG, keep

Function = TypeVar("Function", bound=Callable)
PLAIN: dict[str, Any] = {"nogil": True, "error_model": "numpy"}  # no checks for division by zero
OPTIONS = PLAIN | {"no_cfunc_wrapper": True}

signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)


def kernel(function: Function) -> Function:
    """Compile `function` when that pays. Kernels release the GIL, so threads can share the work."""
    return _compiled(function, _Kernel)


def always_compiled(function: Function) -> Function:
    """A kernel that is quick to compile and long to run, so is never worth interpreting."""
    return _compiled(function, _Compiled)


def subroutine(function: Function) -> Function:
    """Compile `function` as a part of the kernels that call it."""
    return _part(function, _nrt=True)


def no_allocation(function: Function) -> Function:
    """Compile a subroutine that makes no array, and so need not count references to any."""
    return _part(function, _nrt=False, forceinline=True)


def inlined(function: Function) -> Function:
    """Paste `function` into its compiled callers."""
    return _compiled(function, _Inlined, inline="always")


def _part(function: Function, **options: Any) -> Function:
    with suppress(Exception):
        register_jitable(**OPTIONS, **options)(function)
    return function


def _compiled(function: Function, kind: type, **options: Any) -> Function:
    dispatcher: Any = None
    with suppress(Exception):
        dispatcher = numba.njit(**OPTIONS, **options)(function)
        if dispatcher is function:  # NUMBA_DISABLE_JIT is set
            return function
        keep(dispatcher)
        dispatcher.compile = partial(_compile_quickly, dispatcher.compile)
    return cast(Function, kind(function, dispatcher))


class _Compiled:
    """Says what happens on a call from Python. To machine code, it passes for numba's function."""

    def __init__(self, function: Callable, dispatcher: Any) -> None:
        self.py_func, self.dispatcher = function, dispatcher
        update_wrapper(self, function)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.dispatcher, name)

    def __call__(self, *arguments: Any) -> Any:
        with Shield():
            try:
                return self.dispatcher(*arguments)
            except MemoryError:
                raise
            except Exception:  # kernels raise nothing else, so this one did not compile
                interrupted()  # raises, if that was the reason
                progress.notice_once("the usual way to compile failed; trying a slower one")
                result = _compile_quickly(_plain(self.py_func), *arguments)
                self.dispatcher = _plain(self.py_func)
                return result


class _Kernel(_Compiled):
    def __call__(self, *arguments: Any) -> Any:
        if interpreter.in_use():
            return interpreter.run(self.py_func, arguments)
        return super().__call__(*arguments)


class _Inlined(_Compiled):
    def __call__(self, *arguments: Any) -> Any:
        return self.py_func(*arguments)


@cache
def _plain(function: Any) -> Any:
    """A copy of `function`, and of all that it calls, compiled by `numba.njit` alone."""
    if function is interrupted:
        return numba.njit(lambda: False)  # Ctrl-C then waits for the kernel to end
    names = dict(function.__globals__)
    for name in (s.argval for s in dis.get_instructions(function) if s.opname == "LOAD_GLOBAL"):
        callee = names.get(name)
        if isinstance(callee, FunctionType | _Compiled) and callee.__module__.startswith("subst."):
            names[name] = _plain(getattr(callee, "py_func", callee))
    return numba.njit(**PLAIN)(FunctionType(function.__code__, names, None, function.__defaults__))


def _compile_quickly(compile: Callable, *arguments: Any, **options: Any) -> Any:
    """Spare a fifth of the time to compile: few searches for garbage, and a light optimiser."""
    with ExitStack() as afterwards:
        with suppress(Exception):
            from numba.core.compiler_lock import global_compiler_lock

            afterwards.enter_context(global_compiler_lock)
            afterwards.callback(gc.set_threshold, *gc.get_threshold())
            gc.set_threshold(50_000, 50)
            afterwards.callback(setattr, CONFIG, "OPT", CONFIG.OPT)
            CONFIG.OPT = type(CONFIG.OPT)(1)
        return compile(*arguments, **options)
