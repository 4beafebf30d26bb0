"""Find the plants in a text file, a workbook or a DataFrame, however they are laid out."""

import re
import warnings
from itertools import tee
from typing import TYPE_CHECKING, BinaryIO

from subst.sheets import delimited, layout, spelling, workbook
from subst.sheets.cells import Lines, Row, TableError, check_length
from subst.sheets.headers import columns, parameter
from subst.sheets.heading import MAJORITY, filled
from subst.sheets.layout import HEADER_WITHIN
from subst.sheets.parameters import REQUIRED
from subst.sheets.table import Table, fill

if TYPE_CHECKING:
    import pandas as pd

MOST_BYTES = 50_000_000
UNNAMED = re.compile(r"Unnamed: \d+(_level_\d+)?")  # what pandas makes of an empty title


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

    def scored(name: str) -> tuple[str, Lines]:
        """Score a sheet and keep its lines, since opening it again may mean a second pass."""
        head, lines = tee(sheets[name]())
        scores[name] = layout.score(head)
        return name, lines

    chosen, lines = max(map(scored, sheets), key=lambda pair: scores[pair[0]])
    complete = [name for name in sheets if scores[name] == scores[chosen]]
    if len(complete) > 1 and scores[chosen].best == len(REQUIRED):
        names = ", ".join(map(repr, complete))
        raise TableError(f"the sheets {names} all hold plants; choose one with --sheet")
    for name in sheets:
        if name != chosen and scores[name].best >= MAJORITY:
            message = f"only the sheet {chosen!r} is read; {name!r} seems to hold plants too"
            warnings.warn(message, stacklevel=3)
    return lines


def _table(source: Lines, table: Table) -> Table:
    lines = layout.gather(source)
    score = layout.score((line.number, line.cells) for line in lines)
    if not score.filled:
        raise TableError("it is empty")
    if score.transposed:
        sheet = []
        for line in lines:
            heads_the_names = line.hash_text == "#" and not line.names
            if not line.hash_text or heads_the_names:
                sheet.append(line)
            elif line.data or line.names:
                table.doubts.append(f"line {line.number} starts with #, and is left out")
        table.row_name = "column {}".format
        table.column_name = lambda column: f"line {sheet[column].number}"
        lines = layout.gather(layout.transpose(sheet, table.from_text))
    if max((line.required for line in lines[:HEADER_WITHIN]), default=0) < 2:
        names = ", ".join(REQUIRED)
        raise TableError(f"none of the first {HEADER_WITHIN} lines is a header naming {names}")
    return fill(table, layout.parts(lines))


def upright(frame: "pd.DataFrame") -> "pd.DataFrame":
    """The frame with a plant in each row, even if it has one in each column."""

    def names(labels: "pd.Index") -> bool:
        levels = (labels.get_level_values(level) for level in range(labels.nlevels))
        return any(len({*map(parameter, level)} & {*REQUIRED}) >= MAJORITY for level in levels)

    head = frame.iloc[:HEADER_WITHIN]
    if names(frame.columns) or not len(frame.columns):
        return frame
    if names(head.index):
        return frame.T
    if names(head.set_index(head.iloc[:, 0]).index):
        return frame.iloc[:, 1:].set_axis(frame.iloc[:, 0]).T
    return frame


def read_frame(frame: "pd.DataFrame") -> Table:
    """The frame, read as its cells would be in a file. A row with no plant stays, as a fault."""
    check_length(len(frame))
    table = Table({}, from_text=False)
    depth = frame.columns.nlevels
    titles = [list(frame.columns.get_level_values(level)) for level in range(depth)]
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    named = {parameter(title): column for line in titles for column, title in enumerate(line)}
    for level, title in enumerate(frame.index.names):
        labels = frame.index.get_level_values(level).astype(object)
        values = [None if empty else x for x, empty in zip(labels, labels.isna(), strict=True)]
        if (name := parameter(title)) and name in named:
            if values != [row[named[name]] for row in cells]:
                table.doubts.append(f"{name} is taken from its column, and not from the index")
            continue
        for line in titles:
            line.append(title)
        for row, value in zip(cells, values, strict=True):
            row.append(value if name or isinstance(value, str) else None)  # drop mere row numbers
    header = [[None if UNNAMED.fullmatch(str(t)) else t for t in line] for line in titles]
    head = list(filled(enumerate(header, -depth)))
    if not head:
        columns([])  # raises the error that names the missing columns
    table.row_name = lambda line: f"row {frame.index[line]}" if line >= 0 else "the header"
    fill(table, layout.parts([*head, *filled(enumerate(cells))], within=len(head)))
    rows = {row.line: row for row in table.rows}
    table.rows = [rows.get(line) or _no_plant(table, line) for line in range(len(frame))]
    return table


def _no_plant(table: Table, line: int) -> Row:
    row = Row([None] * len(table.header), line, {})
    row.fault = table.left_out.get(line, "no plant in this row: it is a header, a remark or empty")
    return row
