"""The cells of an xlsx workbook, as its author sees them."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from subst.scenarios.rows import TableError

Lines = Iterator[tuple[int, list[object]]]

MOST_UNPACKED = 200_000_000  # bytes
MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


def sheets(data: bytes, wanted: str | None) -> dict[str, Callable[[], Lines]]:
    """For the wanted sheet, or else each visible one, a function that lists its numbered rows."""
    from openpyxl import load_workbook

    with _complaints():
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(part.file_size for part in parts) > MOST_UNPACKED:
            raise TableError(f"it unpacks to more than {MOST_UNPACKED // 10**6} MB; split it")
        values = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        formulas = load_workbook(io.BytesIO(data), read_only=True)
    found: dict[str, Callable[[], Lines]] = {
        sheet.title: partial(_lines, sheet, formulas[sheet.title])
        for sheet in values.worksheets
        if (
            sheet.title.casefold() == wanted.casefold()
            if wanted
            else sheet.sheet_state == "visible"
        )
    }
    if not found:
        names = ", ".join(map(repr, values.sheetnames))
        raise TableError(f"give --sheet the name of one of its sheets: {names}")
    return found


@contextmanager
def _complaints() -> Iterator[None]:
    """Silence openpyxl on styles that it drops, and report the many ways it fails as one."""
    warnings.filterwarnings("ignore", module="openpyxl")
    try:
        yield
    except TableError:
        raise
    except Exception as error:
        raise TableError(f"it is damaged or not xlsx ({error}); save it as xlsx or CSV") from None


def _lines(values: Any, formulas: Any) -> Lines:
    from openpyxl.utils import range_boundaries

    with _complaints():
        values.reset_dimensions()  # some programs state the wrong size
        formulas.reset_dimensions()
        with values._get_source() as source:  # read-only sheets do not list their merged cells
            merged = [range_boundaries(cells.decode()) for cells in MERGED.findall(source.read())]
        spans = {(top, left): bottom for left, top, _, bottom in merged}
        carried: dict[
            int, tuple[int, object]
        ] = {}  # by column: a last row, and the value till then
        for number, pair in enumerate(zip(values.rows, formulas.values, strict=True), 1):
            row = list(map(_value, *pair))
            for column, cell in enumerate(row, 1):
                if (number, column) in spans:
                    carried[column] = spans[number, column], cell
            for column, (bottom, cell) in carried.items():
                if number <= bottom:
                    row += [None] * (column - len(row))
                    row[column - 1] = cell
            yield number, row


def _value(cell: Any, formula: Any) -> object:
    if cell.value is None and cell.data_type != "str":  # "str" marks a formula that gave ""
        return getattr(formula, "text", formula)  # None, or a formula that was never calculated
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))  # a code such as 007
    return cell.value
