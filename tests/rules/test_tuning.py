from dataclasses import replace
from statistics import mean

import numpy as np
import pytest
from hypothesis import given, settings

import subst
from subst.rules.comparison import compare
from subst.thesis import printed
from tests.plants import BASE, plants, quick


def random_plants():
    """The ranges of chapter 10, with another seed."""
    random = np.random.default_rng(1)
    for _ in range(200):
        h, s1, *demands = random.uniform([1, 200, 0.05, 0.05], [10, 1000, 0.5, 0.5])
        yield subst.Model(
            h=h,
            h2=h * random.choice([1, random.uniform(0.5, 4)]),
            mu=sum(demands) / random.uniform(0.5, 1.5),
            p=random.uniform(0.05, 0.95),
            lambda1=demands[0],
            lambda2=demands[1],
            s1=s1,
            s2=s1 * random.uniform(1, 4),
            scheme=random.choice(["costs", "plain"]),
        )


@pytest.mark.parametrize(
    "models", [printed.plants().values(), random_plants()], ids=["thesis", "random"]
)
def test_the_gap_is_small_and_never_above_the_thesis_rule(models):
    gaps = []
    for found in map(compare, models):
        assert found.rules["tuned"].profit_rate >= found.rules["heuristic"].profit_rate
        gaps.append(found.gap_percent(found.rules["tuned"]))
    assert min(gaps) >= 0 and max(gaps) <= 1 and mean(gaps) < 0.1


@settings(quick, max_examples=25)
@given(plants())
def test_the_profit_is_that_of_the_rule_returned(model):
    rule = subst.tuned(model)
    assert subst.evaluate(model, rule.policy).profit_rate == pytest.approx(rule.profit_rate)


def test_a_line_is_added_only_where_class_2_is_dearer_to_hold():
    dearer = replace(BASE, h2=20, scheme="plain")
    assert subst.tuned(dearer).slope is not None
    assert subst.tuned(replace(dearer, interior=False)).slope is None
    assert subst.tuned(BASE).slope is None


@pytest.mark.parametrize(
    "changes",
    [{"h": 5000}, {"mu": 0}, {"lambda1": 0, "lambda2": 0}, {"p": 0}, {"p": 1}, {"s1": 0, "s2": 0}],
)
def test_degenerate_plants(changes):
    model = replace(BASE, **changes)
    assert subst.tuned(model).profit_rate == pytest.approx(
        subst.optimal(model).profit_rate, rel=1e-2
    )
