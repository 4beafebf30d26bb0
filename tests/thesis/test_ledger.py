"""The ledger: which cells differ, why, and that printed results never leak into ours."""

from collections import Counter, defaultdict

import pytest

import subst
from subst.thesis import diagnostics, experiments
from subst.thesis import ledger as ledger_module
from subst.thesis import printed as printed_module
from subst.thesis import results as results_module
from subst.thesis.conventions import agrees
from subst.thesis.diagnostics import evidence, on_single_precision_grid
from subst.thesis.ledger import ledger, summary
from subst.thesis.printed import TABLES, examples, plants, printed

# The rows that differ, by table and column.
DIFFERENT = {
    ("5.2", "S"): "5 8 14 16 17",
    ("5.2", "profit"): "8 14 17",
    ("5.2", "gap_percent"): "8 14 17",
    ("5.3", "S"): "5 8 14 16 17",
    ("5.3", "profit"): "8 9 14 15 17",
    ("5.3", "Q"): "9 14 20",
    ("5.4", "second_case"): "8 9 14 15 17",
    ("5.4", "first_case"): "8 14 17",
    ("5.4", "difference_percent"): "9 15",
    ("5.5", "Q"): "5 7",
    ("5.5", "S"): "5 8 14 16 17",
    ("5.5", "profit"): "5 8 14 15 17",
    ("5.6", "difference_percent"): "4 5 15",
    ("5.6", "third_case"): "5 8 14 15 17",
    ("5.6", "first_case"): "8 14 17",
    ("5.7", "T2"): "6 9 10 17 22",
    ("5.7", "Q"): "10 22",
    ("5.8", "profit"): "9 10 22 average",
    ("5.8", "gap_percent"): "9 10 22",
    ("5.9", "S"): "5 10 14 17 22",
    ("5.9", "Q"): "10 22",
    ("5.9", "profit"): "10 22 average",
    ("5.10", "first_case"): "9 10 22 average",
    ("5.10", "second_case"): "10 22 average",
    ("6.3", "T2"): "1 2 3",
    ("6.3", "Q"): "1 2 3 15",
    ("6.3", "profit"): "1 2 3 average",
    ("6.4", "Q"): "1 2 3",
    ("6.4", "S"): "1 2 3",
    ("6.4", "profit"): "1 2 3 average",
    ("6.5", "first_case"): "1 2 3",
    ("6.5", "second_case"): "1 2 3",
    ("6.5", "improvement"): "1 2 3",
    ("6.8", "T2"): "10 11 12",
    ("6.8", "profit"): "10 11 12 average",
    ("6.9", "S"): "10 11 12",
    ("6.9", "profit"): "10 11 12 average",
    ("6.10", "first_case"): "10 11 12",
    ("6.10", "second_case"): "10 11 12",
    ("6.10", "improvement"): "10 11 12",
    ("6.13", "T2"): "1 3 4",
    ("6.13", "Q"): "1",
    ("6.13", "profit"): "1 4",
    ("6.14", "S"): "1 3 4",
    ("6.14", "Q"): "4",
    ("6.14", "profit"): "4",
    ("6.15", "first_case"): "1 4",
    ("6.15", "improvement"): "1 4",
    ("6.15", "second_case"): "4",
    ("6.24", "improvement"): "2 3",
}


def test_the_cells_that_differ_are_exactly_these():
    cells, found = ledger(), defaultdict(list)
    for cell in cells:
        assert (cell.reason == "") == (cell.status == "match")
        assert cell.reason.startswith("unexplained") == (cell.status == "unexplained")
        if cell.status in ("explained", "unexplained"):
            found[cell.table, cell.column].append(cell.row)
    assert {key: " ".join(rows) for key, rows in found.items()} == DIFFERENT
    counts = {"match": 1332, "explained": 156, "unexplained": 3, "blank": 6}
    assert Counter(cell.status for cell in cells) == counts
    assert [cell[:3] for cell in cells if cell.status == "unexplained"] == [
        ("5.5", "7", "Q"),
        ("5.7", "6", "T2"),
        ("5.7", "10", "T2"),
    ]
    text = " ".join(summary(cells).split())
    assert "all 1332 156 3 6" in text
    assert "302 of 304 profits and 235 of 239 values of Q" in text


