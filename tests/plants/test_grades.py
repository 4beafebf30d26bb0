import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

import subst
from subst.plants.grades import GradesModel
from tests import oracles
from tests.plants import programs
from tests.plants.programs import close, few, profit, random_grades, two_grades
from tests.samples import plants

THREE = random_grades(3, seed=0)


def linear_program(m, cap):
    n = len(m.yields)

    def plus(x, grade, units):
        return (*x[:grade], x[grade] + units, *x[grade + 1 :])

    def choices(x, i):
        yield [(1, m.prices[i], plus(x, i, -1)) if x[i] else (1, -m.lost_sales * m.prices[i], x)]
        others = range(n) if x[i] == 0 else range(i + 1, n) if m.interior else []
        for j in others:
            if m.substitution[i][j] is not None:
                yield [(1, min(m.prices[i], m.prices[j]) - m.substitution[i][j], plus(x, j, -1))]

    def events(x):
        make = [(m.yields[j], 0, plus(x, j, 1)) for j in range(n)]
        return [(m.mu, [[(1, 0, x)], make]), *((m.demands[i], choices(x, i)) for i in range(n))]

    return programs.least_gain(programs.grid(n, cap), lambda x: np.dot(m.holding, x), events)


@few
@given(plants())
def test_two_grades_are_the_base_model(base):
    assert profit(two_grades(base)) == close(profit(base))
    boundary = replace(base, interior=False)
    assert profit(two_grades(boundary)) == close(profit(boundary))


def test_one_grade_is_a_make_to_stock_queue():
    one = GradesModel(mu=1, yields=[1], demands=[0.8], prices=[90], holding=[2], substitution=[[0]])
    levels = [oracles.base_stock_profit(2, 1, 0.8, 90, 108, level) for level in range(60)]
    assert profit(one) == close(max(levels))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("grades", "cap"), [(3, 6), (4, 4)])
def test_agrees_with_a_linear_program(grades, cap, seed):
    model = replace(random_grades(grades, seed), interior=seed % 3 > 0)
    assert profit(model, cap=cap) == close(linear_program(model, cap))


@pytest.mark.parametrize("grades", [3, 4])
def test_agrees_with_simulation(grades):
    model = random_grades(grades, seed=1)
    programs.assert_simulation_agrees(model, subst.optimal(model, cap=7).policy)


@pytest.mark.parametrize("seed", range(6))
def test_more_substitutions_never_hurt(seed):
    model = random_grades(3, seed)
    downward = [[None] * i + [*row[i:]] for i, row in enumerate(model.substitution)]
    fewer = replace(model, substitution=downward)
    ladder = replace(model, substitution=[[None] * 3] * 3), replace(fewer, interior=False), fewer
    assert np.diff([profit(each, cap=12) for each in (*ladder, model)]).min() > -1e-7


def test_arrays_and_lists_are_copied_into_an_immutable_model():
    prices = [*THREE.prices]
    model = replace(THREE, prices=prices, demands=np.array(THREE.demands))
    prices[0] = 0
    assert model == THREE and hash(model) == hash(THREE)


@pytest.mark.parametrize(
    ("bad", "name"),
    [
        ({"yields": [0.5, 0.4, 0.2]}, "yields"),
        ({"yields": [1.5, -0.5, 0]}, "yields[0]"),
        ({"yields": []}, "yields"),
        ({"demands": [1, 1]}, "demands"),
        ({"demands": np.ones((3, 1))}, "demands[0]"),
        ({"prices": "123"}, "prices"),
        ({"holding": 5}, "holding"),
        ({"holding": [5, 0, 5]}, "holding[1]"),
        ({"substitution": [[0, 1, 1], [1, 0], [1, 1, 0]]}, "substitution[1]"),
        ({"substitution": np.ones((3, 3))}, "substitution[0][0]"),
        ({"substitution": [[0, 1, np.nan]] * 3}, "substitution[0][2]"),
        ({"mu": -1}, "mu"),
        ({"interior": "no"}, "interior"),
    ],
)
def test_bad_values_are_refused_by_name(bad, name):
    with pytest.raises(subst.ParameterError, match=f"^{re.escape(name)} = "):
        replace(THREE, **bad)


@pytest.mark.parametrize(
    "model", [random_grades(12, seed=0), replace(THREE, mu=1, holding=[1e-4] * 3)]
)
def test_a_model_too_large_is_refused(model):
    with pytest.raises(subst.TooLargeError, match="number of grades"):
        subst.optimal(model)
