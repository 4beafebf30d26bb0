"""A feature respects its plant's limits and instants, and at its neutral value does nothing."""

import copy
import json
import pickle
from dataclasses import dataclass

import pytest

import subst
from subst import Axis, Event, Instant, Option, Variant
from subst.fluid import OnLine
from tests import terminal
from tests.coursework import EXAMPLE, IDLE, PRODUCE, Punctual, Setup, shop
from tests.plants.programs import close, profit

NEUTRAL = [{"phases": 1}, {"batch_size": 1}, {"setup_cost": 0}]
NO_LIST = {"backlog_limit": 0, "waiting_costs": (0, 0)}
ODD = {"h": 5, "mu": 1.5, "p": 0.3, "lambda1": 0.2, "lambda2": 0.8, "s1": 800, "s2": 1000}
ODD |= {"lost_sales": 3, "w1": 50, "w2": 1, "backlog_limit": 2}
OWN, LOSE = Option("own", {(-1,): 1}, 20), Option("lose", {(0,): 1})


def test_a_list_leaves_a_full_line_free_to_work_on_its_early_phases():
    class Small(subst.Model):
        axes = Axis("x1", high=2), Axis("x2", high=2)

    for more in {}, NO_LIST:
        assert profit(Variant(Small(**EXAMPLE), phases=4, **more)) == pytest.approx(133.422726)


def scrapping(high):
    def events(_, x):
        scrap = Instant("surplus", [IDLE, Option("scrap", {(-1,): 1})])
        return [Event("production", 1.5, [IDLE, PRODUCE]), Event("demand", 1, [OWN, LOSE]), scrap]

    return shop(axes=(Axis("x", high=high),), events=events)


def test_a_plants_own_instant_acts_before_a_full_line_must_stop():
    assert profit(Variant(scrapping(3), setup_cost=50)) == pytest.approx(14.526316)
    assert profit(Variant(scrapping(None), setup_cost=50), cap=3) == pytest.approx(14.526316)


@pytest.mark.parametrize(
    "plant",
    [scrapping, lambda high: shop([PRODUCE], [OWN], axes=(Axis("x", high=high),))],
    ids=["scrapping", "a line that cannot idle"],
)
@pytest.mark.parametrize(
    "more", [{}, {"batch_size": 3}, {"batch_size": 3, "backlog_limit": 2, "waiting_costs": [1]}]
)
def test_a_high_is_a_cap(plant, more):
    high, free = (Variant(plant(high), setup_cost=50, **more) for high in (3, None))
    best = subst.optimal(free, cap=3)
    assert best.profit_rate == close(profit(high))
    assert subst.evaluate(free, best.policy).profit_rate == close(best.profit_rate)
    run = subst.simulate(free, best.policy, events=300_000)
    assert run.profit_rate == pytest.approx(best.profit_rate, abs=run.upper - run.lower + 1e-9)


def test_a_line_that_may_not_idle_may_not_stop_either():
    plant = shop(lambda x: [IDLE._replace(where=x > 30), PRODUCE])
    assert profit(Variant(plant, setup_cost=0)) == close(profit(plant))


def test_a_list_lies_below_the_plants_own_low():
    def owing(low):
        costs = {"running_costs": lambda _, x: {"holding": abs(x)}}
        return shop(demand=[OWN, LOSE], axes=(Axis("x", low=low),), **costs)

    for limit in 0, 2:
        plant = Variant(owing(-3), backlog_limit=limit, waiting_costs=[1])
        assert profit(plant) == close(profit(owing(-3 - limit)))


@pytest.mark.parametrize("feature", NEUTRAL, ids=str)
def test_a_neutral_feature_does_not_free_the_lists_of_a_backorder_model(feature):
    plant = subst.BackorderModel(**ODD)
    assert round(profit(plant), 3) == 809.788
    assert profit(Variant(plant, **feature)) == close(profit(plant))
    flags = " ".join(f"--{name.replace('_', '-')} {n}" for name, n in (ODD | feature).items())
    answer = json.loads(terminal.run(f"solve {flags} --json").out)
    assert answer["optimal"]["profit_rate"] == close(profit(plant))
    assert feature.items() <= answer["model"].items()


def test_a_wrapper_of_ours_does_not_vouch_for_the_plant_within():
    assert round(profit(OnLine(Punctual(**EXAMPLE, batch_size=15), 1e6, 1e6)), 3) == 167.997


@pytest.mark.parametrize("module", ["subst.mine", "subst.plants.variant"])
def test_nor_does_the_name_of_a_module(module):
    def likely_cap(self):
        return 200

    likely_cap.__module__ = module
    mine = type("Mine", (Setup,), {"__module__": module})
    hinted = type("Hinted", (mine,), {"__module__": module, "likely_cap": likely_cap})
    assert round(profit(mine(20000)), 3) == 96.173
    assert subst.optimal(hinted(100)).cap >= 200


@dataclass(frozen=True)
class Holder:
    events: list


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_the_vocabulary_can_be_copied(clone):
    option = Option("a", {(0,): 1})
    holder = Holder([Event("e", 1, [option]), Instant("i", [option._replace(costs={"c": 1})])])
    assert clone(option) == option and type(clone(option)) is Option
    assert clone(holder) == holder and type(clone(holder).events[1]) is Instant
