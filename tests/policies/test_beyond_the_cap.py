"""The cap is the solver's device. It must not show in a policy's profit, nor trap the plant."""

import numpy as np
import pytest

import subst
from subst import Axis, Event, Instant, Option
from tests.coursework import IDLE, shop
from tests.oracles import queue_length
from tests.plants.programs import close, profit

pytestmark = pytest.mark.filterwarnings("error")

JOIN, SERVE = Option("join", {(1,): 1}, 10), Option("serve", {(-1,): 1})


def queue(arrivals=0.5, high=None, service=(IDLE, SERVE), joining=(JOIN,), more=(), **members):
    events = [Event("arrival", arrivals, list(joining)), Event("service", 1, list(service)), *more]
    return shop(axes=(Axis("n", high=high),), events=lambda *_: events, **members)


def assert_earns(plant, policy, right):
    assert subst.evaluate(plant, policy).profit_rate == close(right)
    run = subst.simulate(plant, policy)
    assert run.profit_rate == pytest.approx(right, abs=run.upper - run.lower)


@pytest.mark.parametrize("high", [500, None])
def test_an_optimal_policy_earns_its_optimum(high):
    best = subst.optimal(queue(high=high))
    assert best.profit_rate == close(4)
    assert_earns(queue(high=high), best.policy, 4)


@pytest.mark.parametrize("high", [2000, None])
def test_it_goes_on_serving_beyond_its_cap(high):
    policy = subst.optimal(queue(0.1)).policy
    assert policy.cap < 60
    assert_earns(queue(0.97, high), policy, 9.7 - 0.97 / 0.03)


def test_it_does_not_count_on_the_cap_to_stop_the_queue():
    """Just below the cap the slow server is best, since arrivals will soon be shut out."""
    service = Option("slow", {(-1,): 0.4, (0,): 0.6}), SERVE._replace(name="fast", revenue=-300)
    plant, busier = queue(service=service), queue(0.8, service=service)
    best = subst.optimal(plant)
    rows = best.table().set_index("n")["service"].dropna()
    assert rows[best.cap] == "slow" and "fast" in set(rows)
    assert subst.evaluate(plant, best.policy).profit_rate == close(best.profit_rate)
    meant = subst.evaluate(busier, lambda n: {"service": rows.get(n, "fast")}).profit_rate
    assert subst.evaluate(busier, best.policy).profit_rate == close(meant)


def test_it_keeps_its_last_decision_where_that_brings_stock_back():
    service = (
        SERVE._replace(steps={(-1,): 0.99, (0,): 0.01}),
        SERVE._replace(name="dear", revenue=-1e6),
    )
    policy = subst.optimal(queue(0.1, service=service)).policy
    assert subst.evaluate(queue(0.9, service=service), policy).profit_rate == close(9 - 0.9 / 0.09)


@pytest.mark.parametrize("more", [[], [Instant("dismiss", [IDLE, SERVE._replace(revenue=-40)])]])
def test_a_warehouse_is_a_high_and_goes_with_its_policy(more):
    share, plant = queue_length(0.9, 3), queue(0.9, more=more)
    right = 9 * (1 - share[3]) - share @ range(4)
    best = subst.optimal(plant, cap=3)
    assert [best.profit_rate, profit(queue(0.9, 3, more=more))] == close([right, right])
    assert_earns(plant, best.policy, right)
    assert subst.decide(plant, best.policy, 3)["arrival"] is None


def test_an_overloaded_queue_has_a_discounted_value():
    plant = queue(2, joining=[JOIN._replace(revenue=0)], service=[SERVE])
    best = subst.optimal(plant, discount=0.1)
    assert best.value == pytest.approx(-108.442888, abs=5e-7)
    for policy in best.policy, lambda n: {}:
        assert subst.evaluate(plant, policy, discount=0.1).value == close(best.value)
    assert subst.decide(plant, best.policy, 5)["service"] == "serve"
    with pytest.raises(subst.ParameterError, match="nothing limits 'n'"):
        subst.optimal(plant)


def test_the_cap_does_not_force_a_step_with_no_way_back():
    def events(_, n, closed):
        arrival = [Option("close", {(0, 1): 1}), Option("join", {(1, 0): 1}, 10)]
        return [
            Event("arrival", 0.5 * (1 - closed), arrival),
            Event("service", 1, [Option("serve", {(-1, 0): 1})]),
        ]

    axes = Axis("n"), Axis("closed", high=1, stock=False)
    plant = shop(axes=axes, events=events, running_costs=lambda _, n, closed: {"waiting": n})
    best = subst.optimal(plant)
    assert best.profit_rate == close(4)
    assert_earns(plant, best.policy, 4)


@pytest.mark.parametrize("stock", [True, False])
def test_a_full_queue_leaves_room_for_the_part_that_it_waits_for(stock):
    """Each service uses up a part, which is then replaced. The cap must not shut the part out."""

    def events(_, n, parts):
        return [
            Event("arrival", 0.5, [Option("join", {(1, 0): 1})]),
            Event("service", 2, [Option("serve", {(-1, -1): 1})]),
            Event("supply", 2, [Option("deliver", {(0, 1): 1})]),
        ]

    def plant(high):
        axes = Axis("n", high=high), Axis("parts", high=1, stock=stock and not high)
        return shop(axes=axes, events=events, running_costs=lambda _, n, parts: {"waiting": n})

    assert profit(plant(None)) == close(profit(plant(300), cap=300))


def test_a_cost_that_rises_steeply_is_followed_into_the_tail():
    plant = queue(running_costs=lambda _, n: {"waiting": 1.7**n})
    best = subst.optimal(plant)
    assert best.profit_rate == pytest.approx(5 - 0.5 / (1 - 0.85), rel=1e-7)
    assert subst.evaluate(plant, lambda n: {"service": "serve"}).profit_rate == pytest.approx(
        best.profit_rate, rel=1e-7
    )


def test_a_long_queue_that_is_free_is_not_taken_for_a_runaway():
    def events(_, a, b):
        return [
            Event("arrival", 0.95, [Option("join", {(1, 0): 1}, 1)]),
            Event("service", 1, [Option("serve", {(-1, 0): 1})]),
            Event("other", 1, [Option("stay", {(0, 0): 1}), Option("add", {(0, 1): 1})]),
        ]

    plant = shop(axes=(Axis("a"), Axis("b")), events=events, running_costs=lambda _, a, b: {"b": b})
    assert subst.decide(plant, Always(), 0, 0)["other"] == "stay"


class Always:
    cap = None

    def wishes(self, a, b):
        return {("other", "stay"): np.ones(len(a), bool)}
