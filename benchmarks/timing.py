"""One solver on one plant, in a process of its own, so that it can be stopped and weighed."""

import multiprocessing
import sys
import time
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

import subst
from benchmarks.descriptions import describe
from benchmarks.peers import PEERS, Solve
from subst.runtime import interpreter

REPEAT_FOR = 1.0  # seconds; the best of the repeats counts, for every solver alike
SET_UP_LIMIT = 600.0


class Problem(NamedTuple):
    """What a solver is asked. `subst` gets just the plant and the options."""

    plant: subst.Plant
    options: dict[str, float]
    cap: int
    profit_rate: float  # which gives the peers the scale of their tolerance
    tolerance: float


class Timing(NamedTuple):
    seconds: float
    profit_rate: float | None  # None: stopped at the time limit, which `seconds` then gives
    megabytes: float | None


def measure(solver: str, problem: Problem, limit: float) -> Timing:
    """Time "subst" or a peer. The limit applies to each solve, not to the set-up."""
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("spawn").Process(
        target=_repeat, args=(theirs, solver, problem)
    )
    process.start()
    theirs.close()
    try:
        while ours.poll(SET_UP_LIMIT):
            if (result := ours.recv()) is not None:
                return result
            if not ours.poll(limit):
                return Timing(limit, None, None)
            ours.recv()
        raise TimeoutError(f"{solver} took over {SET_UP_LIMIT:g} s to set up")
    finally:
        process.kill()
        process.join()


def prepare(solver: str, problem: Problem) -> Solve:
    """Do what is not timed, and return what is. For `subst`, that is from parameters to answer."""
    plant, options, cap, profit_rate, tolerance = problem
    if solver != "subst":
        return PEERS[solver](describe(plant), cap, profit_rate, tolerance)
    interpreter.retire()
    subst.optimal(plant, **options | {"cap": min(cap - 1, 32)})  # loads the compiled code
    return lambda: subst.optimal(type(plant)(**vars(plant)), **options).profit_rate


def _repeat(parent: Connection, solver: str, problem: Problem) -> None:
    best, began = float("inf"), time.perf_counter()
    for repeat in range(1, 1001):
        solve = prepare(solver, problem)  # afresh, so that none starts from its last answer
        parent.send(None)
        start = time.perf_counter()
        profit_rate = solve()
        best = min(best, time.perf_counter() - start)
        parent.send(None)
        if best > REPEAT_FOR or (repeat >= 5 and time.perf_counter() - began > REPEAT_FOR):
            break
    parent.send(Timing(best, float(profit_rate), _peak_megabytes()))


def _peak_megabytes() -> float:
    status = Path("/proc/self/status")  # on Linux, getrusage includes the parent's peak
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1e3
    if sys.platform == "win32":
        return float("nan")
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
