from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import subst
from subst.plants.backorders import BackorderModel
from tests.plants import programs
from tests.plants.programs import close, extend, few, profit
from tests.samples import BASE, plants, rules

WAITING = extend(BackorderModel, BASE, w1=20, w2=40, backlog_limit=6)
PASSING = replace(WAITING, s1=800, w1=60, w2=90)  # passes new units both up and down
costs = st.integers(0, 150)


def linear_program(m, cap):
    """A freer plant than ours: after any event, any number of those waiting may be served."""
    lose1, lose2, down, up = programs.money(m)

    def fills(paid, x1, x2):
        """Each way to go on from (x1, x2). Those who wait have paid their own price."""
        yield paid, (x1, x2)
        for k in range(1, min(-x1, x2) + 1):
            yield paid + k * (down - m.s1), (x1 + k, x2 - k)
        for k in range(1, min(x1, -x2) + 1 if up is not None else 0):
            yield paid + k * (up - m.s2), (x1 - k, x2 + k)

    def events(x):
        x1, x2 = x
        lower, higher = [*fills(0, x1 + 1, x2)], [*fills(0, x1, x2 + 1)]
        if x2 < 0 and up is not None:
            lower += fills(up - m.s2, x1, x2 + 1)
        if x1 < 0:
            higher += fills(down - m.s1, x1 + 1, x2)
        make = [[(m.p, *a), (1 - m.p, *b)] for a in lower for b in higher]
        first, second = [*fills(m.s1, x1 - 1, x2)], [*fills(m.s2, x1, x2 - 1)]
        if x1 <= 0:
            first += fills(lose1, x1, x2)
        elif m.interior and x2 > 0:
            first += fills(down, x1, x2 - 1)
        if x2 <= 0:
            second += fills(lose2, x1, x2)
        first, second = ([[(1, *outcome)] for outcome in each] for each in (first, second))
        return [(m.mu, [[(1, 0, x)], *make]), (m.lambda1, first), (m.lambda2, second)]

    def cost(x):
        return max(m.h * x[0], -m.w1 * x[0]) + max((m.h2 or m.h) * x[1], -m.w2 * x[1])

    return programs.least_gain(programs.grid(2, cap, -m.backlog_limit), cost, events)


@few
@given(plants(), rules())
def test_with_no_backlog_it_is_the_base_model(base, rule):
    model = extend(BackorderModel, base, w1=1, w2=2, backlog_limit=0)
    programs.assert_same_plant(model, base, rule)


@few
@given(plants(), costs, costs, st.integers(1, 3), st.booleans(), st.booleans())
@example(replace(BASE, s1=800), 60, 90, 3, True, True)
def test_agrees_with_a_linear_program(base, w1, w2, limit, interior, upward):
    switches = {"interior": interior, "upward": upward}
    model = extend(BackorderModel, base, w1=w1, w2=w2, backlog_limit=limit, **switches)
    assert profit(model, cap=5) == close(linear_program(model, 5))


@pytest.mark.parametrize("policy", [None, subst.ThresholdRule(Q=4, T1=1, T2=2)])
def test_agrees_with_simulation(policy):
    programs.assert_simulation_agrees(PASSING, policy or subst.optimal(PASSING).policy)


def test_one_grade_is_a_finite_queue():
    model = replace(WAITING, p=1, lambda1=0.45, lambda2=0)
    result = subst.evaluate(model, subst.ThresholdRule(Q=4))
    net = np.arange(-6, 5)
    share = (0.5 / 0.45) ** net / ((0.5 / 0.45) ** net).sum()
    assert result.holding == close(5 * share @ net.clip(0))
    assert result.costs["waiting"] == close(-20 * share @ net.clip(max=0))
    assert result.fill_rate[0] == close(1 - share[0])
    assert result.shares["demand 1"]["wait"] == close(share[1:7].sum())
    assert result.mean_stock[0] == close(share @ net)


def test_every_customer_counted_as_filled_gets_a_unit_at_the_right_price():
    m = PASSING
    result = subst.evaluate(m, subst.optimal(m).policy)
    made, served = result.shares["production"], np.array(result.fill_rate) * 0.2
    assert min(made["pass down"], made["pass up"]) > 1e-3
    down = 0.2 * result.substitution_rate[0] + m.mu * (1 - m.p) * made["pass down"]
    up = 0.2 * result.substitution_rate[1] + m.mu * m.p * made["pass up"]
    output = m.mu * result.utilisation * np.array([m.p, 1 - m.p])
    assert served == close(output + [down - up, up - down])
    assert result.revenue == close(m.s1 * (served[0] + up) + m.s2 * (served[1] - up))
    assert result.substitution == close(200 * down + 440 * up)


@few
@given(plants(), costs, costs)
def test_a_longer_list_never_hurts(base, w1, w2):
    models = [extend(BackorderModel, base, w1=w1, w2=w2, backlog_limit=n) for n in (0, 1, 4)]
    assert np.diff([profit(model) for model in models]).min() > -1e-7


def test_an_overloaded_line_gains_least_at_the_waiting_cost_of_chapter_12():
    lines = [replace(WAITING, mu=mu, w1=10, w2=20, backlog_limit=20) for mu in (0.35, 0.5, 0.8)]
    overloaded, *others = (profit(m) - profit(replace(m, backlog_limit=0)) for m in lines)
    assert 0 < 2 * overloaded < min(others)


def test_but_it_gains_more_than_a_lightly_loaded_one_if_waiting_is_cheap():
    lines = [replace(WAITING, mu=mu, w1=1, w2=2, backlog_limit=20) for mu in (0.35, 0.8, 2)]
    gains = [profit(m) - profit(replace(m, backlog_limit=0)) for m in lines]
    assert gains == pytest.approx([38.2, 32.6, 24.0], abs=0.05)


def test_a_tilted_rule_is_not_cut_off_by_the_cap():
    rule = subst.ThresholdRule(Q=2, Q2=12)
    programs.assert_simulation_agrees(replace(WAITING, p=0.2, lambda2=0.35), rule)


@pytest.mark.parametrize(
    "bad", [{"w1": -1}, {"w2": np.nan}, {"backlog_limit": -1}, {"backlog_limit": 2.5}]
)
def test_bad_values_are_refused_by_name(bad):
    with pytest.raises(subst.ParameterError, match=f"^{next(iter(bad))} = "):
        replace(WAITING, **bad)


@pytest.mark.parametrize("limit", [1000, 10**30])
def test_a_list_too_long_is_refused(limit):
    with pytest.raises(subst.TooLargeError, match="backlog limit"):
        subst.optimal(replace(WAITING, backlog_limit=limit))
