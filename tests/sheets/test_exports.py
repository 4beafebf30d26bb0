"""What surrounds a workbook's data neither blocks it nor leaks into it."""

import io

import openpyxl
import pytest
import xlsxwriter
import xlwt

from tests.sheets.test_meaning import CELLS, FILES, NAMES, plant, with_column
from tests.sheets.workbooks import (
    Percent,
    as_xlsx,
    ods_cell,
    ods_of,
    ods_row,
    plants_in,
    read_batch,
    unzipped,
    zipped,
)
from tests.terminal import HEADER, ROW, run

SHEET, STYLES, STRINGS = "xl/worksheets/sheet1.xml", "xl/styles.xml", "xl/sharedStrings.xml"
MAIN, LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
IN_PER_CENT = with_column("alpha (%)", Percent(0.3))  # refused, if the format is lost


def edited(data, *edits):
    parts = unzipped(data)
    for part, old, new in edits:
        assert old.encode() in parts[part]
        parts[part] = parts[part].replace(old.encode(), new.encode(), 1)
    return zipped(parts)


def xlsx_with(title, xml):
    """A workbook whose last cell has these attributes and contents."""
    return edited(as_xlsx(with_column(title, 77)), (SHEET, "><v>77</v>", f" {xml}"))


def ods_with(title, attributes):
    header, row = ("".join(map(ods_cell, line)) for line in ([*NAMES, title], CELLS))
    return ods_of(ods_row(header) + ods_row(f"{row}<table:table-cell {attributes}/>"))


def ods_typed(title, kind, stored):
    name = "value" if kind in ("float", "percentage") else f"{kind}-value"
    return ods_with(title, f'office:value-type="{kind}" office:{name}="{stored}"')


@pytest.mark.parametrize(
    ("name", "profit", "cells"),
    [
        ("line-break.xlsx", 166.119101, {"name": "North\r\nline"}),
        ("comment-in-header.ods", 166.119101, {}),
        ("empty-fill.xlsx", 222.209971, {}),
        ("styles-elsewhere.xlsx", 222.209971, {}),
        ("far-date.ods", 222.209971, {"when": "15589-07-12"}),
        ("linked-table.ods", 222.209971, {}),
        ("saved-zero.ods", 223.213853, {}),
        ("duration.xls", 222.209971, {"shift": "1 day, 12:00:00"}),
    ],
)
def test_saved_files(name, profit, cells):
    (row,) = run("batch --no-progress", FILES / name).rows
    assert float(row["optimal_profit_rate"]) == pytest.approx(profit, abs=1e-6)
    assert {title: row[title] for title in cells} == cells


# xlsx

ODDITIES = {
    "an empty fill": (STYLES, '<fill><patternFill patternType="none"/></fill>', "<fill/>"),
    "a font's family": (STYLES, '<family val="2"/>', '<family val="34"/>'),
    "a colour": (STYLES, '<color theme="1"/>', '<color rgb="#000"/>'),
    "a border": (STYLES, "<left/>", '<left style="solid"/>'),
    "a style's attribute": (STYLES, "<cellStyle ", '<cellStyle shared="1" '),
    "a font within a cell": (STRINGS, "<t>mu</t>", '<r><rPr><sz val="x"/></rPr><t>mu</t></r>'),
    "a view": (SHEET, "<sheetView ", '<sheetView showZeroes="1" '),
    "a margin": (SHEET, 'left="0.7"', 'left="0,7"'),
    "a stated size": (SHEET, 'ref="A1:I2"', 'ref="A1:2"'),
    "a window": (MAIN, "<workbookView ", '<workbookView xOffset="1" '),
    "the date of saving": ("docProps/core.xml", 'W3CDTF">', 'W3CDTF">on '),
}


@pytest.mark.parametrize("case", ODDITIES)
def test_an_odd_appearance_leaves_the_data_and_its_formats(tmp_path, case):
    result = read_batch(tmp_path, edited(as_xlsx(IN_PER_CENT), ODDITIES[case]))
    assert (plants_in(result), result.err) == ([plant(alpha=0.3)], "")


