"""The cells of a workbook of any format, as its author sees them.

python-calamine opens all three formats, but gives an error as an empty cell and hides number
formats. A default or a percentage would then be wrong unseen, so each format has its own reader.
"""

import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from subst.sheets import ods, xls
from subst.sheets.cells import Lines, Range, Sheet, Spill, TableError, limited
from subst.sheets.spelling import fold

MOST_UNPACKED = 200_000_000  # bytes
ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how xlsx and ods begin, and how xls does


def sheets(data: bytes, wanted: str | None) -> dict[str, Callable[[], Lines]]:
    """For the wanted sheet, or else each visible one, a function that lists its numbered rows."""
    with _parser_errors():
        every = xls.sheets(data) if data.startswith(COMPOUND) else _unzipped(data)
    if not every:
        raise TableError("it has no sheet of cells")
    chosen = [sheet for sheet in every if sheet.name == wanted]
    if not chosen and wanted:
        chosen = [sheet for sheet in every if fold(sheet.name) == fold(wanted)]
    elif not chosen:
        chosen = [sheet for sheet in every if sheet.visible]
    if not chosen:
        names = ", ".join(repr(sheet.name) for sheet in every)
        raise TableError(f"give --sheet the name of one of its sheets: {names}")
    return {sheet.name: partial(_lines, sheet) for sheet in chosen}


def _unzipped(data: bytes) -> list[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED:
        raise TableError(f"it unpacks to more than {MOST_UNPACKED // 10**6} MB; split it")
    parts = archive.namelist()
    if "xl/workbook.bin" in parts:
        raise TableError("it is a binary workbook (xlsb); save it as xlsx or CSV")
    if "content.xml" in parts:
        with archive.open("content.xml") as content:
            return ods.sheets(content)
    from subst.sheets import xlsx  # openpyxl is slow to load

    return xlsx.Book(archive).sheets()


@contextmanager
def _parser_errors() -> Iterator[None]:
    """Report as one the many ways in which a parser fails."""
    try:
        yield
    except (TableError, MemoryError):
        raise
    except Exception as error:
        cause = f"it is damaged or not xlsx, xls or ods, or has a password ({error})"
        raise TableError(f"{cause}; save it as xlsx or CSV") from None


def _lines(sheet: Sheet) -> Lines:
    with _parser_errors():
        yield from limited(_unmerged(*sheet.contents()))


def _unmerged(lines: Lines, merged: list[Range]) -> Lines:
    """The lines that have cells, with each merged cell in all the places that it covers."""
    waiting = sorted(merged, key=lambda span: -span.top)
    covering: list[tuple[Range, object]] = []
    for number, cells in lines:
        if not cells:
            continue
        row = list(cells)
        while waiting and waiting[-1].top <= number:
            span = waiting.pop()
            seen = span.top == number and span.left <= len(row)
            covering.append((span, row[span.left - 1] if seen else None))
        covering = [(span, cell) for span, cell in covering if number <= span.bottom]
        for (left, _, right, _), cell in covering:
            row += [None] * (right - len(row))
            spill = None if cell is None else Spill(cell)
            row[left - 1 : right] = [cell] + [spill] * (right - left)
        yield number, row
