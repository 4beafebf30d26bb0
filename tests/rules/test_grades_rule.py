import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

import subst
from subst.rules.grades_rule import GradesRule
from tests.plants import programs
from tests.plants.programs import close, few, profit, random_grades, two_grades
from tests.samples import BASE, plants, rules

THREE = replace(random_grades(3, seed=0), substitution=1 - np.eye(3))
RULE = GradesRule(Q=[6, 9, 12], T=[[None, -1, 2], [3, 0, 2], [None, 2, None]])


@few
@given(plants(), rules())
def test_with_two_grades_it_is_the_threshold_rule(base, rule):
    model = two_grades(base)
    T1 = None if model.substitution[1][0] is None else rule.T1
    ours = GradesRule(Q=[rule.Q, rule.Q2 or rule.Q], T=[[None, rule.T2], [T1, None]])
    theirs = replace(rule, slope=None, intercept=None)
    expected = subst.evaluate(base, theirs).profit_rate
    assert subst.evaluate(model, ours).profit_rate == close(expected)


@pytest.mark.parametrize(
    ("state", "event", "option"),
    [
        ((2, 3, 3), "production", "produce"),
        ((2, 3, 4), "production", "idle"),  # exactly on the plane
        ((0, 0, 1), "demand 1", "lose"),  # a head start is no use without stock
        ((0, 0, 2), "demand 1", "from 3"),
        ((0, 1, 4), "demand 1", "from 2"),  # a tie goes to the nearer grade
        ((0, 1, 5), "demand 1", "from 3"),
        ((1, 9, 9), "demand 1", "own"),
        ((3, 0, 2), "demand 2", "from 3"),  # and then to the better
        ((4, 0, 2), "demand 2", "from 1"),
        ((9, 1, 3), "demand 2", "own"),
        ((9, 1, 4), "demand 2", "from 3"),  # the diagonal allows interior substitution
        ((9, 1, 0), "demand 3", "lose"),
    ],
)
def test_decisions(state, event, option):
    assert subst.decide(THREE, RULE, *state)[event] == option


def test_agrees_with_simulation():
    programs.assert_simulation_agrees(THREE, RULE)


@pytest.mark.parametrize(("grades", "seed"), [(3, 0), (3, 1), (3, 2), (4, 1)])
def test_the_tuned_rule_is_near_the_optimum_and_never_above(grades, seed):
    model = random_grades(grades, seed)
    rule = GradesRule.tune(model)
    result, best = subst.evaluate(model, rule), profit(model, cap=max(rule.cap, 16))
    assert -1e-7 < best - result.profit_rate < 0.01 * result.revenue


@pytest.mark.parametrize("model", [random_grades(9, 0), replace(THREE, mu=1, holding=[0.01] * 3)])
def test_a_search_too_large_is_refused(model):
    with pytest.raises(subst.TooLargeError):
        GradesRule.tune(model)


def test_a_plant_with_no_demand_is_told_never_to_produce():
    model = replace(THREE, demands=[0, 0, 0])
    assert subst.evaluate(model, GradesRule.tune(model)).profit_rate == 0


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: replace(RULE, Q=8), "Q"),
        (lambda: replace(RULE, Q=[8, -1, 8]), "Q[1]"),
        (lambda: replace(RULE, T=[[None] * 3] * 2), "T"),
        (lambda: replace(RULE, T=[[None, 1.5, 1]] * 3), "T[0][1]"),
        (lambda: subst.evaluate(two_grades(BASE), RULE), "Q"),
        (lambda: GradesRule.tune(BASE), "model"),
    ],
)
def test_bad_values_are_refused_by_name(call, name):
    with pytest.raises(subst.ParameterError, match=f"^{re.escape(name)} = "):
        call()
