from dataclasses import replace

import numpy as np
import pytest

import subst
from subst.fluid.lines import OnLine, fluid_line, regime
from subst.policies.policy import decisions

PLANT = subst.Model(h=5, h2=20, mu=0.6, p=0.4, lambda1=0.3, lambda2=0.2, s1=500, s2=1000)


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ({"mu": 0.5}, "class 2 spare"),  # a load of exactly 1
        ({"mu": 0.3, "lambda1": 0.1, "p": 0.2}, "class 2 spare"),  # the same, after rounding
        ({"mu": 0.5, "lambda2": 0.3}, "overloaded"),  # class 2 exactly in balance
        ({"mu": 0.5, "p": 0.6, "lambda2": 0.3}, "class 1 spare"),  # class 1 exactly in balance
        ({"mu": 0}, "both short"),
        ({"p": 0}, "class 2 spare"),
        ({"p": 1}, "class 1 spare"),
        ({"lambda2": 0}, "class 2 spare"),
    ],
)
def test_borderline_plants_have_a_finite_line(change, name):
    model = replace(PLANT, **change)
    assert regime(model) == name
    assert np.isfinite(fluid_line(model)).all()


@pytest.mark.parametrize("change", [{"h2": None}, {"h2": 2}, {"lambda1": 0}])
def test_there_is_no_line_where_nothing_can_be_saved(change):
    assert fluid_line(replace(PLANT, **change)) is None


def test_a_line_out_of_reach_is_no_interior_substitution():
    without = subst.optimal(replace(PLANT, interior=False)).profit_rate
    assert subst.optimal(OnLine(PLANT, 0, 1e6)).profit_rate == pytest.approx(without, rel=1e-10)


@pytest.mark.parametrize("line", [(0.5, 3), (0, 0), (1, -2)])
def test_a_plant_on_a_line_earns_between_the_rule_and_the_optimum(line):
    rule = subst.ThresholdRule(Q=9, T1=1, T2=1, slope=line[0], intercept=line[1])
    profit = subst.optimal(OnLine(PLANT, *line)).profit_rate
    assert subst.evaluate(PLANT, rule).profit_rate < profit < subst.optimal(PLANT).profit_rate


def test_a_plant_on_a_line_follows_it():
    rule = subst.ThresholdRule(Q=9, slope=0.5, intercept=3)
    policy = subst.optimal(OnLine(PLANT, 0.5, 3), cap=20).policy
    inside = np.indices((8, 9)).reshape(2, -1) + [[1], [0]]
    taken = decisions(PLANT, policy, inside)["demand 1"]
    assert taken == decisions(PLANT, rule, inside)["demand 1"]
    assert set(taken) == {"own", "downward"}
