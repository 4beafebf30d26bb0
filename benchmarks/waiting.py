"""How long a reader waits: for a first answer, for the compiler, and for `tuned`."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks.plants import BASE, DEEP

ROOT = Path(__file__).parents[1]
TURNS = 3  # the best counts

FLAGS = "--h 5 --mu 0.5 --p 0.4 --lambda1 0.2 --lambda2 0.2 --s1 500 --s2 1000"
SOLVE = "-m", "subst", "solve", *FLAGS.split()
OPTIMUM = "-c", f"import subst; print(subst.optimal(subst.{BASE!r}).profit_rate)"
EVERYTHING = (
    "-c",
    f"""
import subst
model = subst.{BASE!r}
policy = subst.optimal(model, cap=250).policy
subst.evaluate(model, policy), subst.simulate(model, policy, events=3000)
""",
)
TUNING = f"""
import statistics, time, subst
from subst.thesis.printed import plants
deep, thesis = subst.{DEEP!r}, list(plants().values())
subst.optimal(deep), subst.tuned(thesis[0])  # loads the compiled code
for models in [deep], thesis:
    start = time.perf_counter()
    rules = [subst.tuned(model) for model in models]
    seconds = time.perf_counter() - start
    best = [subst.optimal(model).profit_rate for model in models]
    gaps = [100 * (top - rule.profit_rate) / abs(top) for top, rule in zip(best, rules)]
    print(seconds, statistics.mean(gaps), max(gaps))
"""


class Start(NamedTuple):
    """Seconds from the start of a process, each with an empty cache and then a full one."""

    optimum: tuple[float, float]
    solve: tuple[float, float]
    everything: tuple[float, float]


class Tuning(NamedTuple):
    seconds: float
    mean_gap: float  # percent
    worst_gap: float


def python(*arguments: str, **environment: str) -> tuple[float, str]:
    """The seconds that a new process takes, with the `subst` of this folder, and what it prints."""
    start, variables = time.perf_counter(), os.environ | environment | {"PYTHONPATH": str(ROOT)}
    printed = subprocess.check_output(
        [sys.executable, *arguments], cwd=ROOT, env=variables, text=True, stderr=subprocess.PIPE
    )
    return time.perf_counter() - start, printed


def starts() -> Start:
    """Each job before and after the last of them has compiled everything."""
    jobs, turns = (OPTIMUM, SOLVE, EVERYTHING), []
    for _ in range(TURNS):
        with tempfile.TemporaryDirectory() as cache:
            empty, full = ([python(*job, NUMBA_CACHE_DIR=cache) for job in jobs] for _ in range(2))
        if [printed for _, printed in empty] != [printed for _, printed in full]:
            raise SystemExit(f"the answers depend on the cache: {empty} and {full}")
        turns.append([seconds for seconds, _ in empty + full])
    best = [min(times) for times in zip(*turns, strict=True)]
    return Start(*zip(best[:3], best[3:], strict=True))


def tunings() -> list[Tuning]:
    """`tuned` on the deep plant, and on the thesis's."""
    turns = [python("-c", TUNING)[1].splitlines() for _ in range(TURNS)]
    return [
        min(Tuning(*map(float, line.split())) for line in lines)
        for lines in zip(*turns, strict=True)
    ]
