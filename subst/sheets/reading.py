"""Find the plants in a text file or workbook, however it was saved."""

import warnings
from itertools import islice, tee
from typing import BinaryIO

from subst.sheets import delimited, layout, spelling, workbook
from subst.sheets.cells import Lines, TableError
from subst.sheets.layout import HEADER_WITHIN
from subst.sheets.lines import MOST
from subst.sheets.parameters import REQUIRED
from subst.sheets.table import Table, fill

MOST_BYTES = 50_000_000


def read(file: BinaryIO, encoding: str | None = None, sheet: str | None = None) -> Table:
    """The table in a file. Its content, not its name, says which kind of file it is."""
    data = file.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise TableError(f"it is larger than {MOST_BYTES // 10**6} MB; split it")
    if data.startswith((workbook.ZIP, workbook.COMPOUND)):
        table = _table(_sheet(data, sheet), Table({}, from_text=False))
    elif sheet is not None:
        raise TableError("--sheet is for workbooks, and this is a text file")
    else:
        lines, separator = delimited.lines(data, encoding)
        table = _table(lines, Table(spelling.POINT if separator == "," else {}, from_text=True))
    for doubt in table.doubts + [table.left_out[line] for line in sorted(table.left_out)]:
        warnings.warn(doubt, stacklevel=2)
    if not table.rows:
        raise TableError("there are no plants under the header")
    return table


def _sheet(data: bytes, wanted: str | None) -> Lines:
    sheets = workbook.sheets(data, wanted)
    scores: dict[str, layout.Score] = {}

    def begun(name: str) -> tuple[str, Lines]:
        """Opening a sheet may mean a pass over all of it, so the one that wins is read on."""
        head, lines = tee(sheets[name]())
        scores[name] = layout.score(head)
        return name, lines

    chosen, lines = max(map(begun, sheets), key=lambda pair: scores[pair[0]])
    complete = [name for name in sheets if scores[name] == scores[chosen]]
    if len(complete) > 1 and scores[chosen].best == len(REQUIRED):
        names = ", ".join(map(repr, complete))
        raise TableError(f"the sheets {names} all hold plants; choose one with --sheet")
    for name in sheets:
        if name != chosen and scores[name].best >= MOST:
            message = f"only the sheet {chosen!r} is read; {name!r} seems to hold plants too"
            warnings.warn(message, stacklevel=3)
    return lines


def _table(source: Lines, table: Table) -> Table:
    lines = layout.gather(source)
    score = layout.score((line.number, line.cells) for line in islice(lines, HEADER_WITHIN))
    if not score.filled:
        raise TableError("it is empty")
    if score.turned:
        sheet = []
        for line in lines:
            if not line.hashed or (line.hashed == "#" and not line.names):  # "#" may head the names
                sheet.append(line)
            elif line.data or line.names:
                table.doubts.append(f"line {line.number} starts with #, and is left out")
        table.row_name = "column {}".format
        table.column_name = lambda column: f"line {sheet[column].number}"
        lines = layout.gather(layout.turn(sheet, table.from_text))
    if max((line.required for line in lines[:HEADER_WITHIN]), default=0) < 2:
        names = ", ".join(REQUIRED)
        raise TableError(f"none of the first {HEADER_WITHIN} lines is a header naming {names}")
    return fill(table, layout.parts(lines))
