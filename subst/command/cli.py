"""The ``subst`` command: it runs one job, and turns whatever goes wrong into a sentence."""

import atexit
import gc
import io
import os
import signal
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence

from subst import ConvergenceError, ParameterError, TooLargeError, __version__
from subst.command import flags, subcommands
from subst.runtime.progress import always_notify, tell
from subst.sheets.cells import TableError

UNSOLVED, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, or the process's own, and return the exit status."""
    try:
        arguments = flags.parse(list(sys.argv[1:] if argv is None else argv))
    except SystemExit as stop:  # argparse has printed help, or its own complaint
        return int(stop.code or 0)
    if argv is None:
        _own_the_process(arguments)
    sys.stdout = sys.stdout or io.StringIO()  # there may be no console
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")  # CSV is UTF-8 in any locale
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            status = _run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        tell("interrupted")
        return INTERRUPTED
    except OSError as error:
        if argv is None:  # or Python would try to flush again on leaving, and complain
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        if isinstance(error, BrokenPipeError):
            return PIPE_CLOSED
        tell(f"error: cannot write: {error.strerror}" if error.strerror else f"error: {error}")
        return BAD_INPUT
    return status


def _own_the_process(arguments: Namespace) -> None:
    """Change settings of the whole process, which a program that calls `main` would not want."""
    # Searching numba's objects for garbage, as they load and at exit, takes a quarter of a solve.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    always_notify()
    if arguments.command != "batch" and not any(map(vars(arguments).get, ("plot", "table"))):
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # no file to tidy, so stop even inside numba


def _run(arguments: Namespace) -> int:
    if arguments.version or not arguments.command:
        print("subst", __version__)
        return 0

    try:
        if arguments.command == "batch":
            from subst.command import spreadsheet  # the readers would slow every other command

            return UNSOLVED if spreadsheet.batch(arguments) else 0
        getattr(subcommands, arguments.command)(arguments)
    except (ParameterError, TooLargeError, ConvergenceError) as error:
        tell(f"error: {error}")
        return UNSOLVED if isinstance(error, ConvergenceError) else BAD_INPUT
    except TableError as error:
        tell(f"error: {arguments.file}: {error}")
        return BAD_INPUT
    except MemoryError:
        tell("error: out of memory; count stock in larger units, or lower --jobs in a batch")
        return UNSOLVED
    return 0
