"""The sheets of an OpenDocument workbook, as LibreOffice saves them.

Equal neighbours are stored once, with a count. They stay so until they are asked for, because a
sheet's empty remainder is stored in the same way.
"""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element, iterparse

from subst.sheets import cells
from subst.sheets.cells import MOST_ROWS, Lines, Range, Sheet, TableError

OFFICE, TABLE, TEXT, STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style")
)
CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
LAST_COLUMN = 2**14
TOO_WIDE = f"it is damaged: a row has more than {LAST_COLUMN:,} cells"
SHEET_DEPTH = 4  # document, body, spreadsheet, table
MOST_SPACES = 100  # in one run: more is only padding, and the file may claim any number
DURATION = re.compile(
    r"-?P((?P<days>\d+)D)?(T((?P<hours>\d+)H)?((?P<minutes>\d+)M)?((?P<seconds>[\d.]+)S)?)?"
)
LINKED = re.compile(r"'.*'#")  # the name of a cached copy of another file's sheet


class Run(NamedTuple):
    """Equal cells side by side, from the column `start`, which counts from 0."""

    start: int
    length: int
    cell: object


Rows = list[tuple[range, list[Run]]]  # the numbers of equal rows, and what is in each


def sheets(content: IO[bytes]) -> list[Sheet]:
    """Every sheet in a workbook's ``content.xml``."""
    found, hidden, top = [], set(), 1
    rows: Rows = []
    merged: list[Range] = []
    for element in _parts(content):
        if element.tag == f"{STYLE}style":
            if element.find(f"*[@{TABLE}display='false']") is not None:
                hidden.add(element.get(f"{STYLE}name"))
        elif element.tag == f"{TABLE}table-row":
            numbers = range(top, top + _count(element, "rows-repeated"))
            if runs := list(_runs(element, top, merged)):
                rows.append((numbers, runs))
            top = numbers.stop
        else:
            name = element.get(f"{TABLE}name", "")
            visible = element.get(f"{TABLE}style-name") not in hidden and not LINKED.match(name)
            found.append(Sheet(name, visible, partial(_contents, rows, merged)))
            rows, merged, top = [], [], 1
    return found


def _parts(content: IO[bytes]) -> Iterator[Element]:
    """Each style, row and sheet as it ends. Each is freed after use, to save memory.

    A table that lies deeper than the sheets do is a drawing or the cache of a link.
    """
    within: list[Element] = []
    whole, size = None, 0  # the style or row that is being read, and its number of elements
    for event, element in iterparse(content, ("start", "end")):
        if event == "start":
            within.append(element)
            if whole is None and element.tag in (f"{STYLE}style", f"{TABLE}table-row"):
                whole, size = element, 0
            if whole is not None:
                size += 1
            if size > 20 * LAST_COLUMN:
                raise TableError(TOO_WIDE)
        elif within.pop() is whole or whole is None:
            if element is whole or element.tag == f"{TABLE}table":
                deeper = [*within, element][SHEET_DEPTH:]
                if all(part.tag != f"{TABLE}table" for part in deeper):
                    yield element
            whole = None
            if within:
                within[-1].remove(element)


def _count(element: Element, name: str) -> int:
    return int(element.get(f"{TABLE}number-{name}", 1))


def _runs(row: Element, top: int, merged: list[Range]) -> Iterator[Run]:
    """The cells of a row that have a value. Those that span others are added to `merged`."""
    start = 0
    for element in row:
        length = _count(element, "columns-repeated")
        if element.tag == f"{TABLE}table-cell" and (cell := _value(element)) is not None:
            across, down = _count(element, "columns-spanned"), _count(element, "rows-spanned")
            if start + length + across - 1 > LAST_COLUMN:
                raise TableError(TOO_WIDE)
            if across * down > 1:
                merged.append(Range(start + 1, top, start + across, top + down - 1))
            yield Run(start, length, cell)
        start += length


def _contents(rows: Rows, merged: list[Range]) -> tuple[Lines, list[Range]]:
    def lines() -> Lines:
        for numbers, runs in rows:
            values: list[object] = []
            for start, length, cell in runs:
                values += [None] * (start - len(values)) + [cell] * length
            yield from ((number, values) for number in numbers)

    # Refuse at once what would take long to count. A row repeated without end has its own message.
    sizes = (min(len(at), MOST_ROWS) * (runs[-1].start + runs[-1].length) for at, runs in rows)
    cells.check_cells(sum(sizes))
    return lines(), merged


def _value(cell: Element) -> object:
    paragraphs = [_text(paragraph) for paragraph in cell if paragraph.tag == f"{TEXT}p"]
    kind, text = cell.get(f"{OFFICE}value-type"), "\n".join(paragraphs)
    formula = cell.get(f"{TABLE}formula")
    if "error" in (kind, cell.get(f"{CALC}value-type")) or (
        (formula or kind != "string") and cells.ERROR.fullmatch(text)  # older files store 0 for it
    ):
        return cells.error(text or "#VALUE!")
    name = f"{kind}-value" if kind in ("string", "boolean", "date", "time") else "value"
    stored = cell.get(OFFICE + name)
    if formula and not paragraphs and not stored and (kind, stored) != ("string", ""):
        return cells.uncalculated("=" + formula.partition("=")[2])
    if stored and kind != "string":
        try:
            return _typed(kind, stored, text)
        except (ValueError, OverflowError):
            return cells.unreadable(stored)
    text = stored or text
    return text if text.strip() else None


def _typed(kind: str | None, stored: str, text: str) -> object:
    if kind == "boolean":
        return stored.lower() in ("true", "1")
    if kind == "date":
        return datetime.fromisoformat(stored).replace(tzinfo=None)
    if kind == "time" and (parts := DURATION.fullmatch(stored)):
        span = timedelta(**{unit: float(count) for unit, count in parts.groupdict(0).items()})
        span = -span if stored.startswith("-") else span
        return span if span.days else (datetime.min + span).time()
    return cells.Share(stored) if kind == "percentage" else _number(stored, text)


def _number(stored: str, text: str) -> object:
    """A number, with what the text that is shown for it adds to its meaning."""
    number = int(stored) if re.fullmatch(r"-?\d{1,15}", stored) else float(stored)
    if "%" in text and (digits := re.search(r"\d*[.,]?\d+", text)):
        seen = float(digits[0].replace(",", "."))
        scaled = abs(100 * number - seen) < abs(number - seen)
        return cells.Share(number) if scaled else cells.from_percent(number)
    return text if stored.isdigit() and stored != text == stored.zfill(len(text)) else number


def _text(element: Element) -> str:
    if not element.tag.startswith(TEXT) or element.tag in (f"{TEXT}note", f"{TEXT}ruby-text"):
        return ""  # a comment, drawing or gloss is only anchored here
    if element.tag == f"{TEXT}s":
        return " " * min(int(element.get(f"{TEXT}c", 1)), MOST_SPACES)
    own = {f"{TEXT}tab": "\t", f"{TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_text(child) + (child.tail or "") for child in element)
