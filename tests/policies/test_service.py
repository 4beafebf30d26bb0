"""Service figures count customers, and are true or absent whatever the options are called."""

import math
from dataclasses import replace

import numpy as np
import pytest

import subst
from subst import Event, Option
from tests.coursework import (
    EXAMPLE,
    IDLE,
    LOSE,
    PRODUCE,
    SELL,
    BaseStock,
    Phased,
    Workshop,
    shop,
)
from tests.oracles import queue_length
from tests.samples import BASE

SHARE = queue_length(1 / 0.8, 5)
STAY = {(0,): 1}


def test_the_fill_rate_counts_customers_and_not_time():
    plant = shop(
        demand=lambda x: [SELL, LOSE._replace(where=x == 0)], rate=lambda x: np.where(x, 0.8, 8)
    )
    result = subst.evaluate(plant, subst.optimal(plant).policy)
    empty = result.probability[0]
    assert result.fill_rate == pytest.approx([0.8 * (1 - empty) / (0.8 * (1 - empty) + 8 * empty)])
    assert f"{result.fill_rate[0]:.1%}" == "76.3%"


@pytest.mark.parametrize(
    "demand",
    [
        [SELL, LOSE],
        [SELL],
        [SELL, LOSE._replace(name="reject")],
        [Option("serve", {(-1,): 1}), Option("sorry", STAY, costs={"penalty": 3})],
        [SELL, Option("reject", STAY), LOSE],
    ],
)
@pytest.mark.parametrize("production", [[IDLE, PRODUCE], [IDLE._replace(name="off"), PRODUCE]])
def test_the_names_of_options_do_not_matter(production, demand):
    result = subst.evaluate(shop(production, demand), BaseStock(5))
    assert result.fill_rate == pytest.approx([1 - SHARE[0]])
    assert result.substitution_rate == (0,)
    assert result.utilisation == pytest.approx(1 - SHARE[-1])


def test_a_customer_who_may_walk_away_is_served_by_chance():
    offer = Option("offer", {(-1,): 0.5, (0,): 0.5}, 25)
    result = subst.evaluate(shop(demand=[offer, LOSE], rate=1.6), BaseStock(5))
    assert result.fill_rate == pytest.approx([0.5 * (1 - SHARE[0])])


def test_a_line_that_cannot_work_is_not_at_work():
    result = subst.evaluate(shop(mu=lambda x: 1.0 * (x < 5)), BaseStock(9))
    assert result.utilisation == pytest.approx(1 - SHARE[-1])


def test_a_figure_in_doubt_is_absent():
    result = subst.evaluate(shop(demand=[SELL, Option("refer", STAY, 5)]), BaseStock(5))
    assert math.isnan(result.fill_rate[0]) and "fill rate" not in repr(result)
    switched = Workshop(setup=1000)
    assert math.isnan(subst.evaluate(switched, subst.optimal(switched).policy).utilisation)


def test_a_plant_with_no_line_and_no_classes_prints_neither():
    queue = [Event("arrival", 1, [PRODUCE]), Event("service", 2, [SELL])]
    plant = shop(events=lambda _, x: queue)
    result = subst.evaluate(plant, subst.optimal(plant).policy)
    assert math.isnan(result.utilisation) and result.fill_rate == ()
    labels = [line.split("  ")[1] for line in repr(result).splitlines()[1:]]
    assert labels == ["revenue", "holding", "profit", "mean stock"]


def test_work_on_a_phase_is_work():
    plant = Phased(**EXAMPLE, phases=3)
    result = subst.evaluate(plant, subst.optimal(plant).policy)
    assert 0.5 * result.utilisation == pytest.approx(0.2 * sum(result.fill_rate))


@pytest.mark.parametrize("own", ["own", "sell"])
def test_a_substitution_that_is_not_charged_for_is_counted_or_unknown(own):
    class Unlabelled(subst.Model):
        def events(self, *x):
            events = super().events(*x)
            first, lose, other = events[1].options
            options = [first._replace(name=own), lose, other._replace(costs={})]
            return [events[0], events[1]._replace(options=options), events[2]]

    model, rule = replace(BASE, scheme="plain"), subst.ThresholdRule(Q=8, T2=2)
    true, result = (subst.evaluate(m, rule) for m in (model, Unlabelled(**vars(model))))
    down = true.substitution_rate[0] if own == "own" else math.nan
    assert result.substitution_rate == pytest.approx((down, 0), nan_ok=True)
    assert result.fill_rate == true.fill_rate and true.substitution_rate[0] > 0.05
    assert ("unknown, 0.00%" in repr(result)) == (own != "own")
