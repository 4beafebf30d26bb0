"""``subst batch``: a file of plants in, a file of results out."""

import os
import signal
import sys
from argparse import Namespace
from collections.abc import Generator
from concurrent.futures import BrokenExecutor, Executor, ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path
from threading import Thread

from subst.command.flags import check_suffix, whole
from subst.core import Model
from subst.rules.comparison import compare
from subst.runtime import interpreter
from subst.runtime.progress import SilentTask, tell
from subst.scenarios import solving
from subst.scenarios.assembly import scenarios
from subst.sheets import reading, writing
from subst.sheets.cells import TableError

FEW = 100  # plants: too few to repay starting processes
MOST_JOBS = 60  # Windows allows no more


def batch(arguments: Namespace) -> int:
    """Solve every row, write the results, report the rows that failed, and count them."""
    jobs = solving.workers() if arguments.jobs is None else whole("jobs", arguments.jobs, 1)
    output: Path | None = arguments.output
    check_suffix("output", output, writing.SHEETS)
    table = _read(arguments)
    kinds = solving.has_features(table.found), solving.has_targets(table.found)
    titles = solving.result_columns(arguments.tuned, *kinds)
    kept = solving.passed_through(table.header, titles)
    remarks: list[str] = []
    failed: list[int] = []

    def rows(executor: Executor) -> Generator[list[object], None, None]:
        yield [*kept.values(), *titles]
        # Rows that arrive on a terminal show the progress themselves.
        bar = not arguments.no_progress and bool(output or not sys.stdout.isatty())
        solved = solving.solve_all(scenarios(table), len(table.rows), titles, executor, bar)
        with closing(solved):
            for row, (plant, result) in zip(table.rows, solved, strict=True):
                place = f"{arguments.file}, {table.place(row)}"
                remarks.extend(f"warning: {place}: {warning}" for warning in plant.warnings)
                for error in plant.errors or filter(None, [result["error"]]):
                    cell = table.place(row, getattr(error, "name", ""))
                    remarks.append(f"error: {arguments.file}, {cell}: {error}")
                if result["error"]:
                    failed.append(row.line)
                yield [*(plant.cells[column] for column in kept), *map(_rounded, result.values())]

    with ExitStack() as stack:
        file = stack.enter_context(writing.replacing(output)) if output else None
        executor = stack.enter_context(_executor(min(jobs, MOST_JOBS), len(table.rows)))
        results = stack.enter_context(closing(rows(executor)))
        try:
            if output and file:
                writing.write_sheet(file, output, results, table.from_text)
            else:
                writing.write_csv(sys.stdout, results)
        except BrokenExecutor:  # the system killed a worker
            raise MemoryError from None
    sys.stdout.flush()
    for remark in remarks:
        tell(remark)
    if failed or output:
        where = f"; results are in {output}" if output else ""
        tell(f"solved {len(table.rows) - len(failed):,} of {len(table.rows):,} plants{where}")
    return len(failed)


def _read(arguments: Namespace) -> reading.Table:
    try:
        with open(0 if arguments.file == "-" else arguments.file, "rb") as file:
            # Compare the files themselves: a link or a redirection can hide behind another name.
            output, source = arguments.output, os.fstat(file.fileno())
            if output and output.exists() and os.path.samestat(source, output.stat()):
                raise TableError("the output would replace this file; give -o another name")
            return reading.read(file, arguments.encoding, arguments.sheet)
    except OSError as error:
        raise TableError(f"cannot read it: {error.strerror}") from None


def _rounded(result: object) -> object:
    """Twelve digits, which is more than the bounds certify. Adding 0.0 turns -0 into 0."""
    return float(f"{result:.12g}") + 0.0 if isinstance(result, float) else result


def _executor(jobs: int, plants: int) -> Executor:
    """Processes for long work, because threads wait on each other in the Python between kernels."""
    if jobs == 1 or plants <= FEW:
        return ThreadPoolExecutor(jobs)
    from concurrent.futures import ProcessPoolExecutor

    model = Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    interpreter.retire()
    with SilentTask():
        compare(model, tuned=False)  # compile here, and not once in every worker
    executor = ProcessPoolExecutor(jobs, initializer=_follow_parent)
    executor.submit(int).result()  # an empty job, to fork before the bar starts a thread
    return executor


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    from multiprocessing import parent_process

    def watch() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=watch, daemon=True).start()
