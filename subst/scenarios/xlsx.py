"""The sheets of an xlsx workbook, in the usual form or in Strict Open XML."""

import io
import re
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any
from xml.etree.ElementTree import iterparse
from zipfile import ZIP_DEFLATED, ZipFile

from subst.scenarios import cells
from subst.scenarios.cells import Lines, Range, Sheet, TableError

LAST_ROW = 2**20
STRICT = b"http://purl.oclc.org/ooxml/"
STRICT_NAME = re.compile(re.escape(STRICT) + rb"(\w+)/")
MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
FORMULA = re.compile(rb"<(\w+:)?f[\s>/]")
STALE = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calcOnSave=["'](0|false)""")


def sheets(archive: ZipFile, data: bytes) -> list[Sheet]:
    """Every sheet that has cells."""
    from openpyxl import load_workbook

    warnings.filterwarnings("ignore", module="openpyxl")  # on styles that it drops
    mains = [name for name in archive.namelist() if re.search(r"(^|/)workbook\d*\.xml$", name)]
    main = b"".join(map(archive.read, mains))
    file = _transitional(archive) if STRICT in main else io.BytesIO(data)
    book = load_workbook(file, read_only=True, data_only=True)
    stale = bool(STALE.search(main))
    return [
        Sheet(sheet.title, sheet.sheet_state == "visible", partial(_contents, sheet, stale))
        for sheet in book.worksheets
    ]


def _transitional(archive: ZipFile) -> io.BytesIO:
    """A Strict workbook under the usual names. As far as cells go, nothing else differs."""
    file = io.BytesIO()
    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as copy:
        for name in archive.namelist():
            usual = rb"http://schemas.openxmlformats.org/\1/2006/"
            copy.writestr(name, STRICT_NAME.sub(usual, archive.read(name)))
    return file


def _contents(sheet: Any, stale: bool) -> tuple[Lines, list[Range]]:
    from openpyxl.utils import range_boundaries

    sheet.reset_dimensions()  # some programs state the wrong size
    with sheet._get_source() as file:  # a read-only sheet shows neither of the two things below
        source = file.read()
    merged = [Range(*range_boundaries(span.decode())) for span in MERGED.findall(source)]
    stale = stale or bool(STALE.search(source))
    formulas = dict(_uncalculated(source, stale)) if FORMULA.search(source) else {}
    return _lines(sheet, formulas), merged


def _lines(sheet: Any, formulas: dict[tuple[int, int], str]) -> Lines:
    from openpyxl.cell.read_only import EMPTY_CELL

    for number, row in enumerate(sheet.rows, 1):
        if number > LAST_ROW:
            raise TableError(f"it is damaged: a sheet has more than {LAST_ROW:,} rows")
        values: list[object] = []
        for cell in [cell for cell in row if cell is not EMPTY_CELL]:
            formula = formulas.get((number, cell.column))
            if formula or cell.value is not None:
                values += [None] * (cell.column - 1 - len(values))
                values.append(cells.uncalculated(formula) if formula else _value(cell))
        yield number, values


def _value(cell: Any) -> object:
    if cell.data_type == "e":
        return cells.error(cell.value)
    if cell.data_type == "n":
        return cells.shown(cell.value, cell.number_format)
    return cell.value


def _uncalculated(source: bytes, stale: bool) -> Iterator[tuple[tuple[int, int], str]]:
    """The place and text of each formula that has no result.

    Programs that write formulas store nothing for the result, or else store 0 and mark the workbook
    as `stale`. Any other result in such a workbook was supplied on purpose.
    """
    from openpyxl.utils import range_boundaries

    arrays: dict[int, tuple[int, str]] = {}  # by column: a last row, and the formula till then
    for row, column, cell in _elements(source):
        if (formula := cell.find("{*}f")) is not None:
            span = formula.get("ref") if formula.get("t") == "array" else None
            left, _, right, bottom = range_boundaries(span) if span else (column, row) * 2
            arrays |= dict.fromkeys(range(left, right + 1), (bottom, f"={formula.text or '…'}"))
        bottom, text = arrays.get(column, (0, ""))
        if row <= bottom and cell.find("{*}is") is None:
            result = cell.findtext("{*}v")
            nothing = result is None or (not result and cell.get("t") != "str")
            if nothing or (stale and result in ("0", "0.0")):
                yield (row, column), text


def _elements(source: bytes) -> Iterator[tuple[int, int, Any]]:
    """Each cell's row, column and XML. One that does not state its place follows the last."""
    from openpyxl.utils import coordinate_to_tuple

    row = 0
    for _, element in iterparse(io.BytesIO(source)):
        if element.tag.endswith("}row"):
            row, column = int(float(element.get("r", row + 1))), 0
            for cell in element:
                column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                yield row, column, cell
            element.clear()
