"""Tuning a rule of one's own, against brute force, a closed form and published optima."""

import json
import warnings
from dataclasses import dataclass, replace
from itertools import product
from math import floor, log

import numpy as np
import pytest
from pytest import approx
from scipy.stats import poisson

import subst
from subst import Axis, Event, Instant, Option, ParameterError, ThresholdRule
from subst.rules import gap_percent, own_rule
from tests.coursework import BaseStock, shop
from tests.samples import BASE


def base_stock(S):
    return lambda x: {"production": "produce" if x < S else "idle"}


def queue(h, b):
    """M/M/1 production for stock with a load of 0.8, where every customer waits."""
    return shop(
        demand=[Option("own", {(-1,): 1})],
        axes=(Axis("x", low=None),),
        running_costs=lambda _, x: {"stock": np.maximum(h * x, -b * x)},
    )


@dataclass(frozen=True)
class Periodic(subst.Plant):
    """Poisson demand in each period, with holding 1, backlog 9 and a fixed cost for each order."""

    mean: float
    order_cost: float = 64
    backlog: float = 9
    axes = Axis("x", low=None), Axis("ordering", high=1, stock=False)

    def demand(self):
        chances = poisson.pmf(np.arange(self.mean + 9 * self.mean**0.5), self.mean)
        return list(enumerate(chances / chances.sum()))

    def running_costs(self, x, ordering):
        costs = (p * np.maximum(x - d, self.backlog * (d - x)) for d, p in self.demand())
        return {"stock": sum(costs)}

    def events(self, x, ordering):
        first = Option("first", {(1, 1): 1}, costs={"order": self.order_cost})
        more = Option("more", {(1, 0): 1}, where=ordering == 1)
        steps = {(-d, -flag): p * (ordering == flag) for d, p in self.demand() for flag in (0, 1)}
        order = Instant("order", [Option("wait", {(0, 0): 1}), first, more])
        return [order, Event("period", 1, [Option("sell", steps)])]


def s_S(s, S):
    def rule(x, ordering):
        if ordering:
            return {"order": "more" if x < S else "wait"}
        return {"order": "first" if x <= s else "wait"}

    return rule


@pytest.fixture(scope="module")
def best_on_grid():
    rules = [ThresholdRule(Q=Q, T1=T1, T2=T2) for Q, T1, T2 in product(range(16), (1, 2), range(9))]
    return max(subst.evaluate(BASE, rule).profit_rate for rule in rules)


# From the last two starts, stock never reaches T1 or T2, so small changes to them do nothing.
@pytest.mark.parametrize("start", [(8, 1, 3), (0, 0, 0), (60, 2, 2), (3, 50, 50), (1, 300, 20)])
def test_it_finds_what_brute_force_finds(start, best_on_grid):
    found = subst.tuned(BASE, ThresholdRule, dict(zip(("Q", "T1", "T2"), start, strict=True)))
    assert found.profit_rate == approx(best_on_grid, rel=1e-9)
    assert found.policy == ThresholdRule(**found.numbers)
    assert found.optimal_profit_rate == approx(222.21, abs=0.005)
    assert found.gap_percent == gap_percent(BASE, subst.optimal(BASE), found.profit_rate) > 0
    assert "local search" in repr(found)


@pytest.mark.parametrize(("h", "b", "start"), [(1, 9, -20), (1, 999, 0), (9, 1, 200)])
def test_the_base_stock_of_an_mm1_queue(h, b, start):
    S = floor(log(h / (h + b)) / log(0.8))
    found = subst.tuned(queue(h, b), base_stock, start)
    assert found.numbers == S
    assert -found.profit_rate == approx(h * (S - 4) + (h + b) * 0.8 ** (S + 1) / 0.2)
    assert found.gap_percent == 0 and "as much as the optimal" in repr(found)


# These are Zheng and Federgruen's cases, as Stockpyl's tests list them. We did not open the paper.
@pytest.mark.parametrize(
    ("mean", "start", "numbers", "cost"),
    [(10, (0, 10), (6, 40), 35.022), (21, (20, 80), (15, 65), 50.406)],
)
def test_published_optima_of_s_S(mean, start, numbers, cost):
    found = subst.tuned(Periodic(mean), s_S, start)
    assert found.numbers == numbers
    assert -found.profit_rate == approx(cost, abs=5e-4)


def test_it_jumps_from_a_lower_peak():
    # With a mean of 64, small steps alone end at S = 196, which costs 28% too much.
    found = subst.tuned(Periodic(64), s_S, (53, 196))
    assert found.numbers[1] == 74 and -found.profit_rate == approx(78.402, abs=5e-4)


def test_a_reorder_point_may_be_negative():
    found = subst.tuned(Periodic(2, backlog=0.5), s_S, (3, 10))
    assert found.numbers[0] < 0 and found.gap_percent == 0


def test_the_gap_of_a_plant_with_only_costs_is_a_share_of_the_least_cost():
    found = subst.tuned(queue(1, 9), lambda dozens: base_stock(12 * dozens), 0)
    cost = {S: S - 4 + 10 * 0.8 ** (S + 1) / 0.2 for S in (10, 12)}
    assert found.gap_percent == approx(100 * (cost[12] / cost[10] - 1), abs=1e-5)


def test_the_gap_of_a_thin_margin_is_a_share_of_revenue():
    plant = shop(running_costs=lambda _, x: {"holding": x, "rent": 33.0 + 0 * x})
    found = subst.tuned(plant, lambda dozens: base_stock(12 * dozens), 0)
    best = subst.evaluate(plant, subst.optimal(plant).policy)
    assert found.gap_percent == approx(
        100 * (best.profit_rate - found.profit_rate) / best.revenue, abs=1e-5
    )
    assert "revenue" in repr(found)


