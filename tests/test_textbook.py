"""The one-page solver and the fast one check each other, and its matrices serve other solvers."""

import doctest
import warnings
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from quantecon.markov import DiscreteDP

import subst
from subst import Axis, Event, Option, textbook
from subst.thesis import plants
from tests.arbitrary.drawing import draw, plant_of
from tests.coursework import EXAMPLE, IDLE, SELL, Bulk, Phased, Setup, shop
from tests.layout import PACKAGE, names_used
from tests.oracles import linear_program
from tests.samples import BASE


def assert_agrees(plant, profit_rate=None):
    found = textbook.optimal(plant).profit_rate if profit_rate is None else profit_rate
    assert found == pytest.approx(subst.optimal(plant).profit_rate, rel=1e-9, abs=1e-11)


def test_it_is_one_page_and_uses_only_the_cores_vocabulary():
    page = PACKAGE / "textbook.py"
    assert len(page.read_text("utf-8").splitlines()) <= 150
    assert names_used(page) <= {f"subst.core.{name}" for name in subst.__all__}


def test_the_examples_in_the_book_run():
    page = PACKAGE.parent / "book" / "textbook.md"
    failed, tried = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert tried and not failed


@pytest.mark.parametrize("row", plants(), ids=str)
def test_it_agrees_on_each_plant_of_the_thesis(row):
    assert_agrees(plants()[row])


@pytest.mark.parametrize(
    "plant",
    [
        replace(BASE, scheme="plain"),
        replace(BASE, h2=20),
        replace(BASE, lambda2=0),
        replace(BASE, h=5000),
        subst.TwoWayModel(**EXAMPLE),
        subst.BackorderModel(**EXAMPLE, w1=20, w2=40, backlog_limit=5),
        subst.BatchModel(**EXAMPLE, batch_size=20),
        subst.Variant(replace(BASE, h=20), phases=2),
        Bulk(**EXAMPLE | {"mu": 1}),
        Phased(**EXAMPLE, phases=3),
        Setup(43000),
        shop(),
        shop(axes=(Axis("x", high=10**7),)),
    ],
    ids=lambda plant: type(plant).__name__,
)
def test_it_agrees_on_other_plain_plants_even_if_only_large_stock_pays(plant):
    assert_agrees(plant)


def test_it_agrees_on_every_arbitrary_plant_that_it_accepts():
    verdicts = Counter()
    for plant in (plant_of(draw(seed)) for seed in range(1500)):
        try:
            found = textbook.optimal(plant).profit_rate
        except subst.ParameterError as error:
            assert str(error).endswith(" subst.optimal")
            verdicts["refused"] += 1
            continue
        with warnings.catch_warnings(action="ignore"):  # of events that an axis switches off
            assert_agrees(plant, found)
        verdicts["agrees"] += 1
    assert verdicts["agrees"] > 230 and verdicts["refused"] > 200


def test_under_a_cap_it_agrees_with_a_linear_program():
    found = textbook.policy_iteration(textbook.matrices(BASE, 7))
    assert found.profit_rate == pytest.approx(linear_program(BASE, 7), rel=1e-9)


def test_quantecon_can_solve_its_matrices():
    mdp, discount = textbook.matrices(BASE, 7), 0.01
    events, n = list(mdp.events.values()), len(mdp.states)
    clock = sum(event.rate[0] for event in events)
    R, P = [], []
    for action in product(*(range(len(event.options)) for event in events)):
        taken = list(zip(events, action, strict=True))
        R.append(mdp.running + sum(e.rate * e.rewards[k] for e, k in taken))
        P.append(sum(e.rate[0] / clock * e.transitions[k].toarray() for e, k in taken))
    R, P = np.transpose(R) / (clock + discount), np.swapaxes(P, 0, 1)
    value = DiscreteDP(R, P, clock / (clock + discount)).solve().v
    assert len(value) == n
    assert value[0] == pytest.approx(subst.optimal(BASE, cap=7, discount=discount).value)


def twice(self, x):
    return [Event("demand", 1, [SELL]), Event("demand", 1, [SELL])]


@pytest.mark.parametrize(
    "plant, words",
    [
        (subst.Variant(BASE, setup_cost=500), "the Instant 'production' needs subst.optimal"),
        (shop(axes=(Axis("x", None),)), "low=None needs subst.optimal"),
        (replace(BASE, lambda1=0, scheme="plain"), "several closed classes"),
        (replace(BASE, h=1e-6, mu=0.4), "so many states that it needs subst.optimal"),
        (shop([IDLE, Option("produce", {(1,): 0.5})]), "chances of 'produce'.*sum to 1"),
        (shop(rate=-1), "'demand' needs.*a rate of 0 or more"),
        (shop(events=twice), "'demand' needs a name of its own"),
        (plant_of(draw(5480)), "a huge bias"),  # an outcome with a chance of 1e-19 decides it
        (shop(running_costs=lambda _, x: {"holding": x * np.nan}), "need subst.optimal"),
    ],
)
def test_it_refuses_by_name(plant, words):
    with pytest.raises((ValueError, subst.ConvergenceError), match=words):
        textbook.optimal(plant)


def test_demand_that_rises_only_far_out_needs_a_likely_cap():
    changes = {"rate": lambda x: np.where(x >= 70, 4.0, 0.8), "mu": 6}
    blind = shop(**changes)
    assert textbook.optimal(blind).profit_rate < subst.optimal(blind).profit_rate - 1
    assert_agrees(shop(**changes, likely_cap=lambda _: 80))
