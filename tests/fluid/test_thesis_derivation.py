from fractions import Fraction

import pytest
import sympy as sp

from subst.fluid.lines import switching_line
from subst.fluid.thesis_derivation import (
    T2,
    delta,
    derive,
    h1,
    h2,
    lambda1,
    lambda2,
    mu1,
    mu2,
    root,
    s2,
    same,
    t,
    ti,
    x1,
    x2,
)
from subst.thesis.printed import plants


@pytest.mark.parametrize("scheme", ["costs", "plain"])
@pytest.mark.parametrize("ratio", [0.25, 0.5, 1, 1.5, 2, 4])
def test_the_solvers_line_is_the_derived_one(scheme, ratio):
    symbols = x1, T2, h1, h2, mu1, mu2, lambda1, lambda2, delta
    height = sp.lambdify(symbols, derive(scheme).rule, "math")
    vertical = 0
    for plant in plants().values():
        model = type(plant)(**vars(plant) | {"scheme": scheme, "h2": ratio * plant.h})
        # In exact arithmetic a zero denominator raises, however the floats would round.
        exact = {k: Fraction(str(v)) for k, v in vars(model).items() if isinstance(v, float)}
        supply = exact["p"] * exact["mu"], (1 - exact["p"]) * exact["mu"]
        rest = exact["lambda1"], exact["lambda2"], exact["s1"] / exact["s2"]
        try:
            at_0, at_1 = (height(x, 7, exact["h"], exact["h2"], *supply, *rest) for x in (0, 1))
        except ZeroDivisionError:
            vertical += 1
            assert switching_line(model, 7) is None
        else:
            assert switching_line(model, 7) == pytest.approx((at_1 - at_0, at_0), rel=1e-9)
    assert vertical == len(plants()) if ratio == 0.5 else 0 < vertical < len(plants())


def test_stock_is_zero_at_the_depletion_times():
    steps = derive()
    for stock, time in zip(steps.stock, steps.depletion, strict=True):
        assert same(stock.subs(t, time), sp.S.Zero)
    assert not any(time.has(t) or not time.has(ti) for time in steps.depletion)


@pytest.mark.parametrize("scheme", ["costs", "plain"])
def test_both_interrupt_times_vanish_on_the_line(scheme):
    steps = derive(scheme)
    assert same(steps.interrupt.subs(x2, steps.line), sp.S.Zero)
    assert same(steps.late_interrupt.subs(x2, steps.line), sp.S.Zero)


def test_only_the_line_with_consistent_units_survives_a_change_of_currency():
    cents = {h1: 100 * h1, h2: 100 * h2, s2: 100 * s2}
    thesis, consistent = derive().line, derive(consistent_units=True).line
    assert same(consistent.subs(cents, simultaneous=True), consistent)
    assert not same(thesis.subs(cents, simultaneous=True), thesis)
    assert same(consistent.subs(s2, 1), thesis)


def test_same_tells_equal_forms_from_unequal_ones():
    assert same((x1**2 - x2**2) / (x1 - x2), x1 + x2)
    assert same(x1, x1)
    assert not same(x1 + 1, x1)
    assert not same(sp.Abs(x1), x1)


@pytest.mark.parametrize("expression", [x1**2 - 1, x2 + 1])
def test_root_refuses_what_is_not_linear(expression):
    with pytest.raises(ValueError, match="not linear in x_1"):
        root(expression, x1)
