"""Ctrl-C stops any work, leaves none running, and spoils nothing for the next call.

Each job would take far longer than `DEADLINE`, so an answer within it shows that it was stopped.
"""

import os
import queue
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from threading import Thread

import pytest
from jupyter_client.manager import start_new_kernel

from tests import terminal

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

DEADLINE = 15
PRELUDE = """
import multiprocessing, sys, threading, time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
import subst

base = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
large = replace(base, h=0.002, mu=0.4)
wide = subst.BatchModel(**vars(large), batch_size=12)
rule = subst.ThresholdRule(Q=11, T1=1, T2=5)
solid = subst.GradesModel(
    mu=0.6, yields=[0.2, 0.3, 0.5], demands=[0.2] * 3, prices=[500] * 3, holding=[0.01] * 3,
    substitution=[[0, 250, 500], [None, 0, 250], [None, None, 0]],
)

def again(job):
    while True:
        job()

def state():
    "Whether the process is at rest, and what the next calls give."
    time.sleep(0.2)  # NumPy's threads spin for a moment
    before = time.process_time()
    time.sleep(0.3)
    resting = time.process_time() - before < 0.15
    return resting, *(round(find(base).profit_rate, 2) for find in (subst.optimal, subst.tuned))
"""
WARM_UP = "subst.sweep(base, h=[5] * 20); state(); subst.simulate(base, rule, events=3000)"
WARM_UP += "; subst.optimal(solid, cap=25)"
WARM_UP += "; subst.simulate(base, subst.optimal(base, horizon=1).policy, horizon=1, events=3000)"
WELL = "(True, 222.21, 222.21)"
JOBS = {
    "small solves": "again(lambda: subst.optimal(base))",
    "a large solve": "again(lambda: subst.optimal(replace(base, h=0.02, mu=0.4)))",
    "a huge solve": "subst.optimal(wide, cap=400)",
    "three axes": "subst.optimal(solid, cap=180)",
    "value iteration": "subst.optimal(large, method='value_iteration', cap=200)",
    "tuning": "subst.tuned(large)",
    "simulating": "subst.simulate(base, rule, events=10**10)",
    "a sweep": "subst.sweep(large, h=[0.002] * 9, tuned=True, progress=False)",
    "a horizon": "subst.optimal(large, horizon=5000)",
    "a rule over a horizon": "subst.evaluate(large, subst.ThresholdRule(Q=500), horizon=9e4)",
    "runs through a horizon": "subst.simulate(base, rule, horizon=1e4, events=10**10)",
    "targets": "subst.optimal(replace(large, h=0.02), fill_rate=0.999)",
}


@contextmanager
def child(code, **environment):
    """A process, and a function that waits for its next line."""
    arguments = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    code = f"import signal; signal.signal(2, signal.default_int_handler)\n{PRELUDE}\n{code}"
    lines = queue.Queue()
    with subprocess.Popen(
        [sys.executable, "-uc", code], env=os.environ | environment, **arguments
    ) as run:
        Thread(
            target=lambda: [*map(lines.put, run.stdout), lines.put("ended")], daemon=True
        ).start()
        try:
            yield run, lambda patience=300: lines.get(timeout=patience).strip()
        finally:
            run.kill()


def repeat(job, times, afterwards="state()"):
    return f"""
for _ in range({times}):
    try:
        print("started")
        {job}
    except KeyboardInterrupt:
        print("stopped")
    print({afterwards})
"""


def interrupt(run, line, moment):
    assert line() == "started"
    time.sleep(moment)
    run.send_signal(signal.SIGINT)
    assert line(DEADLINE) == "stopped"


@pytest.mark.parametrize("job", JOBS)
def test_in_a_script(job):
    moments = 0.05, 0.5, 1.5
    with child(WARM_UP + repeat(JOBS[job], len(moments))) as (run, line):
        for moment in moments:
            interrupt(run, line, moment)
            assert line() == WELL


def test_at_any_moment_of_a_small_solve():
    with child(WARM_UP + repeat(JOBS["small solves"], 200, "'well'")) as (run, line):
        for count in range(200):
            interrupt(run, line, 0.002 + count * 1e-5)
            assert line() == "well"


def test_just_as_a_sweep_hands_out_a_plant():
    pool = """
class Interrupted(ThreadPoolExecutor):
    def submit(self, *job):
        self.stray = super().submit(*job)
        raise KeyboardInterrupt

pool = Interrupted(1)
"""
    job = JOBS["a sweep"].replace("progress", "executor=pool, progress")
    with child(WARM_UP + pool + repeat(job, 1, "repr(pool.stray.exception())")) as (_, line):
        assert [line(), line(), line()] == ["started", "stopped", "CancelledError()"]


