import csv
from dataclasses import replace
from pathlib import Path
from statistics import mean

import numpy as np
import pytest
from hypothesis import given, settings

import subst
from benchmarks.plants import DEEP
from subst.policies.evaluation import solve
from subst.rules import gap_percent, tuning, wide_plants
from subst.rules.comparison import compare
from subst.rules.heuristic import thesis_rule
from subst.thesis import printed
from tests.samples import BASE, plants, quick


def random_plants():
    """Plants nearer to the thesis's than those of the test bed."""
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


def gap(model, result):
    return gap_percent(model, subst.optimal(model), result.profit_rate)


@pytest.mark.parametrize(
    "models", [printed.plants().values(), random_plants()], ids=["thesis", "random"]
)
def test_the_gap_is_small_and_never_above_the_thesis_rule(models):
    gaps = []
    for found in map(compare, models):
        assert found.rules["tuned"].profit_rate >= found.rules["heuristic"].profit_rate
        gaps.append(found.gap_percent(found.rules["tuned"]))
    assert min(gaps) >= 0 and max(gaps) <= 1 and mean(gaps) < 0.1


@pytest.mark.parametrize("seed", [2006, 1, 2])
def test_the_tail_is_closed_on_the_test_bed_and_on_fresh_ones(seed):
    gaps = [gap(model, subst.tuned(model)) for model in wide_plants(seed=seed)]
    assert min(gaps) >= 0 and max(gaps) <= 1 and mean(gaps) <= 0.05


@pytest.mark.parametrize(
    "numbers",
    [
        (25.5, 212, 0.952, 0.51, 0.35, 0.65, 254, 4.2, 0.04),
        (2.25, 5.62, 4.673, 0.88, 0.89, 0.11, 73, 3.4, 0.3),
    ],
)
def test_plants_on_which_a_local_search_lost_over_1_percent(numbers):
    names = "h", "h2", "mu", "p", "lambda1", "lambda2", "s1", "lost_sales", "alpha"
    model = subst.Model(**dict(zip(names, numbers, strict=True)), s2=1000)
    assert gap(model, subst.tuned(model)) <= 1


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


def test_no_plant_of_the_thesis_does_worse_than_in_the_first_release():
    with open(Path(__file__).parents[1] / "data/release-1/tuned.csv", encoding="utf-8") as file:
        then = {(r["table"], int(r["row"])): float(r["profit_rate"]) for r in csv.DictReader(file)}
    now = {key: subst.tuned(model).profit_rate for key, model in printed.plants().items()}
    assert len(now) == 98
    assert [key for key in now if now[key] < then[key] - 1e-10 * abs(then[key])] == []


def test_a_plant_with_deep_stock_needs_few_exact_solutions(monkeypatch):
    solved = []
    monkeypatch.setattr(tuning, "solve", lambda *a, **k: (solved.append(a), solve(*a, **k))[1])
    assert subst.tuned(DEEP).profit_rate > 473.5555823  # what the first release found
    assert 0 < len(solved) < 5


@settings(quick, max_examples=40)
@given(plants())
def test_the_optimum_is_only_a_short_cut_to_the_thesis_rule(model):
    quick_way, full = thesis_rule(model, subst.optimal(model)), subst.heuristic(model)
    assert quick_way.profit_rate == full.profit_rate
    assert quick_way.policy in (full.policy, replace(full.policy, Q=None))


def test_a_poor_fit_gets_a_second_opinion(monkeypatch):
    monkeypatch.setattr(tuning, "fit", lambda *_: subst.ThresholdRule(Q=3, Q2=3))
    assert subst.tuned(BASE).profit_rate == pytest.approx(222.2, abs=0.02)


def test_the_large_shelf_of_example_5_is_practically_never_full():
    model = printed.examples()[5]
    rule = subst.tuned(model)
    time_by_x1 = subst.evaluate(model, rule.policy).distribution.sum(axis=1)
    assert rule.Q > 50 and time_by_x1[rule.Q // 2 :].sum() < 1e-9
