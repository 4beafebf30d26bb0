"""Small plants are answered without compiling, and to the same last bit."""

import os
import subprocess
from dataclasses import replace

import pytest

import subst
from benchmarks.networks import CrissCross
from subst.runtime import interpreter, jit, machine_code
from tests import terminal
from tests.samples import BASE

DEAR = replace(BASE, h=25)
CASES = {
    "a band": (BASE, {}),
    "dissection, round a hub": (DEAR, {"discount": 0.01, "cap": 14}),
    "several classes": (replace(DEAR, lambda2=0, upward=False, interior=False), {}),
    "stiff rates": (replace(DEAR, mu=1e7), {"cap": 12}),
    "instants": (subst.Variant(DEAR, setup_cost=300, batch_size=2), {"cap": 9}),
    "iteration": (CrissCross(0.3, 1), {"cap": 15}),
}


def everything(plant, options):
    best = subst.optimal(plant, **options)
    return repr([best.lower, best.upper, best.table().to_dict(), best.to_json()])


@pytest.fixture
def fresh(monkeypatch):
    """As in a process that has found no machine code. Gives the kernels that it interprets."""
    calls, run = [], interpreter.run
    monkeypatch.setattr(interpreter, "_left", 1e9)
    monkeypatch.setattr(interpreter, "run", lambda f, a: (calls.append(f.__name__), run(f, a))[1])
    return calls


@pytest.mark.parametrize("case", CASES)
def test_the_answers_agree_to_the_last_bit(fresh, case):
    plain = everything(*CASES[case])
    assert "iterate" in fresh and interpreter.in_use()
    fresh.clear()
    interpreter.retire()
    assert (everything(*CASES[case]), fresh) == (plain, [])


@pytest.mark.parametrize(
    "work",
    [
        lambda: subst.optimal(BASE, cap=300),
        lambda: subst.optimal(subst.Variant(BASE, batch_size=30), cap=60),
        lambda: subst.sweep(BASE, h=range(20, 40)),
    ],
    ids=["many states", "many branches", "many plants"],
)
def test_much_work_is_compiled_at_once(fresh, work):
    work()
    assert "iterate" not in fresh


def test_many_small_jobs_use_up_the_allowance_but_not_within_a_kernel(fresh, monkeypatch):
    best = subst.optimal(DEAR, cap=6)
    monkeypatch.setattr(interpreter, "_left", 1e-9)
    assert subst.evaluate(DEAR, best.policy).profit_rate == pytest.approx(best.profit_rate)
    assert not interpreter.in_use()
    monkeypatch.setattr(interpreter, "_left", 1e9)
    assert interpreter.run(lambda: (interpreter.retire(), interpreter.in_use()), ())[1]


def test_machine_code_on_disk_is_used_from_the_start(monkeypatch):
    subst.optimal(BASE, cap=300)
    monkeypatch.setattr(interpreter, "_left", None)
    assert machine_code.is_compiled() and not interpreter.in_use()


def test_the_first_command_compiles_nothing_and_prints_the_same(tmp_path):
    subst.optimal(BASE, cap=300)
    words = f"solve {terminal.BASE} --json"
    first = subprocess.run(
        [*terminal.PROCESS, *words.split()],
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert (first.returncode, first.stdout, first.stderr) == terminal.run(words)
    assert list(tmp_path.rglob("*.nb?")) == []


def test_compiling_leaves_numba_s_settings_as_they_were(tmp_path, monkeypatch):
    monkeypatch.setattr(machine_code, "cache_folder", lambda: tmp_path)
    before = jit.gc.get_threshold(), machine_code.CONFIG.OPT
    assert jit.always_compiled(lambda x: x + 1)(1) == 2
    assert (jit.gc.get_threshold(), machine_code.CONFIG.OPT) == before
