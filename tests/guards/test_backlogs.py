"""Backorders with no floor, and the warning for a floor that switches demand off."""

from dataclasses import dataclass, replace
from math import floor, log

import numpy as np
import pytest
from scipy.stats import poisson

import subst
from subst import Axis, Event, Instant, Option
from subst.core import space
from subst.policies import optimum
from tests.coursework import IDLE, LOSE, PRODUCE, SELL, BaseStock, shop
from tests.plants.programs import close, profit

pytestmark = pytest.mark.filterwarnings("error")

BACKORDER = Option("own", {(-1,): 1})


def costs(holding, waiting):
    return lambda _, x: {"holding": holding * x.clip(0), "waiting": waiting * (-x).clip(0)}


def make_to_stock(load=0.8, low=None, **more):
    parts = {"demand": [BACKORDER], "rate": load, "running_costs": costs(1, 9)}
    return shop(**parts | more, axes=(Axis("x", low=low),))


def base_stock_cost(load, level):
    return level - load / (1 - load) + 10 * load ** (level + 1) / (1 - load)


def s_S(low):
    """Orders of Poisson size, and an instant supplier with a fixed cost."""
    sizes = poisson.pmf(range(40), 6)
    demand = Option("take", {(-n,): p for n, p in enumerate(sizes / sizes.sum())})
    orders = [Option(f"order {n}", {(n,): 1}, costs={"orders": 5}) for n in range(1, 60)]
    events = [Event("demand", 1, [demand]), Instant("supplier", [IDLE, *orders])]
    return shop(axes=(Axis("x", low=low),), events=lambda *_: events, running_costs=costs(1, 4))


@dataclass(frozen=True)
class Tandem(subst.Plant):
    low: int | None = None
    first: float = 1.2

    @property
    def axes(self):
        return Axis("work"), Axis("finished", low=self.low)

    def running_costs(self, work, finished):
        return {"holding": work + 2 * finished.clip(0), "waiting": 4 * (-finished).clip(0)}

    def events(self, work, finished):
        idle = Option("idle", {(0, 0): 1})
        return [
            Event("first", self.first, [idle, Option("make", {(1, 0): 1})]),
            Event("second", 1.2, [idle, Option("finish", {(-1, 1): 1})]),
            Event("demand", 1, [Option("own", {(0, -1): 1})]),
        ]


@pytest.mark.parametrize("plant, right", [(s_S(None), "-4.973098"), (Tandem(), "-22.00913")])
def test_known_optimum(plant, right):
    best = subst.optimal(plant)
    assert f"{best.profit_rate:.{len(right.partition('.')[2])}f}" == right
    assert subst.evaluate(plant, best.policy).profit_rate == close(best.profit_rate)
    run = subst.simulate(plant, best.policy)
    assert run.profit_rate == pytest.approx(best.profit_rate, abs=run.upper - run.lower)


@pytest.mark.parametrize("load", [0.1, 0.8, 0.99])
def test_the_base_stock_formula(load):
    plant, level = make_to_stock(load), floor(log(1 / 10) / log(load))
    best = subst.optimal(plant)
    assert best.profit_rate == close(-base_stock_cost(load, level))
    assert best.table()["x"].min() == -best.depth and f"backlog up to {best.depth}" in repr(best)
    assert best.bound == "capped"
    assert subst.evaluate(plant, BaseStock(3)).profit_rate == close(-base_stock_cost(load, 3))


def test_a_warehouse_limits_stock_and_not_the_backlog():
    assert profit(make_to_stock(), cap=2) == close(-base_stock_cost(0.8, 2))


def test_a_backlog_that_pays_only_when_it_is_deep():
    """Customers may be turned away, and a lot of 300 cannot be stored: wait for 300 of them."""
    lot = Instant("supplier", [IDLE, Option("order", {(300,): 1}, costs={"orders": 100})])
    demand = Event("demand", 1, [IDLE, BACKORDER._replace(revenue=5)])
    plant = shop(
        axes=(Axis("x", None, 0),), events=lambda *_: [lot, demand], running_costs=costs(0, 0.01)
    )
    assert profit(plant) == close(5 - 100 / 300 - 0.01 * 299 / 2)


def test_the_guard_looks_for_a_price_that_only_a_long_list_earns():
    def demand(x):
        return [IDLE, BACKORDER._replace(revenue=np.where(x < -150, 900, 0))]

    parts = {"demand": demand, "running_costs": costs(1, 1)}
    assert profit(make_to_stock(**parts)) == close(profit(make_to_stock(low=-2000, **parts)))
    assert profit(make_to_stock(**parts)) > 500


def test_a_deep_start_and_cover():
    plant, outset = make_to_stock(), {"discount": 0.01, "start": (-700,)}
    best = subst.optimal(plant, **outset)
    assert best.value == close(subst.optimal(make_to_stock(low=-3000), **outset).value)
    with pytest.raises(subst.ParameterError, match=r"beyond this policy's depth.*cover=700"):
        subst.decide(plant, subst.optimal(plant).policy, -700)
    assert (
        subst.decide(plant, subst.optimal(plant, cover=700).policy, -700)["production"] == "produce"
    )


