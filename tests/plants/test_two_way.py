from dataclasses import replace

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import subst
from subst.plants.two_way import TwoWayModel
from tests.plants import programs
from tests.plants.programs import close, extend, few, profit
from tests.samples import BASE, plants, quick, rules

BULKY = replace(BASE, h=20, h2=5, p=0.6, s1=900, alpha=0)  # interior upward substitution pays
SCARCE = replace(BASE, mu=0.3, p=0.8, lambda1=0.3, lost_sales=4)  # refusal pays


def linear_program(m, cap):
    lose1, lose2, down, up = programs.money(m)

    def events(x):
        x1, x2 = x
        make = [(m.p, 0, (x1 + 1, x2)), (1 - m.p, 0, (x1, x2 + 1))]
        first, second = [[(1, m.s1, (x1 - 1, x2))]], [[(1, m.s2, (x1, x2 - 1))]]
        first += [[(1, lose1, x)]] * (m.refusal or x1 == 0)
        second += [[(1, lose2, x)]] * (m.refusal or x2 == 0)
        first += [[(1, down, (x1, x2 - 1))]] * (m.interior or x1 == 0)
        second += [[(1, up, (x1 - 1, x2))]] * (up is not None and (m.upward_interior or x2 == 0))
        return [(m.mu, [[(1, 0, x)], make]), (m.lambda1, first), (m.lambda2, second)]

    states = programs.grid(2, cap)
    return programs.least_gain(states, lambda x: m.h * x[0] + (m.h2 or m.h) * x[1], events)


@few
@given(plants(), rules())
@example(BULKY, subst.ThresholdRule(Q=5))
@example(SCARCE, subst.ThresholdRule(Q=5))
def test_with_both_freedoms_off_it_is_the_base_model(base, rule):
    model = extend(TwoWayModel, base, upward_interior=False, refusal=False)
    programs.assert_same_plant(model, base, rule)


@few
@given(plants(), st.booleans(), st.booleans(), st.booleans())
@example(BULKY, True, False, True)
@example(SCARCE, False, True, True)
@example(replace(BASE, h2=40, scheme="plain"), True, True, False)
def test_agrees_with_a_linear_program(base, upward_interior, refusal, interior):
    switches = {"upward_interior": upward_interior, "refusal": refusal, "interior": interior}
    model = extend(TwoWayModel, base, **switches)
    assert profit(model, cap=7) == close(linear_program(model, 7))


@pytest.mark.parametrize(("base", "freedom"), [(BULKY, "upward_interior"), (SCARCE, "refusal")])
def test_each_freedom_can_pay_and_agrees_with_simulation(base, freedom):
    model = extend(TwoWayModel, base)
    assert profit(model) > profit(replace(model, **{freedom: False})) + 1
    programs.assert_simulation_agrees(model, subst.optimal(model).policy)


@quick
@given(plants())
def test_freedom_never_hurts_and_pays_only_under_the_conditions_of_chapter_11(base):
    model = extend(TwoWayModel, base)
    both = profit(model, cap=15)
    no_upward = profit(replace(model, upward_interior=False), cap=15)
    no_refusal = profit(replace(model, refusal=False), cap=15)
    assert both + 1e-7 >= max(no_upward, no_refusal)
    assert min(no_upward, no_refusal) + 1e-7 >= profit(base, cap=15)
    if base.h <= (base.h2 or base.h):
        assert both == close(no_upward)
    lose1, lose2, _, up = programs.money(base)
    if up is None or up - lose2 <= base.s1 - lose1:
        assert both == close(no_refusal)


@pytest.mark.parametrize("bad", [{"refusal": "no"}, {"upward_interior": 2}, {"p": 2}])
def test_bad_values_are_refused_by_name(bad):
    with pytest.raises(subst.ParameterError, match=f"^{next(iter(bad))} = "):
        extend(TwoWayModel, BASE, **bad)
