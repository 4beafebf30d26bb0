"""Fill-rate targets as columns of a batch, and as axes of a sweep."""

import pandas as pd
import pytest
from pytest import approx

import subst
from subst.scenarios.solving import SERVICE, result_columns
from subst.sheets.headers import parameter
from tests.scenarios.test_solving import MODEL, PLANT
from tests.terminal import HEADER, ROW, run_batch

PROMISES = f"""{HEADER},fill_rate1,fill_rate2
both,{ROW},99%,0.99
second,{ROW},-,99.9%
neither,{ROW},,none
slow,5,0.3,0.4,0.2,0.2,500,1000,0.9,0.9
typed,{ROW},99,
"""


def test_each_row_has_its_own_targets(tmp_path):
    result = run_batch(tmp_path, PROMISES)
    both, second, neither, slow, typed = result.rows
    assert float(both["optimal_upper"]) == approx(217.389859, abs=1e-6)
    assert float(both["optimal_profit_rate"]) < float(both["optimal_upper"])
    assert 0.99 <= float(both["optimal_fill_rate1"]) < 0.991
    assert [float(second[f"optimal_price{i}"]) for i in (1, 2)] == approx([0, 46568.8])
    assert [neither[title] for title in SERVICE] == [*[""] * 5, neither["optimal_profit_rate"]]
    for title in "heuristic_gap_percent", "unconstrained_profit_rate":
        assert both[title] == second[title] == neither[title]
    assert "misses the target for class 1 and class 2" in both["warning"]
    assert "out of reach" in slow["error"] and "75.00%" in slow["error"]
    assert "line 6, column 9: fill_rate1 = 99.0: is a share" in result.err


@pytest.mark.parametrize("more", [[], ["--tuned"]])
def test_a_second_run_replaces_the_results(tmp_path, more):
    first = run_batch(tmp_path, f"{HEADER},fill_rate2\nA,{ROW},0.995", *more)
    second = run_batch(tmp_path, first.out, *more)
    assert (second.out, second.err) == (first.out, "")


def test_results_go_when_their_targets_do():
    first = subst.batch(pd.DataFrame([PLANT | {"fill_rate2": 0.995}]))
    assert list(first)[-9:-3] == SERVICE
    assert list(subst.batch(first.drop(columns="fill_rate2"))) == [*PLANT, *result_columns(False)]


def test_a_column_of_the_user_s_with_a_new_result_s_name_is_kept():
    earlier = subst.batch(pd.DataFrame([PLANT | {"optimal_upper": 7}]))
    assert subst.batch(earlier)["optimal_upper"].item() == 7
    assert subst.batch(earlier.assign(fill_rate1=0.9))["input_optimal_upper"].item() == 7


@pytest.mark.parametrize(
    "title",
    ["Fill rate 2", "fill-rate2", "Fill Rate 2 (%)", "fill_rate2_pct", "Class 2 target fill rate"],
)
def test_titles_of_a_target(title):
    assert parameter(title) == "fill_rate2"


def test_a_title_in_per_cent(tmp_path):
    (row,) = run_batch(tmp_path, f"{HEADER},Fill rate 2 (%)\nA,{ROW},99.9").rows
    assert float(row["optimal_upper"]) == approx(210.068745, abs=1e-6)


@pytest.mark.parametrize(
    "title", ["fill rate", "fill rate 1 (last year)", "actual_fill_rate2", "Service level 1"]
)
def test_a_similar_title_passes_through(tmp_path, title):
    result = run_batch(tmp_path, f"{HEADER},{title}\nA,{ROW},0.999")
    assert list(result.rows[0]) == [*HEADER.split(","), title, *result_columns(False)]
    assert float(result.rows[0]["optimal_profit_rate"]) == approx(222.209971)
    assert "give them as fill_rate1 and fill_rate2" in result.err


def test_a_sweep_of_a_target():
    result = subst.sweep(MODEL, h=[5], fill_rate2=[None, 0.9, 0.999])
    assert list(result["optimal_upper"][1:]) == approx([222.209971, 210.068745])
    assert pd.isna(result["optimal_upper"][0])
    with pytest.raises(subst.ParameterError, match="fill_rate1 = 99: is a share"):
        subst.sweep(MODEL, fill_rate1=[0.9, 99])