@pytest.mark.parametrize("kind", ["ThreadPoolExecutor", "ProcessPoolExecutor"])
def test_in_an_executor_of_ones_own(kind):
    job = JOBS["a sweep"].replace("progress", "executor=pool, progress")
    free = "pool.submit(int).result(timeout=5), pool.shutdown()"
    with child(f"{WARM_UP}; pool = {kind}(1)" + repeat(job, 1, free)) as (run, line):
        interrupt(run, line, 1)
        assert line() == "0 None"


def test_while_the_solver_is_being_compiled(tmp_path):
    job = "subst.optimal(base, cap=300)"
    code = repeat(job, 3, "'well'") + f"print({job}.profit_rate)"
    with child(code, NUMBA_CACHE_DIR=str(tmp_path)) as (run, line):
        for moment in 0.2, 1, 2:
            interrupt(run, line, moment)
            assert line() == "well"
        assert line().startswith("222.20997")


def test_before_the_solver_is_compiled(tmp_path):
    with child(repeat(JOBS["small solves"], 2), NUMBA_CACHE_DIR=str(tmp_path)) as (run, line):
        interrupt(run, line, 0.1)
        assert line() == WELL


def test_a_handler_that_does_not_raise_leaves_the_answer_whole():
    code = """
heard = []
signal.signal(signal.SIGALRM, lambda *_: heard.append(1))
model = replace(base, h=0.02, mu=0.4)
right = subst.optimal(model).profit_rate
signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
print(subst.optimal(model).profit_rate == right, len(heard) > 1)
signal.setitimer(signal.ITIMER_REAL, 0)
print(signal.getsignal(2) is signal.default_int_handler)
"""
    with child(code) as (_, line):
        assert (line(), line()) == ("True True", "True")


def test_an_interrupted_solve_frees_its_memory():
    stats = "(lambda s: s.alloc - s.free)((gc.collect(), rtsys.get_allocation_stats())[1])"
    code = f"import gc; from numba.core.runtime import rtsys; {WARM_UP}"
    with child(code + repeat(JOBS["a huge solve"], 1, stats), NUMBA_NRT_STATS="1") as (run, line):
        interrupt(run, line, 2)
        assert line() == "0"


def test_in_a_jupyter_kernel():
    manager, client = start_new_kernel(kernel_name="python3")

    def execute(code):
        text = []
        reply = client.execute_interactive(
            code, timeout=300, output_hook=lambda out: text.append(out["content"].get("text", ""))
        )
        assert reply["content"]["status"] == "ok", reply["content"]
        return "".join(text).strip()

    try:
        execute(PRELUDE + WARM_UP)
        for job, moment in zip(
            JOBS.values(), [0.3, 0.5, 2, 2, 0.4, 1, 0.2, 1.5, 1, 1, 1, 1], strict=True
        ):
            client.execute(f"print('started', flush=True); {job}", stop_on_error=False)
            while client.get_iopub_msg(timeout=300)["msg_type"] != "stream":
                pass
            time.sleep(moment)
            manager.interrupt_kernel()
            assert client.get_shell_msg(timeout=DEADLINE)["content"]["ename"] == "KeyboardInterrupt"
            assert execute("print(state())") == WELL
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


@pytest.mark.parametrize("rows, moment", [(1, 0.3), (1, 2), (150, 2)])
def test_in_the_command(tmp_path, rows, moment):
    slow = "slow,0.002,0.4,0.4,0.2,0.2,500,1000\n"
    (tmp_path / "in.csv").write_text(f"{terminal.HEADER}\n{slow * rows}")
    terminal.run_batch(tmp_path, f"{terminal.HEADER}\nwarm,{terminal.ROW}")
    words = ["batch", "in.csv", "--tuned", "--no-progress", "--jobs", "2", "-o", "out.csv"]
    with subprocess.Popen(
        [*terminal.PROCESS, *words],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(tmp_path)},
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        try:
            while run.poll() is None and not list(tmp_path.glob(".subst-*")):  # the output's draft
                time.sleep(0.02)
            time.sleep(moment)
            run.send_signal(signal.SIGINT)
            _, said = run.communicate(timeout=DEADLINE)  # this waits for any workers too
        finally:
            run.kill()
    assert (run.returncode, said) == (130, b"subst: interrupted\n")
    assert {path.name for path in tmp_path.iterdir()} == {"in.csv", "plants.csv"}
