"""Each part of a rule is the best of its kind for the gains given, by brute force."""

from itertools import product

import numpy as np
import pytest

from subst import ThresholdRule
from subst.guards.truncation import lay_out as build
from subst.policies.evaluation import follow
from subst.rules import fitting
from tests.samples import BASE

X1, X2 = np.indices((13, 13)).reshape(2, -1)


def gains(seed, shape):
    return shape + np.random.default_rng(seed).normal(0, 0.3, len(X1))


def total(gain, rule, wish):
    return gain[rule.wishes(X1, X2)[wish]].sum()


@pytest.mark.parametrize("seed", range(3))
def test_the_frontier(seed, monkeypatch):
    monkeypatch.setattr(fitting, "AT_ONCE", 50)
    gain, wish = gains(seed, 1 - X1 / 11 - X2 / 7 - seed * X1 * X2 / 77), ("production", "produce")
    Q, Q2, bend = fitting._frontier(X1, X2, gain, (9, 5), 12)
    every = product(fitting._around(9, 12), fitting._around(5, 12), fitting.TENTHS / 10)
    best = max(total(gain, ThresholdRule(Q=q, Q2=q2, bend=b), wish) for q, q2, b in every)
    assert total(gain, ThresholdRule(Q=Q, Q2=Q2, bend=bend), wish) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(3))
def test_the_line(seed):
    gain, wish = gains(seed, X2 - 2 - seed * X1 / 2) * (X1 > 0), ("demand 1", "downward")
    slope, intercept = fitting._line(X1, X2, gain)
    every = product(fitting.SLOPES, np.arange(26) / 2)
    best = max(total(gain, ThresholdRule(Q=1, slope=s, intercept=i), wish) for s, i in every)
    found = total(gain, ThresholdRule(Q=1, slope=slope, intercept=intercept), wish)
    assert found == pytest.approx(best)


def test_a_threshold_is_never_if_nothing_gains():
    stock = np.arange(5)
    assert fitting._threshold(stock, np.array([0, -1, 2, -1, 3.0])) == (2, 4)
    assert fitting._threshold(stock, np.array([0, 1, -2, 0, 0.0])) == (None, 0)


def test_a_rule_gains_the_advantage_of_its_decisions_over_its_own_shares_of_time():
    space = build(BASE, 20)
    rule = ThresholdRule(Q=18, Q2=12, bend=2, T1=1)
    old = follow(space, ThresholdRule(Q=9, T2=5), everywhere=True).values
    mdp, (choice, new, *_) = space.mdp, follow(space, rule).solution
    rises = mdp.probability * (old.bias[mdp.target] - old.bias[:, None])
    worth = mdp.reward + np.add.reduceat(rises, mdp.first_branch[:-1], axis=1)
    advantage = mdp.running + (mdp.rate * np.take_along_axis(worth, choice, 1)).sum(1) - old.gain
    assert new.weight @ advantage == pytest.approx(new.gain[0] - old.gain[0])
