"""The first answers: the kernels as plain Python, for as long as that beats waiting for numba.

Compiling takes some thirty seconds, and a small plant takes under one without it. So, unless there
is machine code already, the kernels are interpreted until a process is not `SMALL`, or they
have used up an `ALLOWANCE` of time. They do the same sums in the same order either way, so the
answers agree to the last bit.
"""

import threading
from collections.abc import Callable
from functools import cache
from time import thread_time
from typing import Any

import numpy as np

from subst.runtime.machine_code import is_compiled

ALLOWANCE = 6.0  # seconds, for all threads together
SMALL = 30_000  # branches, over all states; the thesis's model has nine in each


class _Thread(threading.local):
    inside = False  # a kernel that is interpreted, whose callees must be so too


_thread = _Thread()
_left: float | None = None  # of the allowance; None until the first kernel is called


def in_use() -> bool:
    """Whether a kernel that is called now is to be interpreted."""
    global _left
    if _left is None:
        _left = 0.0 if is_compiled() else ALLOWANCE
    return _left > 0 or _thread.inside


def retire() -> None:
    """Use machine code from now on, because much work is coming."""
    global _left
    _left = 0.0
    _reuse_memory()


@cache
def _reuse_memory() -> None:
    """Spare large solves a fifth of their time, which would go on fetching fresh pages of memory.

    glibc hands freed memory back to the system, but keeps twice the largest block freed so far.
    """
    np.empty(30_000_000, np.uint8)  # it ignores blocks over 32 MB


def run(function: Callable, arguments: tuple) -> Any:
    """What `function` would return if it were compiled."""
    global _left
    if _thread.inside:
        return function(*arguments)
    _thread.inside, began = True, thread_time()
    try:
        with np.errstate(all="ignore"):  # machine code does not warn of infinities either
            return _as_from_numba(function(*arguments))
    finally:
        _thread.inside = False
        _left = (_left or 0.0) - (thread_time() - began)


def _as_from_numba(result: Any) -> Any:
    """The result with Python's numbers in place of NumPy's, which print differently."""
    if isinstance(result, tuple):
        return getattr(result, "_make", tuple)(map(_as_from_numba, result))
    return result.item() if isinstance(result, np.generic) else result