def test_no_result_cell_is_left_out():
    labels = {"h", "mu", "p", "lambda1", "lambda2", "s1", "s2", "lost_sales", "prices", "demands"}
    ratios = set(results_module.RATIOS)
    expected = [
        (table, row, column)
        for table in TABLES
        for row, cells in printed(table).items()
        for column, text in cells.items()
        if text and column not in labels and not ("improvement" in cells and column in ratios)
    ]
    assert [cell[:3] for cell in ledger()] == expected


def test_at_the_printed_thresholds_only_these_differ():
    profits, Qs = diagnostics.profits_at_printed(), diagnostics.Qs_at_printed()
    assert (len(profits), len(Qs)) == (304, 239)
    assert [key[:2] for key in profits if not profits[key]] == [("5.3", "15"), ("5.5", "15")]
    assert [key for key in Qs if not Qs[key]] == [
        ("5.3", "9"),
        ("5.3", "20"),
        ("5.5", "7"),
        ("6.3", "15"),
    ]


def test_each_convention_fits_better_than_its_rival():
    assert [(trial.agree, trial.rival_agree, trial.cells) for trial in evidence()] == [
        (259, 30, 261),  # per event
        (97, 10, 97),  # alpha, in profits
        (97, 9, 97),  # alpha, in T1
        (259, 77, 261),  # at T2
        (47, 43, 48),  # above the line
        (235, 121, 239),  # Q
        (235, 168, 239),  # Q, with the substitutions fixed
        (22, 16, 22),  # the pooled Q
        (256, 218, 261),  # T2 with production never stopping
    ]
    assert sum(on_single_precision_grid(5000)) == 300
    assert sum(on_single_precision_grid(10_000)) < 220


def test_false_printed_results_change_no_computed_value_and_get_no_excuse(monkeypatch):
    before = ledger(("6.19",))

    def falsified(table):
        rows = printed(table)
        if table == "6.19":
            rows["1"]["profit"], rows["2"]["Q"], rows["3"]["S"] = "370.00", "14", "9"
        return rows

    for module in printed_module, results_module, diagnostics, ledger_module:
        monkeypatch.setattr(module, "printed", falsified)
    remembered = experiments.run, diagnostics.at_printed, diagnostics.amended
    try:
        for function in remembered:
            function.cache_clear()
        after = ledger(("6.19",))
    finally:
        for function in remembered:
            function.cache_clear()
    assert [cell.computed for cell in after] == [cell.computed for cell in before]
    assert [(cell.row, cell.column, cell.status) for cell in after if cell.reason] == [
        ("1", "profit", "unexplained"),
        ("2", "Q", "unexplained"),
        ("3", "S", "unexplained"),
    ]


@pytest.mark.parametrize(
    ("column", "text", "inside", "outside"),
    [
        ("Q", "99", 99, 100),
        ("profit", "41.52", 41.61, 41.63),
        ("profit", "-1000.00", -1001.4, -1001.6),
        ("gap_percent", "0.30", 0.39, 0.41),
        ("improvement", "0.0300", 0.0309, 0.0311),
        ("slope", "1.67", 5 / 3, 1.66),
        ("slope", "2", 2.0, 2.1),
        ("slope", "0/0", float("inf"), 0.0),
    ],
)
def test_tolerances(column, text, inside, outside):
    assert agrees(column, inside, text)
    assert not agrees(column, outside, text)


def test_the_full_rule_is_what_users_get_from_heuristic():
    for outcome in experiments.run("5.7").values():
        public = subst.heuristic(outcome.model)
        assert (public.policy, public.profit_rate) == (outcome.rule, outcome.profit_rate)


def test_the_plants():
    assert (len(TABLES), len(examples()), len(plants())) == (34, 22, 98)
    assert {model.alpha for model in plants().values()} == {0.2}
    assert {model.lost_sales for model in examples("6.16").values()} == {0.8, 1, 1.2, 1.4, 1.6}
    with pytest.raises(ValueError, match="'5.2'"):
        examples("5.2")
    with pytest.raises(ValueError, match="'7.1'"):
        printed("7.1")
