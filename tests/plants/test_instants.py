"""Decisions that take no time, and money and chances that depend on the state."""

import copy
import warnings

import numpy as np
import pytest

import subst
from subst import Axis, Event, Instant, Option
from tests.coursework import IDLE, LOSE, PRODUCE, SELL, SHOP_OPTIMUM, shop
from tests.plants import programs
from tests.plants.programs import close, least_gain, profit

KEEP = Option("keep", {(0,): 1})


def shop_with(*more, **parts):
    plain = shop(**parts)
    return shop(**parts, events=lambda _, x: [*plain.events(x), *more])


def random_plant(seed, size=7):
    """One axis, and every number drawn afresh for each state. Each round of instants costs."""
    random = np.random.default_rng(seed)
    worth = random.normal(0, 5, size + 4)

    def option(name, instant):
        steps = random.choice([-2, -1, 1, 2] + [0] * (not instant), 2, replace=False)
        chance = random.choice([0, 0.3, 1], size)
        x, money = np.arange(size), random.normal(0, 3, size)
        if instant:
            after = chance * worth[x + 2 + steps[0]] + (1 - chance) * worth[x + 2 + steps[1]]
            money = worth[x + 2] - after - random.choice([0, 1.5], size)
        return name, steps.tolist(), chance, money, random.random(size) < 0.7

    timed = [(random.uniform(0.2, 2, size), [option(k, False) for k in "ab"]) for _ in range(2)]
    quick = [[option(k, True) for k in "ab"] for _ in range(2)]
    cost = random.uniform(0, 4, size)

    def options(listed, x):
        return [
            Option(name, {(a,): p[x], (b,): 1 - p[x]}, money[x], where=where[x])
            for name, (a, b), p, money, where in listed
        ]

    def events(_, x):
        return [
            *(Event(f"wander {n}", 0.1, [Option("go", {(n,): 1})]) for n in (1, -1)),
            *(Event(f"event {e}", q[x], [KEEP, *options(o, x)]) for e, (q, o) in enumerate(timed)),
            *(Instant(f"instant {e}", [KEEP, *options(o, x)]) for e, o in enumerate(quick)),
        ]

    def choices(listed, s):
        return [
            [(c, money[s], s + n) for c, n in ((p[s], a), (1 - p[s], b)) if c]
            for _, (a, b), p, money, where in listed
            if where[s]
        ]

    def timed_choices(s):
        wander = [(0.1, [[(1, 0, s + n)]]) for n in (1, -1) if 0 <= s + n < size]
        return wander + [(q[s], [[(1, 0, s)], *choices(o, s)]) for q, o in timed]

    members = {"axes": (Axis("x", high=size - 1),), "events": events}
    plant = shop(**members, running_costs=lambda _, x: {"holding": cost[x]})
    instants = lambda s: [choice for o in quick for choice in choices(o, s)]  # noqa: E731
    return plant, least_gain(range(size), cost.__getitem__, timed_choices, instants)


@pytest.mark.parametrize("seed", range(40))
def test_random_plants_agree_with_a_linear_program(seed):
    plant, right = random_plant(seed)
    best = subst.optimal(plant)
    result = subst.evaluate(plant, best.policy)
    assert best.lower - 1e-9 <= right <= best.upper + 1e-9
    assert [best.profit_rate, result.revenue - result.holding] == close([right, right])
    assert best.table()["probability"].sum() == close(1)
    if seed < 8:
        run = subst.simulate(plant, best.policy, seed=seed, events=300_000)
        assert abs(run.profit_rate - right) < run.upper - run.lower + 1e-9 < 0.5


def test_an_instant_is_the_limit_of_a_fast_event():
    options = [KEEP, Option("scrap", {(-1,): 1}, 20)]
    exact = profit(shop_with(Instant("surplus", options)))
    fast = [exact - profit(shop_with(Event("surplus", rate, options))) for rate in (1e3, 1e4, 1e5)]
    assert exact > SHOP_OPTIMUM + 1
    assert np.divide(fast[:-1], fast[1:]) == pytest.approx(10, rel=0.05)


def test_instant_orders_give_the_economic_order_quantity():
    """Orders of one size arrive at once: a cycle has that many sales, and one fixed cost."""
    for size in 5, 40, 150:
        order = Option("order", {(size,): 1}, costs={"orders": 300})
        plant = shop_with(Instant("supplier", [KEEP, order]), production=[IDLE], demand=[SELL])
        ordering = 0.8 * 50 - 0.8 * 300 / size - (size + 1) / 2
        assert profit(plant) == close(max(ordering, 0))


def test_an_instant_bulk_sale_is_not_missed_for_want_of_room():
    plant = shop_with(Instant("export", [KEEP, Option("ship", {(-70,): 1}, 70 * 80)]), mu=2.0)
    assert profit(plant) == close(profit(plant, cap=400))
    assert profit(plant) > profit(plant, cap=69) + 10


def test_an_instant_with_no_option_to_stay_is_forced():
    def events(_, x):
        spill = Option("spill", {(-1,): 1}, costs={"waste": 2}, where=x > 3)
        return [*shop().events(x), Instant("overflow", [spill])]

    plant = shop(events=events)
    result = subst.evaluate(plant, lambda x: {"production": "produce"})
    full = 1.25**3 / sum(1.25**n for n in range(4))
    assert result.costs["waste"] == close(2 * full)
    assert profit(plant) == close(profit(shop(), cap=3))


