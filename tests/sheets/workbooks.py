"""One sheet of cells, saved in each format that `subst batch` reads.

XlsxWriter and xlwt write the Excel formats. The OpenDocument is spelled out here; the files that
LibreOffice itself saved are in `tests/data/files`.
"""

import csv
import io
import zipfile
from contextlib import contextmanager
from typing import NamedTuple
from unittest import mock
from xml.sax.saxutils import escape

import xlsxwriter
import xlwt

from subst.scenarios import solving
from tests.terminal import run_batch


class Percent(NamedTuple):
    """A fraction in a cell that is formatted to show it in per cent."""

    share: float


class Signed(NamedTuple):
    """A number whose format only prints a % sign after it."""

    number: float


class Error(NamedTuple):
    code: str


class Formula(NamedTuple):
    """A formula that no spreadsheet has calculated."""

    text: str = "=1+1"


class Merged(NamedTuple):
    """A cell that also covers its neighbours, which are given as None."""

    cell: object
    across: int = 1
    down: int = 1


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def unzipped(data):
    archive = zipfile.ZipFile(io.BytesIO(data))
    return {name: archive.read(name) for name in archive.namelist()}


def places(rows):
    """Each cell with its row and column, and the last row and column that it covers."""
    for top, row in enumerate(rows):
        for left, cell in enumerate(row):
            cell, across, down = cell if isinstance(cell, Merged) else Merged(cell)
            if cell is not None:
                yield top, left, top + down - 1, left + across - 1, cell


def as_text(cell, mark="."):
    """A cell as a spreadsheet would export it."""
    match cell:
        case Merged(cell):
            return as_text(cell, mark)
        case Percent(share):
            return as_text(round(100 * share, 9), mark) + "%"
        case Signed(number):
            return as_text(number, mark) + "%"
        case Error(text) | Formula(text):
            return text
        case float():
            return repr(cell).replace(".", mark)
    return "" if cell is None else str(cell)


def as_csv(rows, separator=",", mark=".", encoding="utf-8"):
    text, width = io.StringIO(), max(map(len, rows))
    padded = ([*row, *[None] * (width - len(row))] for row in rows)
    csv.writer(text, delimiter=separator).writerows([as_text(c, mark) for c in r] for r in padded)
    return text.getvalue().encode(encoding)


def as_turkish_csv(rows):
    return as_csv(rows, ";", ",", "cp1254")


def as_xlsx(rows):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        percent, signed = (book.add_format({"num_format": f}) for f in ("0.0%", '0.0"%"'))
        for top, left, bottom, right, cell in places(rows):
            if (top, left) != (bottom, right):
                sheet.merge_range(top, left, bottom, right, "")
            match cell:
                case Percent(number) | Signed(number):
                    sheet.write(top, left, number, percent if type(cell) is Percent else signed)
                case Error(code):
                    sheet.write_formula(top, left, "=1/0", None, code)
                case Formula(text):
                    sheet.write_formula(top, left, text)
                case _:
                    sheet.write(top, left, cell)
    return file.getvalue()


def as_strict(rows):
    parts = unzipped(as_xlsx(rows))
    for name in (b"spreadsheetml", b"officeDocument", b"drawingml"):
        usual, strict = b"schemas.openxmlformats.org/%b/2006" % name, b"purl.oclc.org/ooxml/" + name
        parts = {path: xml.replace(usual, strict) for path, xml in parts.items()}
    return zipped(parts)


def as_xls(rows):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("plants", cell_overwrite_ok=True)
    percent, signed = (xlwt.easyxf(num_format_str=f) for f in ("%0.0", r"0.0\%"))
    for top, left, bottom, right, cell in places(rows):
        if (top, left) != (bottom, right):
            sheet.merge(top, bottom, left, right)
        match cell:
            case Percent(number) | Signed(number):
                sheet.write(top, left, number, percent if type(cell) is Percent else signed)
            case Error(code):
                sheet.row(top).set_cell_error(left, code.replace("#N/A", "#N/A!"))
            case Formula(text):
                sheet.write(top, left, xlwt.Formula(text[1:]))
            case _:
                sheet.write(top, left, cell)
    book.save(file)
    return file.getvalue()


def ods_cell(cell, more=""):
    text = f"<text:p>{escape(as_text(cell))}</text:p>"
    match cell:
        case None:
            return "<table:table-cell/>"
        case Merged(cell, across, down):
            spans = f'table:number-columns-spanned="{across}" table:number-rows-spanned="{down}"'
            return ods_cell(cell, spans)
        case Formula(formula):
            return f'<table:table-cell {more} table:formula="of:{formula}"/>'
        case Error():
            kind = 'table:formula="of:=1/0" office:value-type="float" office:value="0"'
        case Percent(share):
            kind = f'office:value-type="percentage" office:value="{share}"'
        case bool():
            kind = f'office:value-type="boolean" office:boolean-value="{str(cell).lower()}"'
        case Signed(number) | (int() as number) | (float() as number):
            kind = f'office:value-type="float" office:value="{number}"'
        case _:
            kind = 'office:value-type="string"'
    return f"<table:table-cell {more} {kind}>{text}</table:table-cell>"


def ods_row(cells, repeated=1):
    return f'<table:table-row table:number-rows-repeated="{repeated}">{cells}</table:table-row>'


def ods_of(rows):
    """A workbook with these rows of XML."""
    names = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = f'<office:spreadsheet><table:table table:name="plants">{rows}</table:table>'
    xml = f"<office:document-content {names}><office:body>{body}</office:spreadsheet>"
    content = f"{xml}</office:body></office:document-content>"
    return zipped(
        {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content}
    )


def as_ods(rows):
    rest = ods_row('<table:table-cell table:number-columns-repeated="16384"/>', 2**20 - len(rows))
    return ods_of("".join(ods_row("".join(map(ods_cell, row))) for row in rows) + rest)


WORKBOOKS = [as_xlsx, as_strict, as_xls, as_ods]
FORMATS = [as_csv, as_turkish_csv, *WORKBOOKS]


@contextmanager
def unsolved():
    """Let a batch skip the solver, and report under `gap_basis` the plant that it was handed."""
    with mock.patch.object(solving, "_solve", lambda model, *_: {"gap_basis": repr(model)}):
        yield


def read_batch(folder, content, *more):
    with unsolved():
        return run_batch(folder, content, "--jobs", 1, *more)


def plants_in(result):
    """The plant of each row, or else its error."""
    return [row["error"] or row["gap_basis"] for row in result.rows]
