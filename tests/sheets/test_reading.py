"""Files as people save them give the clean file's result, or a message that names the cause."""

import csv
import datetime
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from subst import ParameterError
from subst.sheets import cells, delimited, reading, spelling, workbook
from tests.sheets.workbooks import zipped
from tests.terminal import HEADER, ROOT, ROW, run, run_batch

CLEAN = f"{HEADER},scheme\nSüd,{ROW},plain\nNord,10,0.7,0.25,0.2,0.2,500,1500,plain\n"
GREEK = CLEAN.replace("mu", "μ").replace("lambda", "λ")
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
CELLS = list(csv.reader(io.StringIO(CLEAN)))
TYPED = [[float(cell) if cell[0].isdigit() else cell for cell in row] for row in CELLS]


def written(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def xlsx(*sheets, edit=lambda book: None):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for number, lines in enumerate(sheets, 1):
        sheet = book.create_sheet(f"S{number}")
        for row in lines:
            sheet.append(row)
    edit(book)
    book.save(file)
    return file.getvalue()


def changed(column, cell):
    return [TYPED[0], [*TYPED[1][:column], cell, *TYPED[1][column + 1 :]], TYPED[2]]


def patched(data, old, new):
    """A workbook with other XML than openpyxl would write."""
    source, file = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    assert old in source.read("xl/worksheets/sheet1.xml")
    with zipfile.ZipFile(file, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name).replace(old, new))
    return file.getvalue()


