from dataclasses import replace

import pytest

import subst
from subst import ThresholdRule
from subst.fluid.lines import switching_line
from tests.samples import BASE

RULE = ThresholdRule(Q=10, T1=2, T2=3, slope=0.5)


@pytest.mark.parametrize(
    "state, event, option",
    [
        ((4, 5), "production", "produce"),
        ((5, 5), "production", "idle"),
        ((0, 2), "demand 1", "lose"),
        ((0, 3), "demand 1", "downward"),
        ((2, 4), "demand 1", "own"),  # on the line
        ((2, 5), "demand 1", "downward"),
        ((1, 0), "demand 2", "lose"),
        ((2, 0), "demand 2", "upward"),
        ((9, 1), "demand 2", "own"),
    ],
)
def test_each_threshold_is_where_the_rule_says(state, event, option):
    assert subst.decide(BASE, RULE, *state)[event] == option


def test_a_rule_cannot_make_a_move_that_the_model_forbids():
    assert subst.decide(replace(BASE, scheme="plain"), RULE, 5, 0)["demand 2"] == "lose"
    assert subst.decide(replace(BASE, interior=False), RULE, 1, 9)["demand 1"] == "own"


def test_two_production_thresholds_make_a_sloping_frontier():
    rule = ThresholdRule(Q=12, Q2=6)
    taken = [subst.decide(BASE, rule, *x)["production"] for x in [(11, 0), (5, 3), (6, 3), (0, 6)]]
    assert taken == ["produce", "produce", "idle", "idle"]


@pytest.mark.parametrize(
    "numbers, name",
    [
        ({"Q": -1}, "Q"),
        ({"Q": 5, "T2": 1.5}, "T2"),
        ({"Q": 5, "slope": 1}, "slope"),
        ({"Q": 5, "intercept": 1}, "intercept"),
        ({"Q": 5, "T2": 1, "slope": float("inf")}, "slope"),
        ({"Q": None, "Q2": 4}, "Q2"),
        ({"Q": 4, "bend": 1}, "bend"),
        ({"Q": 4, "Q2": 4, "bend": -1}, "bend"),
    ],
)
def test_bad_numbers_are_named(numbers, name):
    with pytest.raises(subst.ParameterError, match=f"^{name} = "):
        ThresholdRule(**numbers)


def test_deciding_beyond_the_cap_says_what_to_do():
    with pytest.raises(subst.ParameterError, match="cover=500"):
        subst.decide(BASE, subst.optimal(BASE).policy, 200, 300)


def test_zero_drifts_survive_floating_point():
    assert switching_line(replace(BASE, mu=0.7, p=0.1, lambda1=0.07), 3) is None
    assert switching_line(replace(BASE, mu=0.7, p=0.9, lambda2=0.07), 3) == (0, 3)


def test_a_threshold_that_stock_never_reaches_is_none_and_noted():
    model = replace(BASE, h=0.01, mu=0.1)
    rule = subst.heuristic(model)
    assert rule.Q is None and "Q lies so high" in repr(rule)
    assert rule.profit_rate == pytest.approx(subst.optimal(model).profit_rate, rel=0.2)


def test_a_rule_is_not_applied_in_silence_to_a_plant_that_lacks_its_moves():
    grades = subst.GradesModel(
        mu=0.5,
        yields=[0.4, 0.6],
        demands=[0.2, 0.2],
        prices=[500, 1000],
        holding=[5, 5],
        substitution=[[0, 500], [740, 0]],
    )
    with pytest.raises(subst.ParameterError, match="downward.*this plant lacks"):
        subst.evaluate(grades, ThresholdRule(Q=8, T2=3))


def test_an_exact_tie_at_a_threshold_is_not_tipped_by_the_cap():
    model = replace(BASE, h=8, s1=1250, s2=2500, lost_sales=1.4)
    dearer, cheaper = (replace(model, h=8 * (1 + step)) for step in (1e-6, -1e-6))
    assert [subst.heuristic(m).T1 for m in (dearer, model, cheaper)] == [2, 3, 3]
