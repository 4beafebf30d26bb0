import dataclasses
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import subst
from tests.samples import BASE

AMOUNTS = ["h", "h2", "mu", "p", "lambda1", "lambda2", "s1", "s2", "lost_sales", "alpha"]


@pytest.mark.parametrize("name", AMOUNTS)
@pytest.mark.parametrize(
    "value, cause", [(float("inf"), "finite"), (-1, "negative|between"), ("5", "number")]
)
def test_bad_numbers_are_refused_by_name(name, value, cause):
    with pytest.raises(subst.ParameterError, match=f"^{name} = .*({cause})"):
        replace(BASE, **{name: value})


@pytest.mark.parametrize(
    "name, value", [("h", 0), ("h2", 0), ("p", 1.01), ("scheme", "Costs"), ("upward", "no")]
)
def test_values_outside_the_model_are_refused_by_name(name, value):
    with pytest.raises(subst.ParameterError, match=f"^{name} = "):
        replace(BASE, **{name: value})


def test_any_kind_of_real_number_is_accepted():
    assert replace(BASE, h=np.int32(5), mu=np.float32(0.5), p=Fraction(2, 5)) == BASE


def test_a_dearer_lower_grade_solves_with_a_warning():
    with pytest.warns(UserWarning, match="s1 = 2000 exceeds s2"):
        model = replace(BASE, s1=2000)
    assert subst.optimal(model).profit_rate > subst.optimal(BASE).profit_rate


def test_a_model_is_immutable():
    with pytest.raises(dataclasses.FrozenInstanceError):
        BASE.h = 1
