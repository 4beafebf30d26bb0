"""`batch` and `sweep` in Python."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import subst
from subst.plants.batches import BatchModel
from subst.scenarios import solving
from subst.scenarios.assembly import Scenario
from subst.scenarios.solving import batch, sweep
from tests.coursework import Workshop, shop
from tests.plants.programs import random_grades
from tests.terminal import ROOT

PLANT = {"h": 5, "mu": 0.5, "p": 0.4, "lambda1": 0.2, "lambda2": 0.2, "s1": 500, "s2": 1000}
MODEL = subst.Model(**PLANT)


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *work):
        self.submitted += 1
        return super().submit(*work)


def test_batch_adds_to_a_copy_and_keeps_the_index():
    frame = pd.read_csv(ROOT / "examples/plants.csv").set_axis([9, 9, 3, 2, 1, 0])
    before, result = frame.copy(), batch(frame)
    pd.testing.assert_frame_equal(frame, before)
    pd.testing.assert_frame_equal(result[frame.columns], before)
    last = replace(MODEL, lambda1=0.3, scheme="plain", h2=20)
    assert result["optimal_profit_rate"].iloc[-1] == subst.optimal(last).profit_rate
    assert result["T1"].dtype == "Int64"
    assert result["T1"].isna().tolist() == (frame["scheme"] == "plain").tolist()
    pd.testing.assert_frame_equal(batch(result), result)


def test_bad_rows_warn_and_the_rest_are_solved():
    frame = pd.DataFrame(PLANT | {"p": ["40%", np.nan, 7], "upward": [False, True, None]})
    with pytest.warns(UserWarning, match="2 of 3 rows were not solved; the first is row 1: p is"):
        result = batch(frame)
    expected = subst.optimal(replace(MODEL, upward=False)).profit_rate
    assert result["optimal_profit_rate"].fillna(-1).tolist() == [expected, -1, -1]
    assert "probability" in result["error"][2]


def test_an_empty_frame_gives_an_empty_result():
    result = batch(pd.DataFrame(columns=list(PLANT)))
    assert (len(result), "Q" in result) == (0, True)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        ("plants.csv", "must be a DataFrame"),
        (pd.DataFrame([PLANT]).drop(columns="s2"), "no column for s2"),
        (pd.DataFrame([PLANT | {"mu.1": 1}]), "repeats mu"),
    ],
)
def test_unusable_frames(frame, message):
    with pytest.raises(ValueError, match=message):
        batch(frame)


def test_sweep_covers_the_grid_in_order_with_the_callers_executor():
    with Counting(2) as executor:
        grid = sweep(MODEL, h=np.array([5, 20]), scheme=["costs", "plain"], executor=executor)
        assert executor.submit(int).result() == 0  # still open
    assert executor.submitted == 5
    points = [(5, "costs"), (5, "plain"), (20, "costs"), (20, "plain")]
    assert list(zip(grid["h"], grid["scheme"], strict=True)) == points
    profits = [subst.optimal(replace(MODEL, h=h, scheme=s)).profit_rate for h, s in points]
    assert grid["optimal_profit_rate"].tolist() == profits


def test_sweep_of_an_extension_gives_the_optimum_alone():
    grid = sweep(BatchModel(**PLANT, batch_size=1), batch_size=[1, 2])
    assert grid["optimal_profit_rate"][0] == pytest.approx(subst.optimal(MODEL).profit_rate)
    assert grid["heuristic_profit_rate"].isna().all()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, "name a parameter"),
        ({"nu": [1]}, "nu is not one of"),
        ({"mu": 0.3}, "must be a list"),
        ({"p": [0.5, 2]}, "p = 2.0"),
        ({"h": range(1, 1000), "mu": range(1000)}, "more than 100,000"),
    ],
)
def test_sweep_refuses_before_any_work(monkeypatch, values, message):
    monkeypatch.setattr(solving, "compare", pytest.fail)
    with pytest.raises(ValueError, match=message):
        sweep(MODEL, **values)


def test_only_a_few_plants_are_in_flight():
    plants = [Scenario([], None, [], [])] * 10_000
    with Counting(1) as executor:
        next(solving.solve_all(plants, len(plants), solving.REMARKS, executor, False))
    assert executor.submitted == solving.IN_FLIGHT < len(plants)


def test_sweep_takes_any_dataclass():
    table = subst.sweep(Workshop(), setup=[0, 500], h=[5, 9])
    assert list(table) == ["setup", "h", "optimal_profit_rate", "warning", "error"]
    assert table["optimal_profit_rate"][2] == subst.optimal(Workshop(setup=500)).profit_rate
    grades = random_grades(3, seed=0)
    table = subst.sweep(grades, holding=[grades.holding, [50, 50, 50]])
    assert table["optimal_profit_rate"][0] == subst.optimal(grades).profit_rate
    with pytest.raises(subst.ParameterError, match="another dataclass"):
        subst.sweep(shop(), mu=[1])


def test_sweep_reaches_the_plant_within_a_variant():
    base = subst.BatchModel(
        h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000, batch_size=1
    )
    table = subst.sweep(
        subst.Variant(base), tuned=True, batch_size=[3], setup_cost=[1000], h=[9, 5]
    )
    assert table["optimal_profit_rate"][1] == pytest.approx(188.310875217)
    assert table["tuned_restart"].notna().all() and "Q" not in table
