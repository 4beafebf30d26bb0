"""The sparse evaluation of a policy, against dense linear algebra on arbitrary chains."""

import os
import subprocess
import sys
from dataclasses import replace

import numba
import numpy as np
import pytest
from scipy.linalg import expm

from subst.engine import chain
from subst.engine.elimination import no_factors
from subst.engine.mdp import MDP, Index, first_allowed
from subst.model.space import build
from tests.plants import BASE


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
    limit = expm(generator)
    for _ in range(70):
        limit = limit @ limit
        limit /= limit.sum(axis=1, keepdims=True)
    income = mdp.running + mdp.rate @ mdp.reward[0]

    choice = first_allowed(mdp)
    values = chain.evaluate(mdp, choice, 0, np.zeros(0), True)
    assert values.gain == pytest.approx(limit @ income, abs=1e-8)
    assert chain.occupancy(mdp, choice, 0, values) == pytest.approx(limit[0], abs=1e-8)
    size = 1e-9 * (1 + np.abs(values.bias).max())
    assert income + generator @ values.bias == pytest.approx(values.gain, abs=size)
    assert limit @ values.bias == pytest.approx(0, abs=size)


def test_solving_frees_all_that_it_allocates():
    code = """if True:
        import subst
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


@numba.njit
def updated_bias(mdp, choices):
    factors, hint = no_factors(), np.zeros(0)
    for choice in choices:
        values, factors = chain.update(mdp, choice, np.int64(0), hint, len(choice) > 0, factors)
    return values.bias


def test_updated_factors_give_what_fresh_ones_do():
    random = np.random.default_rng(0)
    space = build(replace(BASE, lambda1=1), 25)
    choice = first_allowed(space.mdp)
    choice[: space.edge, 0] = 1  # produce, so that every state recurs
    choices = []
    for _ in range(60):
        for s in random.choice(len(choice), 3):  # class 1 is served in another way
            choice[s, 1] = 2 + random.choice(space.mdp.allowed[s, 2:5].nonzero()[0])
        choices.append(choice.copy())
        fresh = chain.evaluate(space.mdp, choice, 0, np.zeros(0), True)
        assert updated_bias(space.mdp, np.array(choices)) == pytest.approx(fresh.bias, rel=1e-9)
