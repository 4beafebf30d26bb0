"""What is too large is refused early, with advice that fits, and nothing else is refused."""

from dataclasses import replace

import pytest

import subst
from subst import Axis, Event, Option, ThresholdRule
from subst.core.space import largest_cap
from subst.guards import forecast
from subst.guards.truncation import lay_out
from subst.sparse import elimination
from tests.coursework import SELL, BaseStock, shop
from tests.oracles import base_stock_profit
from tests.samples import BASE

SLOW_TAIL = subst.Model(h=0.0089, mu=100, p=0.68, lambda1=50, lambda2=55, s1=11, s2=14)


def test_a_stable_rule_that_never_stops_is_not_refused():
    right = pytest.approx(997.160769, abs=1e-6)
    assert subst.evaluate(SLOW_TAIL, ThresholdRule(Q=None, T1=23)).profit_rate == right
    assert subst.heuristic(SLOW_TAIL).profit_rate == right
    assert subst.tuned(SLOW_TAIL).profit_rate >= 997.160769


def test_nor_is_one_that_drains_stock_only_when_it_is_high():
    model = replace(BASE, p=1, lambda1=0.2, lambda2=0.8)
    assert 350 < subst.evaluate(model, ThresholdRule(Q=None, T1=400)).mean_stock[0] < 450


@pytest.mark.parametrize(
    "model",
    [
        subst.Model(h=0.0137, mu=10000, p=0.5, lambda1=2500, lambda2=2500, s1=14, s2=20),
        replace(BASE, h=1e-7, mu=0.4),
    ],
)
def test_a_hopeless_plant_is_refused_after_small_solves_only(monkeypatch, model):
    caps = []
    monkeypatch.setattr(forecast, "lay_out", lambda *a: caps.append(a[1]) or lay_out(*a))
    with pytest.raises(subst.TooLargeError, match="roughly.*larger units.*buy whole pallets"):
        subst.optimal(model)
    assert max(caps) < largest_cap(model.axes) / 2


def flags(count):
    """The shop, with many flags that stay at 0."""

    def events(self, x, *flags):
        idle, make, sell = ({(step,) + (0,) * count: 1} for step in (0, 1, -1))
        return [
            Event("production", 1, [Option("idle", idle), Option("produce", make)]),
            Event("demand", 0.8, [Option("sell", sell, 50)]),
        ]

    axes = Axis("x"), *(Axis(f"flag {i}", high=3) for i in range(count))
    return shop(axes=axes, events=events, running_costs=lambda _, x, *flags: {"holding": x})


@pytest.mark.parametrize(
    "work, advice",
    [
        (lambda: subst.optimal(BASE, cap=10**6), "750,000 states.*ask for a lower one$"),
        (lambda: subst.optimal(BASE, cover=10**6), "ask for a lower one$"),
        (lambda: subst.evaluate(shop(), BaseStock(10**7)), "stop producing sooner$"),
        (lambda: subst.simulate(BASE, ThresholdRule(Q=None, T2=1)), "stop producing sooner$"),
        (lambda: subst.optimal(flags(8)), "needs 9 axes, beyond the limit of 8"),
    ],
)
def test_the_advice_fits_the_cause(work, advice):
    with pytest.raises(subst.TooLargeError, match=advice):
        work()


def test_a_simulation_tabulates_only_where_it_goes():
    exact = base_stock_profit(h=1, mu=1, demand=0.8, price=50, penalty=0, level=5)
    for plant in flags(7), shop(demand=[SELL], axes=(Axis("x", high=10**7),)):
        run = subst.simulate(plant, BaseStock(5))
        assert run.profit_rate == pytest.approx(exact, abs=run.upper - run.lower)


def test_steps_that_tie_too_many_states_together_are_refused_before_they_fill_memory():
    def events(self, x):
        steps = [way * length for length in (1, 11, 53, 290, 1201, 3307, 7001) for way in (1, -1)]
        return [Event(str(step), 1, [Option("jump", {(step,): 1})]) for step in steps]

    with pytest.raises(subst.TooLargeError, match=f"{elimination.WIDEST_CUT:,} states.*shorten"):
        subst.optimal(shop(events=events), cap=40_000)
