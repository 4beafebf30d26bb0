"""Compilation by numba, and every habit of the engine that exists only for numba's sake.

A function's decorator says how it is compiled, and nothing about what it computes. Set
NUMBA_DISABLE_JIT=1 to run them all as plain Python, as for a debugger.

`kernel`, `phase` and `inlined`
    Python may call a kernel, whose machine code is kept on disk. A phase is for compiled callers
    only, which makes it cheaper to compile. An inlined function is pasted into its caller: that
    spares a call in an inner loop, or spares compiling a long chain of callees once more.
Loops, not array expressions
    A loop is as fast here, and each NumPy function used adds to the time to compile. Arrays that
    travel together are a NamedTuple, which numba understands.
`mdp.Index` and `unsigned`
    numba checks each signed index in case it counts from the end, and that stops a loop from being
    vectorised. So stored indices are unsigned, as are the counters of the innermost loops.
`signed`
    A variable that may be signed or unsigned becomes a float. So an index is made signed before it
    meets a marker such as -1.
No constants as arguments of a kernel
    One kernel that passes another a literal, such as True or 0, gets a second compiled copy of it.
Few calls in a loop over states
    A call can make numba count references to each array passed, which may cost more than the work.
    So a phase takes the whole loop where it can, and not one state of it.
Tables with one row or many, and `mdp.row`
    Two kinds of array would mean two compiled solvers, so what is the same in every state is a
    table of one row.
A `while` over an option's branches
    There are only one or two, and a `for` is unrolled and vectorised at a loss.
No exceptions, and no `list.clear`
    Either would leak the arrays in use. A kernel that gives up says so in its result, and a list
    is emptied by `pop`.
Asking `interrupted()`
    Compiled code does not hear Ctrl-C, so long loops ask. `interrupts` has the rest.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.registry import CPUDispatcher
from numba.extending import register_jitable

from subst.engine.interrupts import Shield
from subst.engine.machine_code import CONFIG, cache_folder, is_compiled, keep

__all__ = ["cache_folder", "inlined", "is_compiled", "kernel", "phase", "signed", "unsigned"]

Function = TypeVar("Function", bound=Callable)
OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",  # no checks for division by zero
    "fastmath": {"contract"},  # fused multiply-add, and nothing less exact
    "no_cfunc_wrapper": True,
}

signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)


def kernel(function: Function) -> Function:
    """Compile `function` on first use. Kernels release the GIL, so threads can share the work."""
    if CONFIG.DISABLE_JIT:
        return function
    compiled: Any = numba.njit(**OPTIONS)(function)
    compiled.__class__ = _Kernel
    keep(compiled)
    return cast(Function, compiled)


def phase(function: Function) -> Function:
    """Compile `function` as a part of the kernels that call it."""
    return register_jitable(**OPTIONS)(function)


def inlined(function: Function) -> Function:
    """Paste `function` into its compiled callers."""
    return cast(Function, numba.njit(**OPTIONS, inline="always")(function))


class _Kernel(CPUDispatcher):
    """A compiled function that Ctrl-C can stop. Calls from other kernels do not pass here."""

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        with Shield():
            return super().__call__(*arguments, **named)