def test_a_policy_works_off_a_backlog_deeper_than_it_knows():
    policy = subst.optimal(make_to_stock(0.1)).policy  # make to order
    assert subst.evaluate(make_to_stock(0.97), policy).profit_rate == close(-9 * 0.97 / 0.03)


@pytest.mark.parametrize("options", [{}, {"bias": True}, {"window": (12, 12)}])
def test_it_can_be_drawn(options):
    plant = replace(Tandem(), first=3)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Tandem, "running_costs", lambda _, w, x: {"cost": w + 2 * abs(x)})
        figure = subst.plot(plant, subst.optimal(plant).policy, **options)
    assert -200 < figure.axes[0].get_ylim()[0] < -5


@pytest.mark.parametrize(
    "plant, words",
    [
        (make_to_stock(1.1), "'x', which option 'own' of event 'demand' lowers: it falls at least"),
        (make_to_stock(1.0), "it falls at least as fast"),
        (Tandem(first=0.9), r"'work' \+ 'finished'.*it falls at least as fast"),
        (make_to_stock(running_costs=costs(1, 0)), "add a waiting cost"),
    ],
)
def test_a_backlog_that_nothing_limits_is_refused(plant, words):
    with pytest.raises(subst.ParameterError, match=f"nothing limits .*{words}"):
        subst.optimal(plant)


def test_a_backlog_beyond_the_limit_is_a_warning_or_a_refusal(monkeypatch):
    monkeypatch.setitem(space.STATE_LIMITS, 2, 2300)
    space._largest_cap.cache_clear()
    try:
        with pytest.warns(UserWarning, match="backlog on 'x' of up to .*cannot look that far"):
            assert profit(make_to_stock(0.99), cap=229) == pytest.approx(
                -base_stock_cost(0.99, 229), rel=0.01
            )
        with pytest.raises(subst.TooLargeError, match="the backlog on 'x' reaches"):
            subst.evaluate(make_to_stock(), lambda x: {"production": "idle"})
    finally:
        space._largest_cap.cache_clear()


@pytest.mark.parametrize(
    "plant, wrong, axis",
    [(s_S(-20), 0, "x"), (Tandem(-5), -9.93, "finished"), (Tandem(-30), -21.47, "finished")],
)
def test_a_floor_that_switches_demand_off_is_warned_of_by_every_tool(plant, wrong, axis):
    words = f"event 'demand' is switched off.*'{axis}' below its low.*low=None"
    with pytest.warns(UserWarning, match=words) as caught:
        best = subst.optimal(plant)
    assert best.profit_rate == pytest.approx(wrong, abs=0.005)
    assert best.warning == str(caught[0].message) and caught[0].filename == __file__
    for tool in subst.evaluate, subst.simulate:
        with pytest.warns(UserWarning, match=words):
            tool(plant, best.policy)


def test_the_warning_is_not_lost_if_the_bounds_do_not_meet(monkeypatch):
    monkeypatch.setattr(optimum, "bounds_meet", lambda *_: False)
    with pytest.raises(subst.ConvergenceError, match="event 'demand' is switched off"):
        subst.optimal(s_S(-20))


ONE_OR_TWO = {(1,): 0.5, (2,): 0.5}


@pytest.mark.parametrize(
    "plant, options, words",
    [
        (
            shop(demand=[Option("sell", {(-1,): 0.5, (-9,): 0.5})]),
            {"cap": 5, "discount": 1, "start": (3,)},
            "'demand'.*'x' below its low of 0",
        ),
        (shop([Option("make", ONE_OR_TWO)], axes=(Axis("x", high=4),)), {}, "'production'.*'x'"),
        (s_S(0), {}, "'demand'.*'x' below its low of 0"),
        (shop([Option("make", ONE_OR_TWO)]), {"cap": 4}, "'production'.*'total stock'"),
    ],
)
def test_so_is_an_option_of_which_only_some_outcomes_fit(plant, options, words):
    with pytest.warns(UserWarning, match=f"{words}.*other outcomes would fit"):
        subst.optimal(plant, **options)


@pytest.mark.parametrize(
    "plant",
    [
        shop([PRODUCE], axes=(Axis("x", high=3),)),
        shop(demand=[SELL]),
        shop(demand=[Option("offer", {(-1,): 0.5, (0,): 0.5}, 25)]),
        shop([IDLE, Option("make", ONE_OR_TWO)], axes=(Axis("x", high=3),)),
        make_to_stock(low=-200),
        make_to_stock(low=-3, demand=[BACKORDER, LOSE]),
        make_to_stock(low=-3, demand=lambda x: [BACKORDER._replace(where=x > -3)]),
        subst.Variant(shop(demand=[SELL._replace(name="own")]), backlog_limit=2, waiting_costs=[1]),
    ],
    ids=["full", "empty", "an offer", "may idle", "deep", "may lose", "by where", "a list"],
)
def test_an_ordinary_end_is_silent(plant):
    best = subst.optimal(plant)
    subst.evaluate(plant, best.policy)
    assert best.warning == subst.simulate(plant, best.policy, events=30_000).warning == ""
