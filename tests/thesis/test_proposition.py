"""Proposition 8.1: interior substitution is worthless if h2 <= h1 and s1 <= s2."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import subst
from subst.thesis.printed import examples
from tests.samples import hundredths, plants, quick


def gain_from_interior(model, **options):
    free, bound = (subst.optimal(replace(model, interior=x), **options) for x in (True, False))
    return (free.profit_rate - bound.profit_rate) / max(abs(bound.profit_rate), 1)


@st.composite
def within_the_conditions(draw):
    model = draw(plants())
    h2 = draw(st.none() | hundredths(0.3, 1).map(lambda share: share * model.h))
    return replace(model, h2=h2, upward=draw(st.booleans()))


@quick
@given(within_the_conditions(), st.none() | st.integers(1, 12))
def test_interior_substitution_cannot_raise_the_optimum(model, cap):
    assert abs(gain_from_interior(model, cap=cap)) < 1e-9


@quick
@given(within_the_conditions())
def test_the_two_bounds_of_the_proof_hold_at_every_horizon(model):
    """(8.2) and (8.3), on a recursion written out here from (4.1) and (4.3)."""
    costly, cap = model.scheme == "costs", 8
    s1, s2, p = model.s1, model.s2, model.p
    c1, c2, k = costly * np.array([model.lost_sales * s1, model.lost_sales * s2, s2 - s1])
    u = s1 - k - model.alpha * c2 if costly and model.upward else -np.inf
    x1, x2 = np.mgrid[: cap + 1, : cap + 1]
    room, V = x1 + x2 < cap, np.zeros(x1.shape)
    for _ in range(60):
        less1, less2, more1, more2 = (np.roll(V, by, axis) for by in (1, -1) for axis in (0, 1))
        assert (more1 - V)[room].max() <= k + s2 + c2 + 1e-6
        assert (more1 - more2)[room].max() <= k + 1e-6
        make = np.where(room, np.maximum(V, p * more1 + (1 - p) * more2), V)
        down, up = np.where(x2 > 0, s1 - k + less2, -np.inf), np.where(x1 > 0, u + less1, -np.inf)
        one = np.where(x1 > 0, s1 + less1, np.maximum(V - c1, down))
        two = np.where(x2 > 0, s2 + less2, np.maximum(V - c2, up))
        V = model.mu * make + model.lambda1 * one + model.lambda2 * two
        V -= model.holding[0] * x1 + model.holding[1] * x2
        V /= model.mu + model.lambda1 + model.lambda2


@pytest.mark.filterwarnings("ignore:s1 = ")
@pytest.mark.parametrize(
    ("example", "changes", "percent"),
    [
        (1, {"h2": 20}, 0.57),
        (7, {"h2": 20}, 2.48),
        (1, {"s1": 1000, "s2": 100}, 0.73),
        (1, {"s1": 1000, "s2": 900, "scheme": "costs"}, 1.81),
    ],
)
def test_neither_condition_can_be_dropped(example, changes, percent):
    model = replace(examples(scheme="plain")[example], **changes)
    assert round(100 * gain_from_interior(model), 2) == percent
