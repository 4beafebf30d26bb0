"""The sheets of a workbook in the xls format of Excel 97 to 2003."""

import io
from functools import partial
from typing import Any

from subst.sheets import cells
from subst.sheets.cells import Lines, Range, Sheet, TableError

ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
PROPERTIES = "SummaryInformation".encode("utf-16-le")


def sheets(data: bytes) -> list[Sheet]:
    """Every sheet that has cells."""
    import xlrd

    if ENCRYPTED in data:  # a locked xlsx has the same wrapping
        raise TableError("it is password-protected; save a copy without the password")
    book = xlrd.open_workbook(
        file_contents=data,
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        logfile=io.StringIO(),
    )
    # A formula that gave "" and one that was never calculated are stored alike. Spreadsheets,
    # which calculate, also store the document's properties; xlwt does neither.
    calculated = PROPERTIES in data
    return [
        Sheet(name, not book._sheet_visibility[i], partial(_contents, book, i, calculated))
        for i, name in enumerate(book.sheet_names())
    ]


def _contents(book: Any, index: int, calculated: bool) -> tuple[Lines, list[Range]]:
    sheet = book.sheet_by_index(index)
    book.unload_sheet(index)  # so that only one is held at a time
    merged = [Range(c + 1, r + 1, right, bottom) for r, bottom, c, right in sheet.merged_cells]
    return _lines(book, sheet, calculated), merged


def _lines(book: Any, sheet: Any, calculated: bool) -> Lines:
    import xlrd

    def value(kind: int, content: Any, style: int) -> object:
        if kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            form = book.format_map.get(book.xf_list[style].format_key)
            code = (form.format_str or "") if form else ""
            if kind == xlrd.XL_CELL_DATE or cells.ELAPSED.match(code):
                return cells.date_or_time(content, code, book.datemode)
            number = int(content) if content.is_integer() and abs(content) < 1e15 else content
            return cells.formatted(number, code)
        if kind == xlrd.XL_CELL_ERROR:
            return cells.error(xlrd.error_text_from_code.get(content, "#VALUE!"))
        if kind == xlrd.XL_CELL_TEXT and not content and not calculated:
            return cells.uncalculated("=…")
        return bool(content) if kind == xlrd.XL_CELL_BOOLEAN else content

    for row in range(sheet.nrows):
        values: list[object] = []
        for column, kind in enumerate(sheet.row_types(row)):
            if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                cell = sheet.cell(row, column)
                values += [None] * (column - len(values))
                values.append(value(kind, cell.value, cell.xf_index))
        yield row + 1, values
