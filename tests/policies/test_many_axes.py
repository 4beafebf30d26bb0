"""Plants with three or more axes, whose equations are solved by iteration."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import subst
from benchmarks.networks import CrissCross, Tandem
from subst import Axis, Event, Option
from subst.core import space
from subst.guards import forecast
from tests.guards.test_reachable import Kanban

GRADES = subst.GradesModel(
    mu=0.6, yields=[0.2, 0.3, 0.5], demands=[0.2, 0.2, 0.2], prices=[500, 750, 1000],
    holding=[2, 2, 2], substitution=[[0, 250, 500], [None, 0, 250], [None, None, 0]],
)  # fmt: skip


@dataclass(frozen=True)
class Weather(CrissCross):
    """A flag that changes nothing else, and is up a quarter of the time."""

    rate: float

    @property
    def axes(self):
        return *super().axes, Axis("wet", high=1, stock=False)

    def events(self, *x):
        turn = [Option("up", {(0, 0, 0, 1): 1}), Option("down", {(0, 0, 0, -1): 1})]
        events = [event.widen() for event in super().events(*x[:3])]
        return [*events, Event("weather", self.rate * (1 + 2 * x[3]), turn)]

    def running_costs(self, *x):
        return super().running_costs(*x[:3])


class Steep(CrissCross):
    def running_costs(self, a, b, c):
        return {"holding": 2.5 ** (a + b + c)}


@pytest.mark.parametrize(
    "L, M, cap, states, cost",
    [
        (0.3, 1, 25, 3_276, "0.843212"),
        (0.6, 1, 40, 12_341, "2.828828"),
        (0.6, 1, 60, 39_711, "2.828829"),
        (0.8, 1.5, 60, 39_711, "4.862952"),
        (0.8, 1.5, 90, 129_766, "4.86316"),
    ],
)
@pytest.mark.parametrize("tolerance", [None, 1e-6])
def test_the_known_costs_of_the_criss_cross_network(L, M, cap, states, cost, tolerance):
    best = subst.optimal(CrissCross(L, M), cap=cap, tolerance=tolerance)
    assert (f"{-best.profit_rate:.{len(cost) - 2}f}", best.states) == (cost, states)
    assert best.lower <= best.profit_rate <= best.upper
    assert best.upper - best.lower <= (tolerance or 1e-9) * float(cost)


def test_the_automatic_cap_leaves_the_same_cost():
    assert f"{-subst.optimal(CrissCross(0.6, 1)).profit_rate:.6f}" == "2.828829"


@pytest.mark.parametrize("arrivals, rates, cap", [(0.9, (1, 1.2, 1.1), 50), (0.6, (1,) * 4, 22)])
def test_a_line_that_never_idles_has_jacksons_product_form(arrivals, rates, cap):
    line = Tandem(arrivals, rates, (1,) * len(rates))
    table = subst.optimal(Tandem(0.01, rates, line.holding), cap=cap).policy  # it always works
    result = subst.evaluate(line, table)
    right = np.prod((arrivals / np.array(rates)) ** result.states, axis=1)
    right /= right.sum()
    assert np.abs(result.probability - right).sum() < 1e-11
    assert result.profit_rate == pytest.approx(-right @ result.states.sum(axis=1), rel=1e-12)


@pytest.mark.parametrize(
    "plant, options",
    [
        (GRADES, {}),
        (GRADES, {"discount": 0.001, "start": (3, 4, 5)}),
        (subst.Variant(GRADES, setup_cost=500), {}),
        (subst.Variant(GRADES, backlog_limit=2, waiting_costs=[20, 30, 40]), {}),
        (replace(GRADES, substitution=[[0, None, None], [None, 0, None], [None, None, 0]]), {}),
        (CrissCross(1.3, 1), {}),
        (Tandem(1, (1, 1, 1), (1, 1.5, 2)), {}),
        (Steep(0.3, 1), {}),
    ],
)
def test_iteration_agrees_with_elimination(plant, options, monkeypatch):
    def solve():
        best = subst.optimal(plant, cap=26, **options)
        return best, subst.evaluate(plant, best.policy, **options)

    best, result = solve()
    monkeypatch.setattr(space, "FILL_LIMIT", np.inf)
    right, right_result = solve()
    assert best.profit_rate == pytest.approx(right.profit_rate, rel=1e-11)
    assert result.costs == pytest.approx(right_result.costs, rel=1e-8)
    assert result.probability == pytest.approx(right_result.probability, abs=1e-12)


@pytest.mark.parametrize("rate", [1e-2, 1e-7, 1e-15])
@pytest.mark.parametrize("tolerance", [None, 1e-6])
def test_a_slow_switch_has_its_right_share_of_the_time(rate, tolerance):
    table = subst.optimal(Weather(0.6, 1, rate), cap=20, tolerance=tolerance).table()
    assert table["probability"] @ table["wet"] == pytest.approx(
        0.25, abs=1e-3 if tolerance else 1e-7
    )


def test_a_stall_that_is_too_large_to_eliminate_is_refused():
    with pytest.raises(subst.TooLargeError, match="iteration.*could not solve.*closer together"):
        subst.optimal(Weather(0.3, 1, 1e-15), cap=70)


def test_kanban_with_58400_states_agrees_with_a_simulation():
    best = subst.optimal(Kanban(3))
    run = subst.simulate(Kanban(3), best.policy, seed=0)
    assert best.states == 58_400 and run.lower < best.profit_rate < run.upper


@pytest.mark.parametrize("axes, cap", [(3, 226), (4, 80)])
def test_two_million_states_fit_and_no_more(axes, cap):
    line = Tandem(0.5, (1,) * axes, (1,) * axes)
    with pytest.raises(subst.TooLargeError, match=rf"2,000,000 states \(a total stock of {cap}\)"):
        subst.optimal(line, cap=cap + 1)


def test_an_overloaded_network_is_refused_long_before_the_limit(monkeypatch):
    def lay_out(plant, cap, conditions):
        assert cap < 113  # an eighth of the most states
        return real(plant, cap, conditions)

    real = forecast.lay_out
    monkeypatch.setattr(forecast, "lay_out", lay_out)
    with pytest.raises(subst.TooLargeError, match="can keep up with its load"):
        subst.optimal(CrissCross(1.3, 1))


def test_so_is_a_rule_that_never_stops():
    with pytest.raises(subst.TooLargeError, match="stock rises to 110 under this policy"):
        subst.evaluate(replace(GRADES, mu=0.8), lambda *_: {"production": "produce"})
