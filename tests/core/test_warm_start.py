"""Guesses save work, and change no answer."""

from dataclasses import replace

import numpy as np
import pytest

import subst
from subst.core import iteration, warm_start
from subst.guards.truncation import Conditions
from subst.guards.truncation import lay_out as build
from tests.samples import BASE

PLANTS = {
    "plain": (replace(BASE, h=0.5, mu=0.4), 0.0),
    "discounted": (replace(BASE, h=0.5, h2=2), 0.001),
    "instants and batches": (subst.Variant(BASE, setup_cost=2000, batch_size=3), 0.0),
}


@pytest.mark.parametrize("name", PLANTS)
def test_a_subproblem_of_the_optimum_has_its_bias(name):
    plant, discount = PLANTS[name]
    space = build(plant, 40, Conditions((), discount))
    gain, bias, *_ = iteration.policy_iteration(space.mdp, space.origin).values
    near = warm_start.neighbourhood(space.mdp, space.x[:2].sum(axis=0) == 20, 2)
    part = warm_start.subproblem(space.mdp, near, gain[0], bias)
    assert 20 < len(near) < len(bias) * 0.8
    assert iteration.policy_iteration(part, len(near)).values.bias[:-1] == pytest.approx(bias[near])


@pytest.mark.parametrize("name", PLANTS)
def test_subproblems_lead_to_the_same_optimum(monkeypatch, name):
    plant, discount = PLANTS[name]
    plain, sizes = subst.optimal(plant, cap=120, discount=discount or None), []

    def subproblem(mdp, states, *values):
        sizes.append(len(states))
        return warm_start.subproblem(mdp, states, *values)

    monkeypatch.setattr(iteration, "subproblem", subproblem)
    monkeypatch.setattr(iteration, "MANY", 0)
    monkeypatch.setattr(iteration, "SHARE", 0.9)
    close = subst.optimal(plant, cap=120, discount=discount or None)
    assert sizes and close.profit_rate == pytest.approx(plain.profit_rate, rel=1e-12)
    assert close.table()["bias"].to_numpy() == pytest.approx(plain.table()["bias"], abs=1e-5)


def test_a_strip_that_produces_goes_straight_on():
    space = build(BASE, 30)
    (x1, x2), known = space.x, space.x.sum(axis=0) < 10
    choice = warm_start.extend(space.mdp, np.zeros((0, 3), np.int16))
    choice[:, 0] = (x1 < 3) | (x2 < 2)
    extended = warm_start.extend(space.mdp, choice[known])
    assert (extended[: space.edge, 0] == choice[: space.edge, 0]).all()