@pytest.mark.parametrize("unit", [1, 1e3, 1e9])
@pytest.mark.parametrize("rate", [0, 1e-9, 1])
def test_a_plant_whose_only_money_is_a_clearance_sale_earns_nothing(rate, unit):
    """The prices add up with rounding, and there is no flow of money to judge that by."""

    def events(_, x):
        sell = Option("sell", {(-1,): 1 / 3, (-2,): 2 / 3}, unit * np.sqrt(x) / 7, where=x > 1)
        wait = Event("wait", rate * (x == 0), [KEEP])
        return [Instant("clearance", [KEEP, sell]), wait]

    plant = shop(axes=(Axis("x", high=12),), events=events, running_costs=lambda _, x: {})
    assert subst.optimal(plant).profit_rate == 0


ROUND = [KEEP, Option("buy", {(1,): 1}, -5), Option("sell", {(-1,): 1}, 4)]


def test_a_round_of_instants_that_pays_is_refused():
    plant = shop_with(Instant("market", [*ROUND[:2], ROUND[2]._replace(revenue=6)]))
    with pytest.raises(subst.ParameterError, match="'market' follow one another without end"):
        subst.optimal(plant)


@pytest.mark.parametrize("tool", [subst.evaluate, subst.simulate])
def test_a_rule_that_goes_round_is_refused(tool):
    with pytest.raises(subst.ParameterError, match="'market' follow one another without end"):
        tool(shop_with(Instant("market", ROUND)), lambda x: {"market": "sell" if x else "buy"})


@pytest.mark.parametrize("chance", [1e-5, 1e-9])
def test_a_long_run_of_instants_is_not_called_endless(chance):
    """After each sale of 3, a free draw is repeated until it wins the next unit."""

    def events(_, x):
        draw = Option("draw", {(1,): chance, (-1,): 1 - chance}, where=x == 1)
        again = Option("again", {(1,): 1}, where=x == 0)
        sell = Option("sell", {(-1,): 1}, 3, where=x == 2)
        return [Instant("lottery", [draw, again]), Event("demand", 1, [sell])]

    plant = shop(axes=(Axis("x", high=2),), events=events, running_costs=lambda _, x: {})
    assert subst.evaluate(plant, lambda x: {}).profit_rate == close(3)
    with pytest.raises(subst.TooLargeError, match="too many to simulate.*`evaluate`"):
        subst.simulate(plant, lambda x: {})


@pytest.mark.parametrize(
    ("event", "words"),
    [
        (Instant("tax", [KEEP._replace(revenue=1)]), "'keep' of event 'tax' = 1.0: must be 0"),
        (Event("scrap", np.inf, [KEEP]), r"is an Instant\(name, options\)"),
        (Instant("scrap", KEEP), "options of event 'scrap' must be a list"),
    ],
)
def test_a_malformed_instant_is_refused(event, words):
    with pytest.raises(subst.ParameterError, match=words):
        subst.optimal(shop_with(event))


def test_value_iteration_says_that_it_cannot():
    with pytest.raises(subst.ConvergenceError, match="use policy iteration"):
        subst.optimal(shop_with(Instant("market", ROUND)), method="value_iteration")


def test_an_instant_stays_one_when_copied_or_widened():
    market = Instant("market", ROUND)
    assert {type(copy.copy(market)), type(market.widen())} == {Instant}


def test_a_price_by_state_is_the_same_as_an_option_for_each_price():
    def price(x):
        return 40 + 30 / x  # infinite at 0, where there is nothing to sell

    def listed(x):
        return [*(Option(f"{n}", {(-1,): 1}, price(n), where=x == n) for n in range(1, 21)), LOSE]

    with np.errstate(divide="ignore"):
        plant = shop(demand=lambda x: [SELL._replace(revenue=price(x)), LOSE])
        best = subst.optimal(plant, cap=20)
        assert profit(plant, method="value_iteration", cap=20) == close(best.profit_rate)
        programs.assert_simulation_agrees(plant, best.policy)
    assert best.profit_rate == close(profit(shop(demand=listed), cap=20))


def test_a_chance_by_state_is_the_same_as_a_rate_by_state():
    def buying(x):
        chance = x / (x + 2)  # fuller shelves sell better
        return [Option("offer", {(-1,): chance, (0,): 1 - chance}, 50 * chance)]

    ours, theirs = shop(demand=buying), shop(demand=[SELL], rate=lambda x: 0.8 * x / (x + 2))
    result = subst.evaluate(ours, subst.optimal(ours).policy)
    assert result.profit_rate == close(profit(theirs))
    assert result.fill_rate == close((result.revenue / 40,))


def test_the_guard_sees_a_price_that_rises_only_with_much_stock():
    plant = shop(demand=lambda x: [SELL._replace(revenue=np.where(x > 90, 400, 50)), LOSE])
    with warnings.catch_warnings(action="error"):
        assert profit(plant) == close(profit(plant, cap=600))
    assert profit(plant) > 200


def test_a_price_that_reads_other_states_is_refused():
    plant = shop(production=[IDLE, PRODUCE], demand=lambda x: [SELL._replace(revenue=x - x.mean())])
    with pytest.raises(subst.ParameterError, match="revenue of .* depends on which states"):
        subst.optimal(plant)
