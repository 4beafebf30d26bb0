"""Stopping compiled code, which does not hear Ctrl-C by itself.

Python runs a signal's handler only between its own instructions. So a long kernel asks
`interrupted()` now and then, and on a yes returns early with rubbish. `Shield`, which surrounds
every call from Python, then raises the interrupt in place of that result.

The shield also keeps the interrupt out of numba's own Python code, where it would crash the
process (as a result is unpacked) or be lost (inside the compiler).
"""

import _signal  # `signal` wraps these calls in enums, which would slow a small solve by a tenth
import ctypes
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from llvmlite.binding import add_symbol
from numba import types
from numba.extending import overload

from subst.runtime import progress

SIGNALS = [getattr(_signal, n) for n in ("SIGINT", "SIGTERM", "SIGALRM") if hasattr(_signal, n)]


class _Work(threading.local):
    """What this thread has been told."""

    error: BaseException | None = None  # raised by a signal's handler, and held back
    cancelled: Callable[[], bool] | None = None


_work = _Work()


@contextmanager
def cancellable(cancelled: Callable[[], bool]) -> Iterator[None]:
    """Let another thread or process stop this one's kernels, with a `CancelledError`."""
    _work.cancelled = cancelled
    try:
        yield
    finally:
        _work.cancelled = _work.error = None


def interrupted() -> bool:
    """Whether a kernel should give up. It takes the GIL, so ask only after some real work."""
    progress.tick()
    _raise_if_stopped()  # this body runs only if the kernels are not compiled
    return False


class Shield:
    """Holds back what signal handlers raise during one call of a kernel, and raises it after."""

    def __enter__(self) -> None:
        self.handlers: dict[int, Callable] = {}
        if threading.current_thread() is threading.main_thread():
            for number in SIGNALS:
                if callable(handler := _signal.getsignal(number)):
                    self.handlers[number] = handler
                    _signal.signal(number, self._handle)

    def _handle(self, number: int, frame: object) -> None:
        try:
            self.handlers[number](number, frame)
        except BaseException as error:
            _work.error = error

    def __exit__(self, *_: object) -> None:
        try:
            for number, handler in self.handlers.items():
                _signal.signal(number, handler)
            _raise_if_stopped()
        finally:
            _work.error = None


def _stopped() -> bool:
    if _work.error is None and _work.cancelled and _work.cancelled():
        _work.error = CancelledError()
    return _work.error is not None


def _raise_if_stopped() -> None:
    if _stopped() and _work.error:
        raise _work.error


def _asked() -> bool:
    progress.tick()
    return _stopped()


with suppress(Exception):  # without numba's events, an interrupt waits for the compiler to end
    from numba.core import event

    class _BetweenPasses(event.Listener):
        """Stops a compilation at the only moments when that is safe."""

        def on_start(self, *_: object, **__: object) -> None:
            _raise_if_stopped()

        def on_end(self, *_: object, **__: object) -> None:
            pass

    event.register("numba:run_pass", _BetweenPasses())

# Kernels reach Python through a named symbol: machine code with an address in it cannot be cached.
_callback = ctypes.CFUNCTYPE(ctypes.c_int)(_asked)
add_symbol("subst_stopped", ctypes.cast(_callback, ctypes.c_void_p).value)


@overload(interrupted)
def _compiled() -> Any:
    ask_python = types.ExternalFunction("subst_stopped", types.intc())
    return lambda: ask_python() != 0
