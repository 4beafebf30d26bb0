"""The automatic cap finds stock that pays only when it is large, or says that it could not."""

import pickle
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import subst
from subst import Axis, Event, Option
from tests.coursework import (
    EXAMPLE,
    IDLE,
    LOSE,
    PRODUCE,
    SELL,
    SHOP_OPTIMUM,
    Bulk,
    Phased,
    Punctual,
    Setup,
    Workshop,
    shop,
)
from tests.plants.programs import extend, few, least_gain, profit, random_grades
from tests.samples import plants

pytestmark = pytest.mark.filterwarnings("error")


def hinted(plant, guess):
    return type("Hinted", (type(plant),), {"likely_cap": lambda self: guess})(**vars(plant))


@pytest.mark.parametrize(
    "plant, right",
    [
        (Punctual(**EXAMPLE, batch_size=15), "167.9966"),
        (Setup(20000), "96.17284"),
        (Setup(40000), "14.43478"),
        (Setup(43000), "4.1176"),
        (hinted(Setup(43000), 200), "4.1176"),
        (Bulk(**EXAMPLE | {"mu": 1}), "280.2409"),
        (Phased(**EXAMPLE, phases=3), "230.837878"),
        (Phased(**EXAMPLE, phases=16), "234.588910"),
        (Phased(**EXAMPLE, phases=16, counted=False), "234.588910"),
        (shop(), str(SHOP_OPTIMUM)),
    ],
)
def test_known_optimum(plant, right):
    best = subst.optimal(plant)
    assert f"{best.profit_rate:.{len(right.partition('.')[2])}f}" == right
    assert subst.evaluate(plant, best.policy).profit_rate == pytest.approx(best.profit_rate)


def workshop_program(w, most):
    """The optimum of a `Workshop`, from its description in words, with stock up to `most`."""

    def events(state):
        stock, phase, warm = state
        line = [[(1, 0, (stock, phase, 0))]]
        if not warm:
            line.append([(1, -w.setup, (stock, phase, 1))])
        elif phase + 1 < w.phases:
            line.append([(1, 0, (stock, phase + 1, 1))])
        else:
            line.append([(1, 0, (stock + w.lot, 0, 1))])
        single = (1, w.price, (stock - 1, phase, warm)) if stock else (1, 0, state)
        bulk = [[(1, 0, state)], [(1, w.bulk * w.price, (stock - w.bulk, phase, warm))]]
        return [(w.mu * w.phases / w.lot, line), (w.demand, [[single]]), (w.bulk_rate, bulk)]

    states = dict.fromkeys(product(range(most + 1), range(w.phases), (0, 1)))
    return least_gain(states, lambda state: w.h * state[0], events)


def random_workshop(seed):
    random = np.random.default_rng(seed)

    def perhaps(value, otherwise):
        return value if random.random() < 0.6 else otherwise

    bulk = perhaps(int(random.integers(15, 45)), 1)
    return Workshop(
        h=random.uniform(4, 12),
        mu=random.choice([0.3, 0.6, 0.9, 1.5]),
        setup=perhaps(random.uniform(2000, 30000), 0),
        lot=perhaps(int(random.integers(2, 30)), 1),
        phases=perhaps(int(random.integers(2, 5)), 1),
        bulk=bulk,
        bulk_rate=random.uniform(0.1, 0.4) / bulk * (bulk > 1),
        counted=bool(seed % 2),
    )


@pytest.mark.parametrize("seed", range(30))
def test_the_automatic_answer_is_a_linear_programs_at_a_much_larger_cap(seed):
    workshop = random_workshop(seed)
    best = subst.optimal(workshop)
    exact = workshop_program(workshop, 2 * best.cap + 100)
    assert best.profit_rate == pytest.approx(exact, rel=1e-6, abs=1e-5)


def test_an_overloaded_line_starts_once_whatever_that_costs():
    stock = 0.75 / (1 - 0.75)  # it never stops, so this is an M/M/1 queue
    assert profit(Workshop(h=50, mu=0.3, setup=1e7)) == pytest.approx(0.3 * 750 - 50 * stock)


@pytest.mark.parametrize(
    "changes",
    [
        {"demand": lambda x: [SELL, LOSE, Option("display", {(-1,): 1}, 400, where=x >= 150)]},
        {"rate": lambda x: np.where(x >= 70, 4.0, 0.8), "mu": 6},
        {"running_costs": lambda _, x: {"holding": np.where(x >= 90, 0.01 * x, x)}},
        {"production": [IDLE, Option("produce", {(60,): 1})], "mu": 0.1},
    ],
    ids=["a mask", "a rate", "a cost", "a lot"],
)
def test_what_changes_only_at_high_stock_is_found(changes):
    plant = shop(**changes)
    assert profit(plant) == pytest.approx(profit(plant, cap=20_000))
    assert profit(plant) > profit(plant, cap=50) + 1


def test_a_plants_own_guess_finds_what_the_guard_cannot_see():
    def rate(x):
        return np.where(x == 401, 50.0, 0.8)  # between two of the sampled states

    blind, told = shop(rate=rate, mu=60), shop(rate=rate, mu=60, likely_cap=lambda _: 450)
    assert subst.optimal(told).cap >= 450
    assert profit(told) == pytest.approx(profit(blind, cap=2000))
    assert profit(told) > profit(blind) + 100


@pytest.mark.parametrize(
    "plant, reason",
    [
        (hinted(Setup(100), 10**7), "likely_cap is 10,000,000"),
        (Workshop(h=1e-4, setup=1e9), "do not rule out a total stock"),
    ],
)
def test_it_says_so_if_it_cannot_look_far_enough(plant, reason):
    with pytest.warns(UserWarning, match=f"more might pay.*{reason}") as caught:
        best = subst.optimal(plant)
    assert best.warning == str(caught[0].message) and best.warning in repr(best)
    assert caught[0].filename == __file__


