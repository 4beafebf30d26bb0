"""Progress bars and notices, on standard error. Redirected output gets no progress."""

import os
import shutil
import sys
import threading
from collections.abc import Generator
from contextlib import suppress
from functools import cache
from time import monotonic
from typing import Any

DELAY = 2.0  # seconds of work before anything appears
_always_notify = False


def watched() -> bool:
    """Whether standard error is a terminal, or the cell of a notebook."""
    if os.environ.get("TQDM_DISABLE"):
        return False
    with suppress(AttributeError, LookupError, ValueError):  # it may be missing, or closed
        if type(sys.stderr).__module__.startswith("ipykernel"):
            # A checker of stored outputs, such as nbval, keeps its cells out of the history.
            request = sys.modules["IPython"].get_ipython().get_parent()
            return bool(request["content"].get("store_history", True))
        return sys.stderr.isatty()
    return False


def tell(message: str) -> None:
    """Write to standard error, which keeps standard output for results."""
    if sys.stderr:
        with suppress(OSError):
            print(f"subst: {message}", file=sys.stderr, flush=True)


def always_notify() -> None:
    """From now on, give notices even if nobody is watching, as the command does."""
    global _always_notify
    _always_notify = True


@cache
def notice_once(message: str) -> None:
    """Say something to anyone who is watching, but never the same thing twice."""
    if _always_notify or watched():
        tell(message)


def with_bar(total: int, unit: str, wanted: bool) -> Generator[int, None, None]:
    """`range(total)`, with a bar if it is wanted and takes long."""
    steps = range(total)
    yield from _bar(iterable=steps, unit=unit, delay=DELAY) if wanted and watched() else steps


def _bar(**options: Any) -> Any:
    from tqdm import tqdm

    columns, lines = shutil.get_terminal_size()  # tqdm shows nothing if a terminal reports none
    return tqdm(leave=False, ncols=columns - 1, nrows=lines, **options)


class _Line(threading.local):
    """The line on which this thread's task reports."""

    task: "Task | None" = None  # the outermost
    began = 0.0
    step = ""
    bar: Any = None


_line = _Line()


class Task:
    """Work of unknown length. Once it has taken long, a line shows its name, step and time."""

    def __init__(self, name: str = "") -> None:
        self.name = name

    def __enter__(self) -> None:
        if _line.task is None:
            _line.task, _line.began, _line.step = self, monotonic(), ""

    def __exit__(self, *_: object) -> None:
        if _line.task is self:
            bar, _line.task, _line.bar = _line.bar, None, None
            if bar is not None:
                bar.close()


def report(step: str) -> None:
    """Say what the current task has come to."""
    _line.step = step
    tick()


def tick() -> None:
    """Bring the line up to date, if there should be one."""
    if _line.task and (seconds := monotonic() - _line.began) >= DELAY and watched():
        text = ", ".join(filter(None, [_line.task.name, _line.step, f"{seconds:.0f} s"]))
        with suppress(OSError):
            if _line.bar is None:
                _line.bar = _bar(desc=text, bar_format="subst: {desc}", miniters=0)
            _line.bar.set_description_str(text, refresh=False)
            _line.bar.update()


class SilentTask(Task):
    """Work whose caller reports on it, or wants no report."""

    def __enter__(self) -> None:
        super().__enter__()
        if _line.task is self:
            _line.began = float("inf")
