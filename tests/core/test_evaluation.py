"""The sparse evaluation of a policy, against dense linear algebra on arbitrary chains."""

import os
import subprocess
import sys

import numpy as np
import pytest

from subst.core import evaluation
from subst.core.mdp import MDP, first_allowed
from subst.runtime import Index, interpreter
from subst.sparse import fronts, solver


def random_chain(seed):
    """Two or three jumps from each state, often local, so that there are many classes."""
    random = np.random.default_rng(seed)
    n, events = int(random.integers(1, 150)), int(random.integers(2, 4))
    reach = random.choice([2, 6, n])
    target = (np.arange(n)[:, None] + random.integers(-reach, reach + 1, (n, events))).clip(
        0, n - 1
    )
    rate = random.uniform(0.5, 2, (n, events)) * (random.random((n, events)) < 0.9)
    each = np.arange(events + 1, dtype=Index)
    reward, running = random.normal(size=events), random.normal(size=n)
    allowed = np.ones((n, events), bool)
    return MDP(
        running, rate, each, reward[None], each, np.ones((1, events)), target.astype(Index), allowed
    )


@pytest.mark.parametrize("seed", range(40))
def test_gain_bias_and_occupancy(seed):
    mdp = random_chain(seed)
    n = len(mdp.running)
    generator = -np.diag(mdp.rate.sum(axis=1))
    np.add.at(generator, (np.arange(n)[:, None], mdp.target), mdp.rate)
    limit = np.eye(n) + generator / 10  # not expm, whose rounding can leak out of a closed class
    for _ in range(70):
        limit = limit @ limit
        limit /= limit.sum(axis=1, keepdims=True)
    income = mdp.running + mdp.rate @ mdp.reward[0]

    choice = first_allowed(mdp)
    values = evaluation.evaluate(mdp, choice, 0, evaluation.NO_HINT, True)
    assert values.gain == pytest.approx(limit @ income, abs=1e-8)
    assert evaluation.occupancy(mdp, choice, 0, values) == pytest.approx(limit[0], abs=1e-8)
    size = 1e-9 * (1 + np.abs(values.bias).max())
    assert income + generator @ values.bias == pytest.approx(values.gain, abs=size)
    assert limit @ values.bias == pytest.approx(0, abs=size)


def test_solving_frees_all_that_it_allocates():
    code = """if True:
        import subst
        subst.runtime.interpreter.retire()
        from numba.core.runtime import rtsys
        subst.optimal(subst.Model(h=1, mu=2, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)).cap
        stats = rtsys.get_allocation_stats()
        print(stats.alloc, stats.free)"""
    counting = os.environ | {"NUMBA_NRT_STATS": "1"}
    run = subprocess.run(
        [sys.executable, "-c", code], env=counting, capture_output=True, check=True
    )
    allocated, freed = map(int, run.stdout.split())
    assert allocated == freed > 0


@pytest.mark.parametrize("width", [1, 2, 5, 38, 39, 45, 100])
def test_bands_of_any_width_and_classes_too_wide_for_one(width):
    n = 403
    steps = np.array([-width, -1, 1, width])
    target = (np.arange(n)[:, None] + steps).clip(0, n - 1)
    random, each = np.random.default_rng(width), np.arange(5, dtype=Index)
    rate, running = random.uniform(0.9, 1.1, (n, 4)), random.normal(size=n)
    options = each, np.zeros((1, 4)), each, np.ones((1, 4))
    mdp = MDP(running, rate, *options, target.astype(Index), np.ones((n, 4), bool))
    generator = -np.diag(rate.sum(axis=1))
    np.add.at(generator, (np.arange(n)[:, None], target), rate)
    for anchor in 0, 200:
        values = evaluation.evaluate(
            mdp, first_allowed(mdp), 0, evaluation.Hint(np.eye(n)[anchor], np.zeros(0)), True
        )
        assert values.weight @ generator == pytest.approx(0, abs=1e-14)
        assert running + generator @ values.bias == pytest.approx(values.gain, abs=1e-9)


def test_a_peak_far_beyond_overflow_is_found_at_once(monkeypatch):
    n, peak, tries = 1500, 900, []
    rate = np.where(np.arange(n)[:, None] < peak, [1.0, 100.0], [100.0, 1.0])
    target, each = (np.arange(n)[:, None] + [-1, 1]).clip(0, n - 1), np.arange(3, dtype=Index)
    options = each, np.zeros((1, 2)), each, np.ones((1, 2))
    mdp = MDP(np.arange(n) * 1.0, rate, *options, target.astype(Index), np.ones((n, 2), bool))
    monkeypatch.setattr(interpreter, "_left", 1e9)  # so that the calls can be counted
    monkeypatch.setattr(solver, "balance", lambda *a: (tries.append(1), fronts.balance(*a))[1])
    values = evaluation.evaluate(mdp, first_allowed(mdp), 0, evaluation.NO_HINT, True)
    assert (values.gain[0], len(tries)) == (pytest.approx(peak - 0.5), 2)
