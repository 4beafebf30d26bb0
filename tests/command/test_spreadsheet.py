"""`subst batch`: what it reports, what it passes through, and how it writes."""

import datetime
import os

import openpyxl
import pytest

import subst
from subst.command import spreadsheet
from subst.scenarios import solving
from tests.terminal import HEADER, ROW, run, run_batch

ONE = f"{HEADER}\nA,{ROW}\n"
FORMULAS = ["=1+1", "+A1", "-2+A1", "@SUM(A1)", " =A1", "\t=A1", "\r=A1"]
TEXTS = ["007", "-5", "-", "1.50", "a\rb", 'say "x",\nthen', "12345678901234567890", "#N/A", "#1"]
posix = pytest.mark.skipif(os.name != "posix", reason="symbolic links and modes")


def plants(names, title="name"):
    quoted = ['"' + name.replace('"', '""') + '"' for name in names]
    return HEADER.replace("name", title) + "".join(f"\n{name},{ROW}" for name in quoted)


def test_results_are_those_of_the_solver(tmp_path):
    model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    (row,) = run_batch(tmp_path, ONE, "--tuned").rows
    for name in ("optimal", "heuristic", "tuned"):
        expected = getattr(subst, name)(model).profit_rate
        assert float(row[f"{name}_profit_rate"]) == pytest.approx(expected, rel=1e-11)
    assert (row["Q"], row["T2"], row["slope"]) == ("11", "5", "")
    assert row["tuned_Q2"] == str(subst.tuned(model).Q2 or "")


def test_every_fault_is_placed_and_the_rest_is_solved(tmp_path):
    lines = [
        "Title",
        "",
        HEADER,
        f'"two\nlines",{ROW}',
        "bad,0,-1,2,nan,,inf,x",
        "",
        f"C,{ROW[:-1]}",
    ]
    result = run_batch(tmp_path, "\n".join("," + line for line in lines))
    assert result.status == 1
    for column, name in enumerate(HEADER.split(",")[1:], 3):
        assert f"line 6, column {column}: {name} " in result.err
    assert "line 8: s1 = 500 exceeds s2 = 100" in result.err
    assert "solved 2 of 3" in result.err
    assert [bool(row["error"]) for row in result.rows] == [False, True, False]
    assert "exceeds" in result.rows[2]["warning"]


def test_a_plant_too_large_fails_alone(tmp_path):
    result = run_batch(tmp_path, f"{HEADER}\nhuge,1e-6,0.4,0.5,0.2,0.2,500,1000\nA,{ROW}")
    assert "line 2: this model needs" in result.err
    assert (result.status, result.rows[1]["Q"]) == (1, "11")


def test_csv_keeps_text_and_disarms_formulas(tmp_path):
    rows = run_batch(tmp_path, plants(TEXTS + FORMULAS, "=title")).rows
    assert [row["'=title"] for row in rows] == TEXTS + [f"'{text}" for text in FORMULAS]


def test_xlsx_keeps_text_as_text(tmp_path):
    names = [name for name in TEXTS + FORMULAS if name != "-5" and "\r" not in name]
    run_batch(tmp_path, plants([*names, "bell\a", "-5"], "=title"), "-o", tmp_path / "out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [cell.value for cell in sheet["A"]] == ["=title", *names, "bell\ufffd", -5]
    assert {cell.data_type for cell in sheet["A"][:-1]} == {"s"}
    assert sheet["I2"].value == pytest.approx(222.21, abs=0.01)


def test_a_workbook_keeps_its_dates_and_codes(tmp_path):
    book, day = openpyxl.Workbook(), datetime.datetime(2026, 5, 1)
    book.active.append([*HEADER.split(","), "day", "code"])
    book.active.append(["12", *map(float, ROW.split(",")), day, 7])
    book.active["J2"].number_format = "000"
    book.save(tmp_path / "in.xlsx")
    assert run("batch", tmp_path / "in.xlsx", "-o", tmp_path / "out.xlsx").status == 0
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [sheet[cell].value for cell in ("A2", "I2", "J2")] == ["12", day, "007"]


def test_a_column_with_the_name_of_a_result_is_kept(tmp_path):
    (row,) = run_batch(tmp_path, f"{HEADER},Q,input_Q\nA,{ROW},mine,also").rows
    assert (row["Q"], row["input_Q"], row["input_input_Q"]) == ("11", "also", "mine")


@pytest.mark.parametrize("name", ["out.csv", "out.XLSX"])
def test_output_can_be_fed_back_in(tmp_path, name):
    text = plants(["007", "Süd"]) + f"\nbad,x,{ROW[2:]}"
    assert run_batch(tmp_path, text, "--tuned", "-o", tmp_path / name).out == ""
    assert run("batch", tmp_path / name).out == run_batch(tmp_path, text).out


@pytest.mark.parametrize("link", [None, pytest.param(os.symlink, marks=posix), os.link])
def test_the_input_is_never_replaced(tmp_path, link):
    source = tmp_path / "plants.csv"
    source.write_text(ONE)
    output = tmp_path / "link.csv" if link else source
    if link:
        link(source, output)
    status, _, err = run("batch", source, "-o", output)
    assert (status, source.read_text()) == (2, ONE)
    assert "would replace" in err


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_an_interrupted_run_leaves_the_old_output(tmp_path, monkeypatch, name):
    def interrupt(model, tuned, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(solving, "compare", interrupt)
    (tmp_path / name).write_text("old")
    assert run_batch(tmp_path, ONE, "-o", tmp_path / name) == (130, "", "subst: interrupted\n")
    assert {path.name for path in tmp_path.iterdir()} == {"plants.csv", name}
    assert (tmp_path / name).read_text() == "old"


@posix
def test_output_goes_through_a_link_and_keeps_its_permissions(tmp_path):
    target, link = tmp_path / "target.csv", tmp_path / "link.csv"
    target.touch(0o600)
    link.symlink_to(target)
    run_batch(tmp_path, ONE, "-o", link)
    assert target.read_text().startswith(HEADER)
    assert (link.is_symlink(), target.stat().st_mode & 0o777) == (True, 0o600)


@pytest.mark.parametrize(
    ("name", "message"),
    [("absent/out.csv", "cannot write"), ("dir.csv", "cannot write"), ("out.ods", "must end in")],
)
def test_a_bad_output_is_refused_before_any_work(tmp_path, monkeypatch, name, message):
    monkeypatch.setattr(solving, "compare", pytest.fail)
    (tmp_path / "dir.csv").mkdir()
    status, _, err = run_batch(tmp_path, ONE, "-o", tmp_path / name)
    assert status == 2
    assert message in err


def test_a_missing_file(tmp_path):
    status, _, err = run("batch", tmp_path / "absent.csv")
    assert status == 2
    assert "absent.csv: cannot read it" in err


def test_workers_change_nothing(tmp_path, monkeypatch):
    text = HEADER + "".join(f"\nA,{h},{ROW[2:]}" for h in (2, 50, 0, 9, 30, 5))
    alone, threads = (run_batch(tmp_path, text, "--jobs", jobs) for jobs in (1, 3))
    monkeypatch.setattr(spreadsheet, "FEW", 0)
    assert alone == threads == run_batch(tmp_path, text, "--jobs", 2)
    assert [row["h"] for row in alone.rows] == ["2", "50", "0", "9", "30", "5"]
