"""A DataFrame is read as the same cells would be in a file, and keeps all its rows."""

import pandas as pd
import pytest

import subst
from tests.terminal import ROOT

FILES = ROOT / "tests" / "data" / "files"
PLANT = {"h": 5, "mu": 0.5, "p": 0.4, "lambda1": 0.2, "lambda2": 0.2, "s1": 500, "s2": 1000}
FRAME = pd.DataFrame([{"name": "A", **PLANT, "scheme": "plain", "h2": 20}])

pytestmark = pytest.mark.filterwarnings("error")


def profits(frame):
    return subst.batch(frame)["optimal_profit_rate"].round(2).fillna(-1).tolist()


@pytest.mark.parametrize("levels", [["name", "scheme", "h2"], ["h2"], ["h", "mu"], list(FRAME)])
@pytest.mark.parametrize("drop", [True, False])
def test_parameters_in_the_index_are_used(levels, drop):
    frame = FRAME.set_index(levels, drop=drop)
    assert profits(frame) == [212.79]
    pd.testing.assert_frame_equal(subst.batch(frame)[frame.columns], frame, check_column_type=False)


def test_an_index_that_is_not_used_is_pointed_out():
    with pytest.warns(UserWarning, match="h2 is taken from its column, and not from the index"):
        assert profits(FRAME.set_axis(pd.Index([7], name="h2"))) == [212.79]
    with pytest.warns(UserWarning, match="did you mean alpha"):
        assert profits(FRAME.set_axis(pd.Index([7], name="alpah"))) == [212.79]


def test_an_index_whose_labels_are_names_is_no_header():
    frame = pd.DataFrame([PLANT] * 4, index=pd.Index(["h", "mu", "p", "alpha"], name="varied"))
    assert profits(frame) == [222.21] * 4


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("upper-header.csv", {"header": [0, 1]}, [212.79]),
        ("percent-header.csv", {}, [222.21]),
        ("from-r.csv", {}, [222.21]),
        ("from-r.csv", {"keep_default_na": False}, [222.21]),
        ("from-r.csv", {"dtype_backend": "numpy_nullable"}, [222.21]),
        ("one-plant-a-column.csv", {}, [222.21]),
        ("one-plant-a-column.csv", {"index_col": 0}, [222.21]),
        ("turkish.csv", {"sep": ";", "encoding": "cp1254"}, [252.18]),
    ],
)
def test_what_pandas_makes_of_a_file(name, options, right):
    assert profits(pd.read_csv(FILES / name, **options)) == right


@pytest.mark.parametrize(
    ("name", "options", "right", "cause"),
    [
        ("second-table.csv", {}, [222.21, -1, 222.21], "it is a header"),
        ("units-row.csv", {}, [-1, 222.21], "it gives units"),
        ("total-row.csv", {}, [222.21, 222.21, -1], "total of other rows"),
        ("total-row.csv", {"index_col": 0}, [222.21, 222.21, -1], "total of other rows"),
    ],
)
def test_a_row_that_is_no_plant_stays_and_says_so(name, options, right, cause):
    with pytest.warns(UserWarning, match=cause):
        assert profits(pd.read_csv(FILES / name, **options)) == right


def test_a_percentage_whose_format_pandas_dropped_is_not_scaled_again():
    with pytest.warns(UserWarning, match="could be 1.2% or 120%"):
        assert profits(pd.read_excel(FILES / "percent-cell.xlsx")) == [-1]


def test_other_columns_may_hold_anything():
    odd = {"list": [[1, 2]], "day": pd.Timestamp(2026, 5, 1), 7: [object()], ("a", "b"): b"x"}
    frame = pd.concat([FRAME, pd.DataFrame(odd)], axis=1)
    assert profits(frame) == [212.79]
