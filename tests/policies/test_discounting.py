"""Discounted profit, against QuantEcon's DiscreteDP, closed forms and the long run."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from quantecon.markov import DiscreteDP
from scipy.sparse import lil_array

import subst
from tests import oracles
from tests.coursework import shop
from tests.plants.programs import close, few
from tests.samples import BASE, plants

RULE = subst.ThresholdRule(Q=8, T1=2, T2=3)


def quantecon(model, rate, cap):
    """The value of each state, from the uniformised problem in state-action form."""
    states = [(x1, x2) for x1 in range(cap + 1) for x2 in range(cap + 1 - x1)]
    number = {state: i for i, state in enumerate(states)}
    clock = 1.1 * (model.mu + model.lambda1 + model.lambda2)
    pairs = [(s, a, m) for s in states for a, m in enumerate(oracles.actions(model, *s, cap))]
    reward, chances = np.zeros(len(pairs)), lil_array((len(pairs), len(states)))
    for j, (state, _, moves) in enumerate(pairs):
        reward[j] = sum(q * paid for q, paid, _ in moves) - np.dot(model.holding, state)
        chances[j, number[state]] = 1 - sum(q for q, _, _ in moves) / clock
        for q, _, after in moves:
            chances[j, number[after]] += q / clock
    rows, actions = [number[s] for s, _, _ in pairs], [a for _, a, _ in pairs]
    beta = clock / (clock + rate)
    problem = DiscreteDP(reward / (clock + rate), chances.tocsr(), beta, rows, actions)
    return dict(zip(states, problem.solve("policy_iteration").v, strict=True))


@few
@given(plants(), st.sampled_from([1, 0.1, 0.003]), st.integers(0, 5), st.integers(0, 5))
def test_every_state_has_quantecons_value(model, rate, x1, x2):
    best = subst.optimal(model, discount=rate, start=(x1, x2), cap=12)
    theirs, table = quantecon(model, rate, 12), best.table()
    assert best.value == close(theirs[x1, x2])
    assert list(table["value"]) == close([theirs[x] for x in zip(table.x1, table.x2, strict=True)])


def test_the_cap_grows_until_it_does_not_matter():
    theirs = quantecon(BASE, 0.01, 75)
    for start in (0, 0), (3, 7), (30, 2):
        assert subst.optimal(BASE, discount=0.01, start=start).value == close(theirs[start])


@pytest.mark.parametrize("plant", [BASE, subst.Variant(BASE, setup_cost=500, phases=2), shop()])
def test_the_rate_times_the_value_tends_to_the_gain(plant):
    """And what is left, divided by the rate, tends to the bias of the starting state."""
    best = subst.optimal(plant)
    for rate in 1e-5, 1e-7:
        value = subst.optimal(plant, discount=rate).value
        assert value - best.profit_rate / rate == pytest.approx(
            best.table().bias[0], rel=200 * rate
        )
    assert 1e-12 * subst.optimal(plant, discount=1e-12).value == close(best.profit_rate)


def test_a_rule_that_never_produces_sells_off_its_stock():
    """The n-th sale is discounted by d^n, with d = rate of demand / (that + discount)."""
    b, d = 0.1, 0.8 / 0.9
    sales, losses = 50 * (d + d**2 + d**3), 10 * d**3 * 0.8 / b
    holding = sum((1 - d**n) / b for n in (1, 2, 3))
    result = subst.evaluate(shop(), lambda x: {}, discount=b, start={"x": 3})
    assert result.value == close(sales - losses - holding)
    assert (result.revenue / b, result.holding / b) == close((sales, holding))


def test_an_instant_at_the_start_is_paid_in_full():
    stopped, running = (
        subst.optimal(subst.Variant(BASE, setup_cost=500), discount=0.01, start={"running": n})
        for n in (0, 1)
    )
    assert running.value - stopped.value == close(500)


def test_the_discounted_optimum_earns_its_value_and_beats_other_policies():
    outset = {"discount": 0.1, "start": (3, 7)}
    best = subst.optimal(BASE, **outset)
    assert subst.evaluate(BASE, best.policy, **outset).value == close(best.value)
    for policy in RULE, subst.optimal(BASE).policy:
        assert subst.evaluate(BASE, policy, **outset).value < best.value - 1


def test_a_large_plant_is_not_tied_together_by_its_start():
    """Every state leads back to the start, which must not count towards the width of a cut."""
    model = replace(BASE, h=0.02, mu=0.4)
    best = subst.optimal(model, discount=1e-9, cap=220)
    assert best.profit_rate == pytest.approx(subst.optimal(model, cap=220).profit_rate, rel=1e-4)


def test_the_long_run_can_depend_on_the_start():
    unsold = replace(BASE, lambda1=0, upward=False, p=0)
    best = subst.optimal(unsold)
    assert subst.evaluate(unsold, best.policy, start=(4, 0)).profit_rate == close(
        best.profit_rate - 20
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"discount": 0}, "discount = 0.0: must be above 0"),
        ({"discount": -0.1}, "discount = -0.1"),
        ({"discount": "5%"}, "discount = '5%'"),
        ({"start": (1,)}, "one number for each of x1, x2"),
        ({"start": (-1, 0)}, "x1 = -1"),
        ({"start": {"x3": 1}}, "may name only x1, x2"),
        ({"start": (5, 5), "cap": 9, "discount": 1}, "more stock than cap = 9"),
        ({"discount": 0.1, "certify": True}, "cannot go with a discount"),
        ({"start": (1, 1)}, "needs a discount"),
    ],
)
def test_bad_options_are_refused_by_name(options, words):
    with pytest.raises(subst.ParameterError, match=words):
        subst.optimal(BASE, **options)


@pytest.mark.parametrize("tool", [subst.evaluate, subst.simulate])
def test_a_table_is_not_used_from_beyond_its_cap(tool):
    with pytest.raises(subst.ParameterError, match="start = .*cover=500"):
        tool(BASE, subst.optimal(BASE).policy, start=(500, 0))


def test_a_customer_who_waits_pays_on_joining_the_list():
    """Paid on delivery, this plant would be worth 4301.44."""
    plant = subst.BackorderModel(**vars(BASE), backlog_limit=3, w1=10, w2=20)
    assert round(subst.optimal(plant, discount=0.05).value, 2) == 4959.87
