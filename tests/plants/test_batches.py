from dataclasses import replace
from itertools import product
from math import prod

import pytest
from hypothesis import given
from hypothesis import strategies as st

import subst
from subst.plants.batches import BatchModel
from tests.plants import programs
from tests.plants.programs import close, extend, few, profit
from tests.samples import BASE, plants, rules

FIVES = extend(BatchModel, BASE, batch_size=5)


def linear_program(m, cap):
    lose1, lose2, down, up = programs.money(m)

    def events(x):
        x1, x2 = x
        batch = [  # every sequence of grades, so as not to rely on the binomial formula
            (prod((m.p, 1 - m.p)[g] for g in run), 0, (x1 + run.count(0), x2 + run.count(1)))
            for run in product((0, 1), repeat=m.batch_size)
        ]
        first = [(m.s1, (x1 - 1, x2)) if x1 else (lose1, x), (down, (x1, x2 - 1))]
        second = [(m.s2, (x1, x2 - 1)) if x2 else (lose2, x)]
        second += [(up, (x1 - 1, x2))] * (up is not None and x2 == 0)
        first, second = ([[(1, *outcome)] for outcome in each] for each in (first, second))
        production = m.mu / m.batch_size, [[(1, 0, x)], batch]
        return [production, (m.lambda1, first), (m.lambda2, second)]

    states = programs.grid(2, cap)
    return programs.least_gain(states, lambda x: m.h * x[0] + (m.h2 or m.h) * x[1], events)


@few
@given(plants(), rules())
def test_a_batch_of_one_is_the_base_model(base, rule):
    programs.assert_same_plant(extend(BatchModel, base, batch_size=1), base, rule)


@few
@given(plants(), st.integers(2, 4))
def test_agrees_with_a_linear_program(base, size):
    model = extend(BatchModel, base, batch_size=size)
    assert profit(model, cap=8) == close(linear_program(model, 8))


@pytest.mark.parametrize("policy", [None, subst.ThresholdRule(Q=6, T1=1, T2=4)])
def test_agrees_with_simulation(policy):
    programs.assert_simulation_agrees(FIVES, policy or subst.optimal(FIVES).policy)


def test_mu_counts_units_and_the_last_batch_overshoots_q():
    result = subst.evaluate(FIVES, subst.ThresholdRule(Q=6, T1=1, T2=4))
    assert FIVES.mu * result.utilisation == close(0.2 * sum(result.fill_rate))
    assert result.states[result.probability > 0].sum(axis=1).max() == 5 + 5


@few
@given(plants(), st.integers(2, 12))
def test_the_cap_is_high_enough_and_more_moves_never_hurt(base, size):
    model = extend(BatchModel, base, batch_size=size, h=base.h + 10, h2=None)
    best = subst.optimal(model)
    assert best.profit_rate == close(profit(model, cap=best.cap + 2 * size))
    assert best.profit_rate + 1e-7 >= profit(replace(model, interior=False, upward=False))


@pytest.mark.parametrize("size", [0, -3, 2.5, 51, "5", None, True])
def test_a_bad_size_is_refused_by_name(size):
    with pytest.raises(subst.ParameterError, match="^batch_size = "):
        replace(FIVES, batch_size=size)