def test_formulas_need_not_hold_where_only_the_guard_would_go():
    table = np.arange(40.0)
    assert profit(shop(running_costs=lambda _, x: {"holding": table[x]})) == profit(shop())
    bulk = Option("bulk", {(-35,): 1}, 1)
    short = shop(demand=[SELL, LOSE, bulk], running_costs=lambda _, x: {"holding": table[x]})
    with pytest.warns(UserWarning, match="more might pay.*at a larger cap.*out of bounds"):
        assert subst.optimal(short).cap < 40


@pytest.mark.parametrize(
    "plant",
    [
        shop(mu=0.5, running_costs=lambda _, x: {"holding": 1e-6 * x}),
        shop(mu=0.5, running_costs=lambda _, x: {}),
        shop(lambda x: [IDLE, PRODUCE._replace(where=x < 30)], running_costs=lambda _, x: {}),
        shop(axes=(Axis("x", high=30),), running_costs=lambda _, x: {}),
        shop([PRODUCE], mu=0.5),
    ],
    ids=["overloaded", "overloaded and free", "held by a mask", "bounded", "never idle"],
)
def test_no_false_alarm_where_something_else_limits_stock(plant):
    best = subst.optimal(plant)
    assert best.states < 5000 and best.profit_rate == pytest.approx(profit(plant, cap=5000))


@pytest.mark.parametrize("cost", [lambda x: x**4 / 500, lambda x: 2**x / 100, lambda x: np.exp(x)])
def test_a_cost_that_overflows_far_out_is_not_taken_for_a_bargain(cost):
    plant = shop(running_costs=lambda _, x: {"holding": cost(x)})
    assert profit(plant) == pytest.approx(profit(plant, cap=30))


def test_a_sweep_keeps_the_warning_in_its_row():
    far = hinted(subst.Model(**EXAMPLE | {"h": 0.5, "mu": 0.3}), 10**7)
    with pytest.warns(UserWarning, match="more might pay"):
        assert "likely_cap is" in subst.sweep(far, p=[0.4], progress=False)["warning"][0]


def test_no_false_alarm_if_stock_perishes():
    class Perishable(subst.Model):
        def events(self, x1, x2):
            fading = Event("fading", 0.1 * x2, [Option("fade", {(1, -1): 1})])
            spoiling = Event("spoiling", 0.05 * x1, [Option("discard", {(-1, 0): 1})])
            return [*super().events(x1, x2), fading, spoiling]

    assert subst.optimal(Perishable(**EXAMPLE | {"h": 1e-3})).cap < 150


def guarded(plant):
    """The same plant, as if a student had written it."""
    return type("Mine", (type(plant),), {})(**vars(plant))


@few
@given(plants(), st.integers(0, 3), st.integers(2, 12))
def test_the_packages_own_plants_lose_nothing_by_going_unguarded(model, kind, size):
    plant = [
        model,
        extend(subst.TwoWayModel, model),
        extend(subst.BackorderModel, model, w1=10, w2=30, backlog_limit=size),
        extend(subst.BatchModel, replace(model, h=model.h + 5, h2=None), batch_size=size),
    ][kind]
    assert profit(plant) == pytest.approx(profit(guarded(plant)), rel=1e-9, abs=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_nor_do_three_grades(seed):
    plant = random_grades(3, seed)
    assert profit(plant) == pytest.approx(profit(guarded(plant)), rel=1e-9)


def test_a_warehouse_leaves_out_an_axis_that_is_not_stock():
    apart = Workshop(setup=5000, phases=3, counted=False)
    best = subst.optimal(apart, cap=10)
    assert best.states == 11 * 3 * 2
    assert best.profit_rate == pytest.approx(workshop_program(apart, 10))
    assert subst.evaluate(apart, best.policy).profit_rate == pytest.approx(best.profit_rate)
    assert subst.decide(apart, best.policy, 10, 2, 1)["production"] == "stop"
    together = subst.optimal(replace(apart, counted=True), cap=10)
    assert together.states == sum(sum(x) <= 10 for x in product(range(11), range(3), range(2)))
    assert together.profit_rate < best.profit_rate


def test_an_axis_is_still_a_triple():
    flag = Axis("warm", high=1, stock=False)
    assert tuple(flag) == ("warm", 0, 1) == Axis("warm", 0, 1) != flag
    assert flag._replace(high=2).stock is pickle.loads(pickle.dumps(flag)).stock is False


def test_a_rise_that_stock_makes_only_once_is_followed():
    class Hoard:
        """Fill the store to 150 before the first sale, which opens the shop for good."""

        cap = 150

        def wishes(self, x, opened):
            return {("production", "produce"): x < np.where(opened, 3, 150)}

    def events(self, x, opened):
        stay = {(0, 0): 1}
        return [
            Event("production", 1, [Option("idle", stay), Option("produce", {(1, 0): 1})]),
            Event("opening", 1, [Option("open", {(0, 1): 1}, where=(x >= 150) & (opened == 0))]),
            Event("giving up", 1e-3, [Option("quit", {(0, -1): 1}, where=opened == 0)]),
            Event("demand", 0.8 * (opened == 1), [Option("sell", {(-1, 0): 1}, 50)]),
            Event("clearing", 1.0 * (opened < 0), [Option("scrap", {(-1, 0): 1})]),
        ]

    axes = Axis("x"), Axis("opened", -1, 1)
    plant = shop(axes=axes, events=events, running_costs=lambda _, x, opened: {"holding": x})
    result = subst.evaluate(plant, Hoard())
    assert result.mean_stock[1] == pytest.approx(2 * (1 / 1.001) ** 151 - 1)
