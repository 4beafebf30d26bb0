"""The plants in a DataFrame, read as the same cells would be in a file."""

import re
from typing import TYPE_CHECKING

from subst.sheets import layout
from subst.sheets.cells import Row, check_length
from subst.sheets.headers import columns, parameter
from subst.sheets.lines import MOST, filled
from subst.sheets.parameters import REQUIRED
from subst.sheets.table import Table, fill

if TYPE_CHECKING:
    import pandas as pd

UNNAMED = re.compile(r"Unnamed: \d+(_level_\d+)?")  # what pandas makes of an empty title


def upright(frame: "pd.DataFrame") -> "pd.DataFrame":
    """The frame with a plant in each row, even if it has one in each column."""

    def names(labels: "pd.Index") -> bool:
        levels = (labels.get_level_values(level) for level in range(labels.nlevels))
        return any(len({*map(parameter, level)} & {*REQUIRED}) >= MOST for level in levels)

    head = frame.iloc[: layout.HEADER_WITHIN]
    if names(frame.columns) or not len(frame.columns):
        return frame
    if names(head.index):
        return frame.T
    if names(head.set_index(head.iloc[:, 0]).index):
        return frame.iloc[:, 1:].set_axis(frame.iloc[:, 0]).T
    return frame


def read(frame: "pd.DataFrame") -> Table:
    """A table with a row for each of the frame's. One that is no plant has that for its fault."""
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
            row.append(value if name or isinstance(value, str) else None)  # a count is no datum
    header = [[None if UNNAMED.fullmatch(str(t)) else t for t in line] for line in titles]
    head = list(filled(enumerate(header, -depth)))
    if not head:
        columns([])
    table.row_name = lambda line: f"row {frame.index[line]}" if line >= 0 else "the header"
    fill(table, layout.parts([*head, *filled(enumerate(cells))], within=len(head)))
    rows = {row.line: row for row in table.rows}
    table.rows = [rows.get(line) or _no_plant(table, line) for line in range(len(frame))]
    return table


def _no_plant(table: Table, line: int) -> Row:
    row = Row([None] * len(table.header), line, {})
    row.fault = table.left_out.get(line, "no plant in this row: it is a header, a remark or empty")
    return row