SAME = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    **{name: GREEK.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "Excel's Unicode text": written(CELLS, delimiter="\t").encode("utf-16"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "decimal commas": EUROPEAN,
    "quoted decimal commas": written([[c.replace(".", ",") for c in row] for row in CELLS]),
    "sep line": "sep=;\n" + EUROPEAN,
    "bars": CLEAN.replace(",", "|"),
    "columns of spaces": CLEAN.replace(",", "   "),
    "spaces": CLEAN.replace(",", ", ").replace("\n", "  \n"),
    "spaces after quotes": written(CELLS, quoting=csv.QUOTE_ALL, lineterminator=" \n"),
    "capitals": CLEAN.replace(HEADER[4:], HEADER[4:].upper()).replace("plain", " Plain"),
    "Greek": GREEK,
    "subscripts": GREEK.replace("λ1", "λ₁").replace("λ2", "Lambda_2").replace(",h,", ",h 1,"),
    "percentages": CLEAN.replace("0.4", "40%").replace("0.25", "25 %"),
    "percent header": CLEAN.replace(",p,", ",p (%),").replace("0.4", "40").replace("0.25", "25"),
    "exponent": CLEAN.replace("1500", "1.5E+03"),
    "currency": CLEAN.replace(",500", ",$500"),
    "thousands commas": CLEAN.replace("1500", '"1,500"'),
    "thousands points": EUROPEAN.replace("1500", "1.500").replace("1000", "1.000,00 €"),
    "thousands spaces": EUROPEAN.replace("1500", "1\u00a0500"),
    "title": 'Plants, 2026; "draft\n\nh,holding cost\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n  \n# a remark, and more\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "leading empty column": written([["", *row] for row in CELLS]),
    "repeated header": written([CELLS[0], CELLS[1], CELLS[0], CELLS[2]]),
    "xlsx": xlsx(TYPED),
    "xlsx, numbers as text": xlsx(CELLS),
    "xlsx, offset": xlsx([["Title"], [], *([None, *row] for row in TYPED)]),
    "xlsx, later sheet": xlsx([["Read me"]], TYPED),
    "xlsx, hidden copy": xlsx(
        TYPED, TYPED, edit=lambda b: setattr(b["S2"], "sheet_state", "hidden")
    ),
    "xlsx, merged cells": xlsx(TYPED, edit=lambda book: book["S1"].merge_cells("I2:I3")),
    "xlsx, wrong size": patched(xlsx(TYPED), b'ref="A1:I3"', b'ref="A1"'),
    "xlsx, formula": patched(xlsx(TYPED), b"<v>1500</v>", b"<f>3*G3</f><v>1500</v>"),
}


@pytest.mark.parametrize("name", SAME)
def test_variant_gives_the_clean_result(tmp_path, name):
    clean = run_batch(tmp_path, CLEAN)
    assert (clean.status, clean.err, len(clean.rows)) == (0, "", 2)
    assert run_batch(tmp_path, SAME[name]) == clean


def test_the_two_examples_are_the_same_plants():
    text, book = (
        run("batch --no-progress", ROOT / f"examples/plants.{x}") for x in ("csv", "xlsx")
    )
    assert (text.status, len(text.rows)) == (0, 6)
    assert book == text


@pytest.mark.parametrize(
    ("content", "page", "name"),
    [
        (CLEAN.replace("mu", "µ").encode("cp1252"), "cp1252", "Süd"),
        (CLEAN.replace("Süd", "Boğaziçi").encode("cp1254"), "cp1254", "Boğaziçi"),
        (CLEAN.replace("Süd", "İZMİR").encode("cp1254"), "cp1254", "İZMİR"),
        (CLEAN.replace("Süd", "Þórshöfn").encode("cp1252"), "cp1252", "Þórshöfn"),
        (GREEK.replace("Süd", "Νότος").encode("cp1253"), "cp1253", "Νότος"),
        (GREEK.replace("Süd", "南").encode("gbk"), "gbk", "南"),
        (CLEAN.replace("Süd", "Süß").encode().replace(b"Nord", b"N\xf6rd"), "utf-8", "Süß"),
    ],
)
def test_code_pages_are_guessed_aloud(tmp_path, monkeypatch, content, page, name):
    monkeypatch.setattr(delimited.locale, "getencoding", lambda: "ascii")
    result = run_batch(tmp_path, content)
    assert (result.status, result.rows[0]["name"], result.rows[0]["Q"]) == (0, name, "8")
    assert f"read as {page}" in result.err


def test_options_settle_what_the_file_cannot(tmp_path):
    turkish = CLEAN.replace("Süd", "Boğaziçi").encode("cp1254")
    result = run_batch(tmp_path, turkish, "--encoding", "cp1254")
    assert (result.rows[0]["name"], result.err) == ("Boğaziçi", "")
    assert len(run_batch(tmp_path, xlsx(TYPED, TYPED[:2]), "--sheet", "s2").rows) == 1
    assert "'S1'" in run_batch(tmp_path, xlsx(TYPED), "--sheet", "absent").err
    assert "'klingon' is unknown" in run_batch(tmp_path, CLEAN, "--encoding", "klingon").err


UNUSABLE = {
    "it is empty": "",
    "no plants under the header": HEADER,
    "is a header naming h, mu": ROW,
    "no column for lambda2; the header has": CLEAN.replace("lambda2", "demand"),
    "columns 1 ('μ') and 3 ('mu') both give mu": CLEAN.replace("name", "μ"),
    "the sheets 'S1', 'S2' all hold plants": xlsx(TYPED, TYPED),
    "damaged or not xlsx": xlsx(TYPED)[:900],
    "xls or ods, or has a password": b"\xd0\xcf\x11\xe0" + bytes(100),
    "it is password-protected": b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"),
    "it is a binary workbook (xlsb)": zipped({"xl/workbook.bin": ""}),
    "it is HTML or XML": "<html><table><tr><td>h</td></tr></table></html>",
    "none of the first 100 lines": xlsx([], [["cost", "rate"], [5, 0.5]]),
    "lines 1 and 6 both give h": "h,5\nmu,1\np,0.4\ns1,500\n\nh,9\n",
    "lines is a header naming": "# h,5\n# mu,1\n# p,0.4\n# s1,500\n",
    "line 2 has 3 cells where another has 2": "h,5\nmu,0,5\np,0,4\ns1,500\ns2,1000\n",
    "line 4 is too long": CLEAN + "x" * 200_000,
    "is not utf-16 text": CLEAN.encode("utf-16")[:-1],
}


@pytest.mark.parametrize("message", UNUSABLE)
def test_an_unusable_file_is_refused_with_the_cause(tmp_path, message):
    status, out, err = run_batch(tmp_path, UNUSABLE[message])
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize(
    ("module", "limit", "message"),
    [
        (cells, "MOST_ROWS", "more than 1 plants"),
        (reading, "MOST_BYTES", "larger than"),
        (workbook, "MOST_UNPACKED", "unpacks to more than"),
        (cells, "MOST_CELLS", "spans more than 1 cells"),
    ],
)
def test_limits(tmp_path, monkeypatch, module, limit, message):
    monkeypatch.setattr(module, limit, 1)
    status, _, err = run_batch(tmp_path, xlsx(TYPED))
    assert status == 2
    assert message in err


BAD_ROW = {
    ", column 8: s2 = '1,000': ',' could mark thousands or decimals": xlsx(changed(7, "1,000")),
    ", column 8: s2 = '1.000': '.' could mark": EUROPEAN.replace("0,7", "0.7").replace(
        "1000", "1.000"
    ),
    ", column 9: scheme = '=I3': is a formula with no saved value": xlsx(changed(8, "=I3")),
    ", column 2: h = '2026-05-01 00:00:00': is a date": xlsx(changed(1, datetime.date(2026, 5, 1))),
    ", column 2: h = True: must be a number": xlsx(changed(1, True)),
    ", column 3: mu = '#DIV/0!'": xlsx(changed(2, "#DIV/0!")),
    ", column 4: p = 0.4: under a % header": CLEAN.replace(",p,", ",p [%],").replace("0.25", "25"),
    ": 10 cells under 9 headers": CLEAN.replace("0.5", "0,5"),
    ": no parameters in this row": CLEAN.replace("Süd", '"Süd'),
}


@pytest.mark.parametrize("message", BAD_ROW)
def test_a_doubtful_row_is_named_and_the_next_is_solved(tmp_path, message):
    result = run_batch(tmp_path, BAD_ROW[message])
    assert result.status == 1
    assert f"line 2{message}" in result.err
    assert [bool(row["optimal_profit_rate"]) for row in result.rows] == [False, True]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("scheme", "schema", "did you mean scheme?"),
        ("name", "setup", "did you mean setup_cost?"),
        ("mu", "mu (per day)", "units are not converted"),
    ],
)
def test_a_header_that_may_mislead_is_pointed_out(tmp_path, old, new, message):
    status, _, err = run_batch(tmp_path, CLEAN.replace(old, new))
    assert status == 0
    assert message in err


@settings(derandomize=True, deadline=None)
@given(st.floats(0, 1e9), st.integers(0, 6), st.sampled_from([",.", ".,", " ,", "'."]))
def test_any_number_survives_any_notation(number, digits, marks):
    text = f"{number:,.{digits}f}".translate(str.maketrans(",.", marks))
    known = spelling.decimal_marks([text, f"0{marks[1]}4"], {})
    assert spelling.value("s1", text, known) == float(f"{number:.{digits}f}")


@pytest.mark.parametrize(
    "text", ["1,00,0", "1.2.3", "1 2", "1_000", "0x10", "5-", "e5", ".", "1/2"]
)
def test_near_numbers_are_not_guessed_at(text):
    with pytest.raises(ParameterError, match="must be a number"):
        spelling.value("s1", text)
