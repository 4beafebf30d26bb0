"""Find the table of plants in a CSV file or workbook, however it was saved."""

import codecs
import csv
import io
import locale
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import BinaryIO, NamedTuple

from subst.scenarios import spelling, workbook
from subst.scenarios.rows import REQUIRED, TableError, check_length, parameter

Line = tuple[int, Sequence[object]]  # a line number, and the cells that start there

MOST_BYTES = 50_000_000
HEADER_WITHIN = 100  # lines
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gbk", "cp932", "cp949", "cp950", "cp1253")


class Table(NamedTuple):
    """A header and the rows under it, none shorter than the header."""

    header: list[object]
    rows: list[list[object]]
    lines: list[int]  # where each row starts in the file
    columns: list[int]  # where each column stands in the file, from 1
    marks: spelling.Marks  # how to read 1.000 if no other cell settles it
    from_text: bool  # or else from a workbook, whose cells have types


def read(file: BinaryIO, encoding: str | None = None, sheet: str | None = None) -> Table:
    """The table in a file. Its content, not its name, says which kind of file it is."""
    data = file.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise TableError(f"it is larger than {MOST_BYTES // 10**6} MB; split it")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise TableError("it is an old or password-protected workbook; save it as xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _read_workbook(data, sheet)
    if sheet is not None:
        raise TableError("--sheet is for workbooks, and this is a text file")
    text = _decode(data, encoding)
    separator = _separator(text)
    return _table(_records(text, separator), spelling.POINT if separator == "," else {}, True)


def _read_workbook(data: bytes, wanted: str | None) -> Table:
    sheets = workbook.sheets(data, wanted)
    scores = {name: _score(lines()) for name, lines in sheets.items()}
    complete = [name for name in sheets if scores[name] == len(REQUIRED)]
    if len(complete) > 1:
        names = ", ".join(map(repr, complete))
        raise TableError(f"the sheets {names} all hold plants; choose one with --sheet")
    return _table(sheets[max(scores, key=scores.__getitem__)](), {}, False)


def _decode(data: bytes, encoding: str | None) -> str:
    marked = next((name for bom, name in BYTE_ORDER_MARKS.items() if data.startswith(bom)), None)
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if not marked and even + odd > len(data) / 8:  # digits in UTF-16 are half zero bytes
        marked = "utf-16-le" if odd > even else "utf-16-be"
    known = encoding or marked
    try:
        return data.decode(known or "utf-8").removeprefix("\ufeff")
    except LookupError:
        raise TableError(f"--encoding {encoding!r} is unknown; try cp1252 or utf-8") from None
    except UnicodeError:
        if known:
            raise TableError(f"it is not {known} text; save it as UTF-8 CSV or xlsx") from None
    return _guess(data)


def _guess(data: bytes) -> str:
    """Nothing marks a code page, so take the first in which the header makes most sense."""
    damaged = data.decode("utf-8-sig", "replace")
    strays, accents = damaged.count("\ufffd"), len(re.findall(r"[^\0-\x7f\ufffd]", damaged))
    readings = {"utf-8": damaged} if accents > strays else {}
    for page in (locale.getencoding(), *CODE_PAGES):
        with suppress(UnicodeError):
            readings[page] = data.decode(page)
    readings.setdefault("utf-8", damaged)
    scores = {page: _score(_records(text, _separator(text))) for page, text in readings.items()}
    page = max(scores, key=scores.__getitem__)
    word = re.search(r"\w{0,12}[^\0-\x7f][^\s,;]{0,12}", readings[page])
    doubt = f"if {word[0]!r} or other text looks wrong" if word else "if text looks wrong"
    message = f"the file is not clean UTF-8, and was read as {page}; {doubt}, give --encoding"
    warnings.warn(message, stacklevel=2)
    return readings[page]


def _separator(text: str) -> str:
    return max(",;\t| ", key=lambda separator: _score(_records(text[:100_000], separator)))


def _records(text: str, separator: str) -> Iterator[Line]:
    lines, start = io.StringIO(text, newline="").readlines(), 0
    while start < len(lines):
        rest = (lines[i] for i in range(start, len(lines)))
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            cells, length = next(reader), reader.line_num
        except csv.Error:  # a stray quote must not swallow the lines that follow
            line, length = lines[start].rstrip(), 1
            if len(line) > csv.field_size_limit():
                raise TableError(f"line {start + 1} is too long to be a row of a table") from None
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        yield start + 1, cells
        start += length


def _named(cells: Sequence[object]) -> int:
    return len(set(REQUIRED) & set(map(parameter, cells)))


def _score(lines: Iterable[Line]) -> int:
    """The most required parameters that any one of the first lines names."""
    return max((_named(cells) for _, cells in islice(lines, HEADER_WITHIN)), default=0)


def _blank(cell: object) -> bool:
    return cell is None or not str(cell).strip()


def _remark(row: list[object]) -> bool:
    """Whether a row starts with # and holds no number, as a plant named "#1" would."""
    return str(row[0]).startswith("#") and not any(str(c)[:1].isdigit() for c in row[1:])


def _table(lines: Iterator[Line], marks: spelling.Marks, from_text: bool) -> Table:
    head = list(islice(lines, HEADER_WITHIN))
    if all(_blank(cell) for _, cells in head for cell in cells):
        raise TableError("it is empty")
    top = max(range(len(head)), key=lambda i: _named(head[i][1]))
    header = ["" if cell is None else str(cell).strip() for cell in head[top][1]]
    if _named(header) < 2:
        names = ", ".join(REQUIRED)
        raise TableError(f"none of the first {HEADER_WITHIN} lines is a header naming {names}")
    rows, numbers = [], []
    for number, cells in chain(head[top + 1 :], lines):
        row = list(cells)
        while row and _blank(row[-1]):
            row.pop()
        if row and not _remark(row) and cells != head[top][1]:  # joined files repeat their header
            rows.append(row)
            numbers.append(number)
            check_length(len(rows))
    if not rows:
        raise TableError("there are no plants under the header")
    # In a workbook, cells beyond the header are remarks. In CSV, they mean a row has slipped.
    width = len(header) if from_text else max(len(header), *map(len, rows))
    header += [""] * (width - len(header))
    filled = {c for row in rows for c, cell in enumerate(row) if not _blank(cell)}
    kept = [c for c in range(width) if header[c] or c in filled]
    for row in rows:
        row[:] = [row[c] if c < len(row) else None for c in kept] + row[width:]
    return Table([header[c] for c in kept], rows, numbers, [c + 1 for c in kept], marks, from_text)