@pytest.mark.parametrize(
    ("part", "target", "moved"),
    [
        (STYLES, "look/s.xml", "xl/look/s.xml"),
        (STYLES, "/s.xml", "s.xml"),
        (STYLES, "../s.xml", "s.xml"),
        (STRINGS, "sharedStrings.xml", "xl/SharedStrings.xml"),
    ],
)
def test_a_part_is_found_where_the_workbook_says(tmp_path, part, target, moved):
    parts = unzipped(edited(as_xlsx(IN_PER_CENT), (LINKS, f'"{part[3:]}"', f'"{target}"')))
    parts[moved] = parts.pop(part)
    result = read_batch(tmp_path, zipped(parts))
    assert (plants_in(result), result.err) == ([plant(alpha=0.3)], "")


@pytest.mark.parametrize("styles", [None, "", "<styleSheet/>", "<styleSheet><fonts>"])
def test_formats_that_are_lost_are_pointed_out(tmp_path, styles):
    parts = unzipped(as_xlsx(with_column("alpha", Percent(0.3)))) | {STYLES: styles}
    result = read_batch(tmp_path, zipped({n: xml for n, xml in parts.items() if xml is not None}))
    assert plants_in(result) == [plant(alpha=0.3)]
    assert result.err.count("number formats are lost") == 1


@pytest.mark.parametrize(
    ("stored", "text"),
    [
        ("a_x0009_b_x000a_c", "a\tb\nc"),
        ("_xD83D__xDE00_ _xD83D_", "😀 \ufffd"),
        ("_x005F_x000D_ _x000D_ x005F_", "_x000D_ \r x005F_"),
    ],
)
def test_escapes_are_decoded_wherever_text_is_stored(tmp_path, stored, text):
    for data in (
        edited(as_xlsx(with_column("note", "?")), (STRINGS, "<t>?", f"<t>{stored}")),
        xlsx_with("note", f't="inlineStr"><is><t>{stored}</t><rPh><t>gloss</t></rPh></is>'),
        xlsx_with("note", f't="str"><f>A1</f><v>{stored}</v>'),
    ):
        assert read_batch(tmp_path, data).rows[0]["note"] == text


def test_text_that_looks_like_an_escape_is_written_so_as_to_survive(tmp_path):
    output = tmp_path / "out.xlsx"
    read_batch(tmp_path, f"{HEADER}\nA_x0041_,{ROW}", "-o", output)
    assert b"A_x005F_x0041_" in unzipped(output.read_bytes())[SHEET]
    assert read_batch(tmp_path, output.read_bytes()).rows[0]["name"] == "A_x0041_"


def test_a_chart_is_no_sheet_and_a_sheets_name_is_decoded(tmp_path):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "my_x0020_plants"
    book.create_chartsheet("chart")
    book.save(file)
    assert read_batch(tmp_path, file.getvalue(), "--sheet", "?").err.endswith(": 'my plants'\n")


# ods


@pytest.mark.parametrize(
    "aside",
    [
        "<office:annotation><text:p>ask 7</text:p></office:annotation>",
        "<text:span><office:annotation><text:p>ask 7</text:p></office:annotation></text:span>",
        "<text:note><text:note-citation>1</text:note-citation></text:note>",
        "<text:ruby><text:ruby-base/><text:ruby-text>ha</text:ruby-text></text:ruby>",
        '<frame xmlns="urn:oasis:names:tc:opendocument:xmlns:drawing:1.0">logo</frame>',
    ],
)
def test_what_is_anchored_in_a_cell_is_not_its_text(tmp_path, aside):
    data = edited(ods_typed("h2", "float", 20), ("content.xml", ">h2<", f">h{aside}2<"))
    assert plants_in(read_batch(tmp_path, data)) == [plant(h2=20)]


OTHER = "".join(ods_row("".join(map(ods_cell, line))) for line in with_column("h2", 9))
END = "</office:spreadsheet>"


@pytest.mark.parametrize(
    ("before", "table"),
    [
        (END, f"<table:dde-links><table:table>{OTHER}</table:table></table:dde-links>"),
        (END, f"""<table:table table:name="'file:///old.ods'#S">{OTHER}</table:table>"""),
        ("<table:table-row", f"<table:shapes><table:table>{OTHER}</table:table></table:shapes>"),
    ],
    ids=["a link", "a reference to a file", "a drawing"],
)
def test_only_sheets_count_as_sheets(tmp_path, before, table):
    data = edited(ods_typed("h2", "float", 20), ("content.xml", before, table + before))
    result = read_batch(tmp_path, data)
    assert (plants_in(result), result.err) == ([plant(h2=20)], "")


