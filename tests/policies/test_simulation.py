from dataclasses import replace

import pytest
from hypothesis import given, settings

import subst
from tests.plants import BASE, plants, quick, rules


@settings(quick, max_examples=15)
@given(plants(), rules())
def test_evaluation_agrees_with_simulation(model, rule):
    run = subst.simulate(model, rule, seed=1, events=600_000)
    margin = run.upper - run.lower + 1e-9  # about four standard errors
    assert run.profit_rate == pytest.approx(subst.evaluate(model, rule).profit_rate, abs=margin)
    assert margin < 0.05 * (model.s1 + model.s2)


def test_the_interval_covers_about_95_percent_of_the_time():
    best = subst.optimal(BASE)
    runs = [subst.simulate(BASE, best.policy, seed=seed, events=60_000) for seed in range(100)]
    assert 88 <= sum(run.lower < best.profit_rate < run.upper for run in runs) <= 99


def test_a_seed_reproduces_its_run():
    rule = subst.ThresholdRule(Q=30, T2=4)
    first, again, other = (subst.simulate(BASE, rule, seed=s, events=9000) for s in (3, 3, 4))
    assert first == again and first.profit_rate != other.profit_rate


def test_a_plant_that_comes_to_rest_pays_for_its_stock():
    still = replace(BASE, lambda1=0, lambda2=0)
    assert subst.simulate(still, subst.ThresholdRule(Q=3)).profit_rate == -15
