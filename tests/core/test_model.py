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


@dataclasses.dataclass(frozen=True, kw_only=True)
class Mine(subst.BatchModel):
    """Fields that are redeclared, and new ones that only look like the package's own."""

    h: float = 5
    batch_size: int = 2
    w1: "NoSuchType" = -1  # noqa: F821
    label: str = dataclasses.field(default="", metadata={"check": pytest.fail})


@pytest.mark.parametrize("name", ["h", "batch_size", "mu"])
def test_a_subclass_inherits_the_checks_and_keeps_its_own_fields(name):
    mine = Mine(mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    assert (repr(mine.h), mine.w1, mine.label) == ("5.0", -1, "")
    with pytest.raises(subst.ParameterError, match=f"^{name} = "):
        replace(mine, **{name: -1})