def test_no_share_of_an_optimum_of_nothing_is_printed():
    plant = shop(demand=[Option("own", {(-1,): 1})])
    found = subst.tuned(plant, lambda S: base_stock(max(S, 1)), 3)
    assert found.profit_rate < found.optimal_profit_rate == 0 and "%" not in repr(found)


@pytest.mark.parametrize(
    ("start", "numbers"),
    [(3, 10), (np.int64(3), 10), (3.0, 10), ((3,), (10,)), ([3], [10]), ({"S": 3}, {"S": 10})],
)
def test_the_numbers_come_back_in_the_form_given_and_in_json(start, numbers):
    found = subst.tuned(queue(1, 9), base_stock, start)
    assert repr(found.numbers) == repr(numbers)
    written = json.loads(found.to_json())
    assert written["numbers"] == json.loads(json.dumps(numbers))
    assert written["profit_rate"] == subst.evaluate(queue(1, 9), found.policy).profit_rate
    assert " at 0x" not in repr(found) + found._repr_html_()


@pytest.mark.parametrize("error", [ParameterError, subst.TooLargeError])
def test_numbers_that_are_refused_or_too_large_are_ruled_out_except_at_the_start(error):
    def rule(S):
        if S > 4 and error is ParameterError:
            raise ParameterError("no room")
        return BaseStock(S) if S <= 4 else Endless()

    found = subst.tuned(shop(mu=0.81), rule, 3)
    assert found.numbers == 4 and "ruled out" in found.notes[-1]
    with pytest.raises(error, match="trying the numbers 5"):
        subst.tuned(shop(mu=0.81), rule, 5)


class Endless:
    cap = None

    def wishes(self, x):
        return {("production", "produce"): True}


def test_a_bug_is_reported_with_the_numbers_that_showed_it():
    with pytest.raises(IndexError, match="trying the numbers 3"):
        subst.tuned(shop(), lambda k: base_stock([0, 1, 2][k]), 2)
    with pytest.raises(ParameterError, match="(?s)ZeroDivisionError.*trying the numbers 3"):
        subst.tuned(shop(), lambda S: lambda x: base_stock(S + 0 / (S - 3))(x), 2)


def test_ctrl_c_is_not_taken_for_a_refusal():
    def rule(S):
        if S != 2:
            raise KeyboardInterrupt
        return base_stock(S)

    with pytest.raises(KeyboardInterrupt):
        subst.tuned(shop(), rule, 2)


def test_profit_that_creeps_up_for_ever_ends_the_search_and_leaves_no_gap():
    free = shop(running_costs=lambda _, x: {})
    found = subst.tuned(free, BaseStock, 1)
    assert found.profit_rate == approx(0.8 * 50) and found.numbers < 300
    assert found.optimal_profit_rate is found.gap_percent is None
    assert "no gap" in repr(found) and json.loads(found.to_json())["gap_percent"] is None


def test_an_optimum_that_is_too_large_leaves_no_gap():
    plant = replace(BASE, h=1e-4, mu=0.4)
    found = subst.tuned(plant, lambda Q: ThresholdRule(Q=min(Q, 9)), 3)
    assert found.numbers >= 9 and found.gap_percent is None
    assert "limit of 750,000 states" in repr(found)


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(own_rule, "MOST_RULES", 4)
    with pytest.warns(UserWarning, match="cut short after 4 rules") as caught:
        found = subst.tuned(queue(1, 999), base_stock, 0)
    assert found.numbers == 4 and "cut short" in repr(found)
    assert caught[0].filename == __file__


def test_only_the_winners_warnings_are_shown():
    def rule(S):
        def noisy(x):
            warnings.warn(str(S), stacklevel=1)
            return base_stock(S)(x)

        return noisy

    with pytest.warns(UserWarning) as caught:
        subst.tuned(queue(1, 9), rule, 8)
    assert {str(warning.message) for warning in caught} == {"10"}


def test_progress_counts_the_rules(monkeypatch):
    steps = []
    monkeypatch.setattr(own_rule, "report", steps.append)
    subst.tuned(queue(1, 9), base_stock, 9)
    assert steps[:2] == ["rule 1", "rule 2"]


@pytest.mark.parametrize(
    ("rule", "start", "words"),
    [
        *((base_stock, bad, "start = .* whole numbers") for bad in (None, 2.5, (), {}, "3", True)),
        (base_stock, {"S": [1, 2]}, "start = .* whole numbers"),
        (base_stock, {"Q": 3}, r"start = {'Q': 3}: does not fit rule\(S\)"),
        (base_stock, (3, 4), r"does not fit rule\(S\): too many"),
        (None, 3, "rule = None: must take the numbers"),
        (BaseStock(3), 3, r"rule = BaseStock\(cap=3\): must take the numbers"),
        (base_stock(3), 3, "rule returned the decisions {'production': 'idle'}"),
        (lambda S: None, 3, "is not a policy"),
    ],
)
def test_a_mistake_is_named(rule, start, words):
    with pytest.raises(ParameterError, match=words):
        subst.tuned(shop(), rule, start)


def test_a_plant_with_no_built_in_rule_is_pointed_to_this_form():
    with pytest.raises(ParameterError, match=r"tuned\(model, rule, start\)"):
        subst.tuned(shop())
