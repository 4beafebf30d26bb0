"""The test bed is as wide as the book says, and evenly spread."""

import numpy as np
import pytest

import subst
from subst.rules import wide_plants

RANGES = {
    "load": (lambda m: np.log((m.lambda1 + m.lambda2) / m.mu), np.log(0.2), np.log(3)),
    "yield": (lambda m: m.p, 0, 1),
    "share": (lambda m: m.lambda1, 0.05, 0.95),
    "prices": (lambda m: m.s1 / m.s2, 0.05, 1),
    "holding": (lambda m: np.log(m.h), np.log(2), np.log(50)),
    "ratio": (lambda m: m.h2 and np.log(m.h2 / m.h), np.log(0.2), np.log(10)),
    "lost sales": (lambda m: m.lost_sales, 0, 5),
    "alpha": (lambda m: m.alpha, 0, 0.5),
}


@pytest.mark.parametrize("name", RANGES)
@pytest.mark.parametrize(("count", "within"), [(512, 0.03), (64, 0.1)])
def test_each_range_is_covered_evenly(name, count, within):
    read, low, high = RANGES[name]
    values = sorted(value for value in map(read, wide_plants(count)) if value is not None)
    places = (np.array(values) - low) / (high - low)
    assert places == pytest.approx(np.linspace(0, 1, len(places)), abs=within)


def test_a_quarter_have_equal_holding_costs():
    assert sum(model.h2 is None for model in wide_plants()) == 128


def test_a_smaller_bed_is_the_start_of_a_larger_and_a_seed_gives_another():
    assert [wide_plants(n) for n in (0, 1, 37)] == [wide_plants()[:n] for n in (0, 1, 37)]
    assert not set(wide_plants(seed=1)) & set(wide_plants())


@pytest.mark.parametrize("bad", [{"count": -1}, {"count": 2.5}, {"seed": "one"}])
def test_bad_arguments_are_named(bad):
    with pytest.raises(subst.ParameterError, match=next(iter(bad))):
        wide_plants(**bad)
