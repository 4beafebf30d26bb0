"""Rules that are plain functions."""

import pytest
from hypothesis import given

import subst
from tests import oracles
from tests.coursework import shop
from tests.plants.programs import close, few
from tests.samples import BASE, plants, rules


def test_a_base_stock_earns_its_closed_form():
    result = subst.evaluate(shop(), lambda x: {"production": "produce" if x < 70 else "idle"})
    assert result.profit_rate == close(oracles.base_stock_profit(1, 1, 0.8, 50, 10, 70))


@few
@given(plants(), rules())
def test_a_function_earns_what_the_same_thresholds_do(model, rule):
    rule = subst.ThresholdRule(Q=rule.Q, T1=rule.T1, T2=rule.T2)

    def function(x1, x2):
        answer = {"production": "produce"} if x1 + x2 < rule.Q else {}
        if rule.T2 and x1 == 0 and x2 >= rule.T2:
            answer["demand 1"] = "downward"
        return answer | {"demand 2": "upward" if rule.T1 and x1 >= rule.T1 else None}

    assert subst.evaluate(model, function).costs == close(subst.evaluate(model, rule).costs)
    ours, theirs = (subst.simulate(model, policy, events=3000) for policy in (function, rule))
    assert ours == theirs


def test_decide_gives_the_first_available_option_in_place_of_one_that_is_not():
    answer = subst.decide(BASE, lambda x1, x2: {"demand 1": "own", "demand 2": "lose"}, 0, 4)
    assert answer == {"production": "idle", "demand 1": "lose", "demand 2": "own"}


@pytest.mark.parametrize("tool", [subst.evaluate, subst.simulate, subst.plot])
@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda x: {}, r"failed in the state \(0, 0\) .*must take x1, x2"),
        (lambda x1, x2: {"production": ["produce"][x1]}, r"state \(1, 0\) with IndexError"),
        (lambda x1, x2: "produce", "must return a dict"),
        (lambda x1, x2: None, "gave None"),
        (lambda x1, x2: {"production": x1 < 3}, r"True .*options are \['idle', 'produce'\]"),
        (lambda x1, x2: {"demand1": "own"}, "'demand1'.*the events are"),
        (subst.ThresholdRule, "is not a policy"),
    ],
)
def test_a_faulty_function_is_refused_with_its_state(tool, function, words):
    with pytest.raises(subst.ParameterError, match=words):
        tool(BASE, function)
