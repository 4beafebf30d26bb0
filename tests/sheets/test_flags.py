"""What `subst solve` takes as a flag, a batch either uses or warns of."""

import re

import pandas as pd
import pytest

import subst
from subst.command import flags
from subst.sheets.headers import parameter
from tests.scenarios.test_solving import PLANT
from tests.sheets.test_meaning import ONE, plant, with_column
from tests.sheets.workbooks import FORMATS, as_csv, plants_in, read_batch
from tests.terminal import HEADER, ROW

WARNING = "is only passed through; a batch gives long-run profit, undiscounted; use subst solve"


def test_every_flag_is_a_parameter_or_is_warned_of(tmp_path, capsys):
    with pytest.raises(SystemExit):
        flags.parse(["solve", "--help"])
    names = set(re.findall(r"^  --([\w-]+)", capsys.readouterr().out, re.MULTILINE))
    others = [name for name in names if not parameter(name)]
    assert {"discount", "x1", "certify", "no-upward"} <= set(others)
    for name in [*others, "tuned", "waiting_costs"]:
        result = read_batch(tmp_path, f"{HEADER},interior,upward,{name}\nA,{ROW},1,1,1")
        assert (plants_in(result), result.rows[0][name]) == ([plant()], "1")
        assert f"column {name!r} is only passed through; " in result.err


@pytest.mark.parametrize(
    "title", ["Discount rate", "discount_pct", "DISCOUNT (%)", "discout", "İskonto", "start x1"]
)
def test_a_discount_under_any_title(tmp_path, title):
    assert f"{title!r} {WARNING}" in read_batch(tmp_path, as_csv(with_column(title, 0.05))).err


@pytest.mark.parametrize("save", FORMATS)
def test_a_discount_with_a_plant_in_each_column(tmp_path, save):
    result = read_batch(tmp_path, save([*zip(*with_column("discount", 0.05), strict=True)]))
    assert (plants_in(result), WARNING in result.err) == ([plant()], True)


@pytest.mark.parametrize("setting", ["discount,0.05", "Plants (discount rate: 5%)", "# discount=1"])
def test_a_discount_outside_the_table(tmp_path, setting):
    assert "names discount, which is not used" in read_batch(tmp_path, f"{setting}\n{ONE}").err


@pytest.mark.parametrize("indexed", [False, True])
def test_a_discount_in_a_frame(indexed):
    frame = pd.DataFrame([PLANT | {"discount": 0.05}])
    with pytest.warns(UserWarning, match=WARNING):
        result = subst.batch(frame.set_index("discount") if indexed else frame)
    assert result["optimal_profit_rate"].item() == pytest.approx(222.209971)


def test_titles_that_only_resemble_a_flag_pass_in_silence(tmp_path):
    result = read_batch(tmp_path, f"{HEADER},count,account,stable,box1,tuned by\nA,{ROW},1,1,1,1,1")
    assert (plants_in(result), result.err) == ([plant()], "")
