"""`optimal(plant, tolerance=...)` gives bounds that close, and a cap that is as good."""

import pickle
from dataclasses import replace

import pytest

import subst
from benchmarks.networks import CrissCross, Tandem
from subst.rules import wide_plants

BASE = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
SLOW = replace(BASE, h=0.2, mu=0.36)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-6, 1e-9])
def test_the_profit_is_that_close_and_the_policy_earns_it(tolerance):
    for plant in *wide_plants(24), SLOW, CrissCross(0.5, 1):
        right, best = subst.optimal(plant), subst.optimal(plant, tolerance=tolerance)
        allowed = tolerance * abs(right.profit_rate)
        assert best.lower <= best.profit_rate <= best.upper <= best.lower + 1.02 * allowed
        assert best.profit_rate == pytest.approx(right.profit_rate, abs=allowed)
        earned = subst.evaluate(plant, best.policy).profit_rate
        assert earned == pytest.approx(best.profit_rate, abs=allowed)


@pytest.mark.parametrize("plant", [SLOW, CrissCross(0.6, 1)])
def test_it_saves_states(plant):
    assert subst.optimal(plant, tolerance=1e-3).cap < subst.optimal(plant).cap


def test_it_stops_improving_early():
    rough = subst.optimal(SLOW, cap=200, tolerance=1e-2)
    assert rough.upper - rough.lower > 1e-7 * rough.profit_rate


@pytest.mark.parametrize(
    "options",
    [{"certify": True}, {"discount": 0.01}, {"method": "value_iteration"}, {"cover": 40}],
)
def test_it_goes_with_the_other_arguments(options):
    right, best = subst.optimal(BASE, **options), subst.optimal(BASE, tolerance=1e-3, **options)
    assert best.profit_rate == pytest.approx(right.profit_rate, rel=1e-3)
    assert best.upper - best.lower <= 1e-3 * best.profit_rate and best.bound == right.bound
    assert pickle.loads(pickle.dumps(best)).table().equals(best.table())


def test_one_that_rounding_puts_out_of_reach_is_refused():
    with pytest.raises(subst.ConvergenceError, match=r"-99\d\.\d+ and .*try a larger tolerance"):
        subst.optimal(Tandem(0.999, (1,), (1,)), tolerance=1e-9)


def test_a_profit_of_nothing_is_no_obstacle():
    idle = replace(BASE, h=5000, scheme="plain")
    assert subst.optimal(idle, tolerance=1e-6).profit_rate == 0


@pytest.mark.parametrize("value", [0, -1e-6, 1e-10, 0.5, float("nan"), "tight", True, [1e-6]])
def test_a_senseless_one_is_refused_by_name(value):
    with pytest.raises(subst.ParameterError, match="^tolerance"):
        subst.optimal(BASE, tolerance=value)
