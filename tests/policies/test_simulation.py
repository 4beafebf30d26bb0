from dataclasses import replace

import pytest
from hypothesis import given, settings

import subst
from tests.samples import BASE, plants, quick, rules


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


def test_a_path_follows_the_rule_and_adds_up():
    plant, rule = subst.Variant(BASE, setup_cost=300), subst.VariantRule(Q=9, T2=2, restart=4)
    run = subst.simulate(plant, rule, events=3000, start=(3, 1, 0), path=800)
    path = run.path
    assert run == subst.simulate(plant, rule, events=3000, start=(3, 1, 0))
    assert path.loc[:1, ["time", "x1", "x2", "running"]].to_numpy().tolist() == [
        [0, 3, 1, 0],
        [0, 3, 1, 1],
    ]
    before, after = path[:-1].to_dict("records"), path[1:].to_dict("records")
    money = {("demand 1", "own"): 500, ("demand 1", "lose"): -600, ("production", "produce"): -300}
    money |= {("demand 2", "own"): 1000, ("demand 2", "lose"): -1200}
    assert len(after) == 800 and set(money) < {(row["event"], row["option"]) for row in after}
    for old, new in zip(before, after, strict=True):
        decided = subst.decide(plant, rule, old["x1"], old["x2"], old["running"])
        assert new["option"] == decided[new["event"]]
        assert (new["time"] == old["time"]) == (new["event"] == "production")
        holding = 5 * (old["x1"] + old["x2"]) * (new["time"] - old["time"])
        earned = money.get((new["event"], new["option"]), 0) - holding
        assert new["profit"] - old["profit"] == pytest.approx(earned, abs=1e-6)


def test_a_path_ends_where_nothing_more_can_happen():
    plain = replace(BASE, scheme="plain")
    run = subst.simulate(plain, subst.ThresholdRule(Q=0), start={"x2": 400}, path=True)
    assert run.path["x2"].tolist() == list(range(400, -1, -1))


@pytest.mark.parametrize("path", [-1, 2.5, "all", 3001])
def test_a_bad_length_of_path_is_refused(path):
    with pytest.raises(subst.ParameterError, match="path = "):
        subst.simulate(BASE, subst.ThresholdRule(Q=3), events=3000, path=path)
