"""The sheets of an xlsx workbook, in the usual form or in Strict Open XML.

Only cells and their number formats are read. openpyxl would check every fill, filter and margin
too, and refuse the workbook for one that is odd.
"""

import io
import posixpath
import re
import warnings
from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import Element, ParseError, fromstring, iterparse
from zipfile import ZipFile

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils import coordinate_to_tuple, range_boundaries
from openpyxl.utils.datetime import from_ISO8601

from subst.sheets import cells
from subst.sheets.cells import Lines, Range, Sheet, TableError

LAST_ROW = 2**20
MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
STALE = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calcOnSave=["'](0|false)""")
FROM_1904 = re.compile(rb"""date1904=["'](1|true)""")
ESCAPED = re.compile(r"(_x[0-9A-Fa-f]{4}_)+")  # UTF-16, as in _x000D_ for a carriage return


class Book:
    """A workbook, with the text and the formats that its sheets share."""

    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive
        self.parts = {name.lower(): name for name in archive.namelist()}  # case does not count
        main = self._links("").get("officeDocument", "xl/workbook.xml")
        self.main, self.links = archive.read(self.parts.get(main, main)), self._links(main)
        self.from_1904 = bool(FROM_1904.search(self.main))
        strings = self._read(self.links.get("sharedStrings", "xl/sharedstrings.xml"))
        self.strings = [_text(item) for item in _each(strings, "si")]
        self.formats = _formats(self._read(self.links.get("styles", "xl/styles.xml")))

    def sheets(self) -> list[Sheet]:
        """Every sheet that has cells."""
        found = []
        for sheet in _each(self.main, "sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
            if (part := self.links.get(link)) in self.parts:
                name, state = _unescaped(sheet.get("name", "")), sheet.get("state", "visible")
                found.append(Sheet(name, state == "visible", partial(self._contents, part)))
        return found

    def _read(self, part: str) -> bytes:
        return self.archive.read(self.parts[part]) if part in self.parts else b""

    def _links(self, part: str) -> dict[str, str]:
        """The parts that this one refers to: sheets by their id, and the others by their kind."""
        folder, name = posixpath.split(part)
        links = {}
        source = self._read(posixpath.join(folder, "_rels", f"{name}.rels"))
        for link in _each(source, "Relationship"):
            kind = posixpath.basename(link.get("Type", ""))
            path = posixpath.normpath(posixpath.join(folder, link.get("Target", "")))
            links[link.get("Id", "") if kind == "worksheet" else kind] = path.lstrip("/").lower()
        return links

    def _contents(self, part: str) -> tuple[Lines, list[Range]]:
        source = self._read(part)
        merged = [Range(*range_boundaries(span.decode())) for span in MERGED.findall(source)]
        return self._lines(source), merged

    def _lines(self, source: bytes) -> Lines:
        """A row or cell that does not state its place follows the last."""
        stale = bool(STALE.search(self.main) or STALE.search(source))
        # For each column, the latest formula and the last row that it fills.
        formulas: dict[int, tuple[int, str]] = {}
        number = 0
        for row in _each(source, "row"):
            number, column = int(float(row.get("r", number + 1))), 0
            values: dict[int, object] = {}
            if number > LAST_ROW and len(row):
                raise TableError(f"it is damaged: a sheet has more than {LAST_ROW:,} rows")
            for cell in row:
                column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                if (formula := cell.find("f")) is not None:
                    left, right, last = column, column, number
                    if formula.get("t") == "array" and formula.get("ref"):
                        left, _, right, last = range_boundaries(formula.get("ref"))
                    formulas |= dict.fromkeys(range(left, right + 1), (last, formula.text or "…"))
                last, text = formulas.get(column, (0, ""))
                if number <= last and _lacks_result(cell, stale):
                    values[column] = cells.uncalculated(f"={text}")
                elif (value := self._value(cell)) is not None:
                    values[column] = value
            yield number, list(map(values.get, range(1, max(values, default=0) + 1)))

    def _value(self, cell: Element) -> object:
        kind, stored = cell.get("t", "n"), cell.findtext("v")
        if kind == "inlineStr" and (inline := cell.find("is")) is not None:
            return _text(inline)
        if not stored:
            return None
        try:
            match kind:
                case "n":
                    return self._number(stored, int(cell.get("s") or 0))
                case "s":
                    return self.strings[int(stored)]
                case "b":
                    return stored == "true" or (stored != "false" and bool(int(stored)))
                case "d":
                    return from_ISO8601(stored)
        except (ValueError, OverflowError):
            return cells.unreadable(stored)
        return cells.error(stored) if kind == "e" else _unescaped(stored)

    def _number(self, stored: str, style: int) -> object:
        number = int(stored) if stored.lstrip("-").isdigit() else float(stored)
        if style not in self.formats:
            cause = "some number formats are lost, so dates and percentages may be bare numbers"
            warnings.warn(cause, stacklevel=2)
        form = self.formats.setdefault(style, "")
        if is_date_format(form) or cells.ELAPSED.match(form):
            return cells.date_or_time(number, form, self.from_1904)
        return cells.formatted(number, form)


def _each(source: bytes, tag: str) -> Iterator[Element]:
    """Each element of one kind in a part, which may be absent. Each is freed after use."""
    if not source:
        return
    for _, element in iterparse(io.BytesIO(source)):
        element.tag = element.tag.rpartition("}")[2]  # Strict differs only in its namespaces
        if element.tag == tag:
            yield element
            element.clear()


def _formats(source: bytes) -> dict[int, str]:
    """The number format of each style. A cell that names no style has the first."""
    try:
        styles = fromstring(source)
    except ParseError:
        return {0: ""}
    codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
    for form in styles.iterfind("{*}numFmts/*"):
        codes[form.get("numFmtId", "")] = form.get("formatCode", "")
    used = (style.get("numFmtId", "0") for style in styles.iterfind("{*}cellXfs/*"))
    return {0: ""} | {style: codes.get(number, "") for style, number in enumerate(used)}


def _text(item: Element) -> str:
    """Plain text or runs of it, without any guide to its pronunciation."""
    runs = [item, *item.findall("r")]
    return "".join(_unescaped(run.findtext("t", "")) for run in runs)


def _unescaped(text: str) -> str:
    def decoded(run: re.Match[str]) -> str:
        return bytes.fromhex(re.sub("[_x]", "", run[0])).decode("utf-16-be", "replace")

    return ESCAPED.sub(decoded, text)


def _lacks_result(cell: Element, stale: bool) -> bool:
    """Whether a formula was never calculated.

    Programs that write formulas store nothing for the result, or else store 0 and mark the workbook
    as `stale`. Any other result in such a workbook was supplied on purpose.
    """
    result = cell.findtext("v")
    nothing = result is None or (not result and cell.get("t") != "str")
    return cell.find("is") is None and (nothing or (stale and result in ("0", "0.0")))
