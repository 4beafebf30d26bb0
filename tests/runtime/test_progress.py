"""Long work shows on a terminal and in a notebook, and leaves nothing in redirected output."""

import io
import os
import subprocess
import sys

import pytest
from jupyter_client.manager import start_new_kernel

import subst
from subst.runtime import interpreter, progress
from tests import terminal
from tests.samples import BASE

GRADES = subst.GradesModel(
    mu=0.5, yields=[0.5, 0.5], demands=[0.2, 0.2], prices=[500, 1000],
    holding=[20, 20], substitution=[[0, 500], [None, 0]],
)  # fmt: skip
JOBS = {
    "solving, 153 states": lambda: subst.optimal(BASE),
    "finding the thesis's rule": lambda: subst.heuristic(BASE),
    "evaluating": lambda: subst.evaluate(BASE, subst.ThresholdRule(Q=5)),
    "simulating": lambda: subst.simulate(BASE, subst.ThresholdRule(Q=5), events=10**7),
    "tuning, ": lambda: subst.tuned(subst.Variant(BASE, batch_size=2)),
    "tuning": lambda: subst.GradesRule.tune(GRADES),
    "% of the horizon": lambda: subst.optimal(BASE, horizon=365),
    "solving, ": lambda: subst.optimal(BASE, fill_rate=0.99),
    "describing": subst.optimal(BASE).describe,
    "plant": lambda: subst.sweep(BASE, h=[5]),
}


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown(monkeypatch, job, screen=Terminal, patience=0):
    interpreter.retire()
    job()  # any compiling comes first
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    monkeypatch.setattr(progress, "DELAY", patience)
    monkeypatch.setattr(sys, "stderr", screen())
    job()
    return sys.stderr.getvalue()


@pytest.mark.parametrize("words", JOBS)
def test_a_terminal_shows_a_line_and_then_wipes_it(monkeypatch, words):
    text = shown(monkeypatch, JOBS[words])
    assert words in text
    assert "\n" not in text and text.endswith(" \r")


@pytest.mark.parametrize("words", JOBS)
def test_redirected_output_gets_nothing(monkeypatch, words):
    assert shown(monkeypatch, JOBS[words], io.StringIO) == ""


def test_short_work_and_an_unwanted_bar_show_nothing(monkeypatch):
    assert shown(monkeypatch, lambda: subst.tuned(BASE), patience=1e9) == ""
    assert shown(monkeypatch, lambda: subst.sweep(BASE, h=[5], progress=False)) == ""


def test_a_failure_wipes_the_line_too(monkeypatch):
    def job():
        with pytest.raises(ZeroDivisionError), progress.Task("dividing"):
            progress.report("by 0")
            print(1 / 0)

    assert shown(monkeypatch, job).endswith(" \r")


@pytest.mark.skipif(os.name != "posix", reason="a pseudo-terminal")
def test_a_real_terminal_that_reports_no_size(monkeypatch):
    ours, theirs = os.openpty()
    with open(ours, "rb", buffering=0) as screen, open(theirs, "w") as stderr:
        monkeypatch.delenv("TQDM_DISABLE", raising=False)
        monkeypatch.setattr(progress, "DELAY", 0)
        monkeypatch.setattr(sys, "stderr", stderr)
        with progress.Task("waiting"):
            progress.report("a step")
        print(flush=True, file=stderr)
        assert b"subst: waiting, a step, 0 s" in screen.read(1000)


def test_the_command_says_that_it_compiles_even_if_redirected(tmp_path):
    words = f"simulate {terminal.BASE} --h 50 --events 3000".split()  # a simulation always does
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "capture_output": True}
    first, second = (subprocess.run([*terminal.PROCESS, *words], **options) for _ in range(2))
    assert first.stderr.count(b"\n") == first.stderr.count(b"compiling the solver") == 1
    assert (second.stdout, second.stderr) == (first.stdout, b"")


@pytest.mark.parametrize("reader", [True, False], ids=["a reader", "nbval"])
def test_in_a_notebook(tmp_path, reader):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    environment.pop("TQDM_DISABLE", None)
    manager, client = start_new_kernel(kernel_name="python3", env=environment)
    code = f"""
import subst
subst.runtime.progress.DELAY = 0
model = subst.{BASE!r}
subst.simulate(model, subst.optimal(model, cap=5).policy, events=3000)"""
    text = []
    try:
        reply = client.execute_interactive(
            code,
            store_history=reader,
            timeout=300,
            output_hook=lambda out: text.append(out["content"].get("text", "")),
        )
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert reply["content"]["status"] == "ok", reply["content"]
    said = "".join(text)
    assert ("solving" in said, "compiling the solver" in said, bool(said)) == (reader,) * 3