@pytest.mark.parametrize(
    ("name", "saved", "value"),
    [
        ("alpha", '"percentage" office:value="0"', 0),
        ("alpha", '"currency" office:value="0.0"', 0),
        ("alpha", '"string" office:string-value=""', 0.2),
        ("upward", '"boolean"', None),
        ("alpha", '"date"', None),
    ],
)
def test_a_formula_is_calculated_if_it_has_any_saved_value(tmp_path, name, saved, value):
    data = ods_with(name, f'table:formula="of:=A1" office:value-type={saved}')
    (found,) = plants_in(read_batch(tmp_path, data))
    assert "no saved value" in found if value is None else found == plant(**{name: value})


# Every format


@pytest.mark.parametrize(
    ("kind", "stored"),
    [
        ("date", "15589-07-12"),
        ("date", "0000-00-00"),
        ("time", "PT99999999999999H00M00S"),
        ("time", "P1Y"),
        ("float", "1,5"),
        ("percentage", "n.a."),
        ("d", "15589-07-12"),
        ("n", "1,5"),
        ("b", "maybe"),
    ],
)
def test_an_odd_value_passes_through_or_fails_its_own_row(tmp_path, kind, stored):
    def under(title):
        if len(kind) == 1:
            return read_batch(tmp_path, xlsx_with(title, f't="{kind}"><v>{stored}</v>'))
        return read_batch(tmp_path, ods_typed(title, kind, stored))

    assert (plants_in(under("note")), under("note").rows[0]["note"]) == ([plant()], stored)
    assert f"line 2, column 9: h2 = '{stored}': is stored as a number or date" in under("h2").err


def excel_files(title, days, form, from_1904=False):
    """The same cells as xlsx and as xls."""
    new, old, book = io.BytesIO(), io.BytesIO(), xlwt.Workbook()
    book.dates_1904 = from_1904
    with xlsxwriter.Workbook(new, {"date_1904": from_1904}) as other:
        styles = other.add_format({"num_format": form}), xlwt.easyxf(num_format_str=form)
        for sheet, style in zip((other.add_worksheet(), book.add_sheet("S")), styles, strict=True):
            for column, (name, cell) in enumerate(zip(*with_column(title, days), strict=True)):
                sheet.write(0, column, name)
                sheet.write(1, column, cell, *[style] * (name == title))
    book.save(old)
    return new.getvalue(), old.getvalue()


@pytest.mark.parametrize(
    ("days", "form", "iso", "text"),
    [
        (1.5, "[h]:mm:ss", "P1DT12H", "1 day, 12:00:00"),
        (1.5, "[HH]", "PT36H", "1 day, 12:00:00"),
        (2, "[mm]:ss", "PT2880M", "2 days, 0:00:00"),
        (-1, "[h]:mm", "-PT24H00M00S", "'-1 day, 0:00:00"),
    ],
)
def test_a_duration_is_one_in_every_format(tmp_path, days, form, iso, text):
    for data in (*excel_files("shift", days, form), ods_typed("shift", "time", iso)):
        assert read_batch(tmp_path, data).rows[0]["shift"] == text
    for data in (*excel_files("h2", days, form), ods_typed("h2", "time", iso)):
        assert "is a date or time" in read_batch(tmp_path, data).rows[0]["error"]


def test_a_unit_in_a_format_makes_no_duration(tmp_path):
    for data in excel_files("h2", 20, '0.0" [h]"'):
        assert plants_in(read_batch(tmp_path, data)) == [plant(h2=20)]


@pytest.mark.parametrize(
    ("days", "from_1904", "text"),
    [(46143, False, "2026-05-01"), (44681, True, "2026-05-01"), (2958465, False, "9999-12-31")],
)
def test_a_date_is_the_same_in_both_excel_formats(tmp_path, days, from_1904, text):
    for data in excel_files("day", days, "dd/mm/yyyy", from_1904):
        assert read_batch(tmp_path, data).rows[0]["day"] == text
