"""The tables of a sheet as one table of plants, with an account of every other line."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from subst.sheets import headers, spelling, totals
from subst.sheets.cells import (
    Row,
    Share,
    Spill,
    TableError,
    Unusable,
    blank,
    check_cells,
    check_length,
    from_percent,
)
from subst.sheets.heading import MAJORITY, Heading, Line
from subst.sheets.layout import Part
from subst.sheets.parameters import REQUIRED, SHARES

COMMENTED = re.compile(r"#+\s+[^\d\s]")
STRANGE = 10  # a share this large is more likely a percentage that has lost its sign


@dataclass
class Table:
    """A header, with the parameters under their standard names, and rows of the same length."""

    marks: spelling.Marks  # how to read 1.000
    from_text: bool  # or else from cells that have types
    row_name: Callable[[int], str] = "line {}".format
    column_name: Callable[[int], str] = lambda column: f"column {column + 1}"
    header: list[object] = field(default_factory=list)
    found: dict[str, int] = field(default_factory=dict)  # the column of each parameter
    rows: list[Row] = field(default_factory=list)
    left_out: dict[int, str] = field(default_factory=dict)  # why, for what might pass for a plant
    doubts: list[str] = field(default_factory=list)

    def place(self, row: Row, name: str = "") -> str:
        """Where a row, or one of its parameters, stands in the file."""
        cell = [self.column_name(row.columns[name])] if name in row.columns else []
        return ", ".join([self.row_name(row.line), *cell])

    def leave_out(self, line: int, cells: Iterable[object], reason: str) -> None:
        """Record that a line is not solved."""
        first = next(str(cell).strip() for cell in cells if not blank(cell))
        self.left_out[line] = f"{self.row_name(line)} ({first[:40]!r}) is left out: {reason}"


def fill(table: Table, parts: Iterable[Part]) -> Table:
    """Add these tables to an empty one. It is refused only if none of them is usable."""
    keys: dict[tuple[str, int], int] = {}  # the position of the nth column with a title
    done: list[tuple[Heading, list[Row]]] = []
    seen = set()
    for part in parts:
        plants = [line for line in part.body if _is_plant(table, line, part.heading)]
        used = {column for line in plants for column, _ in line.own()}
        if (titles := tuple(part.heading.titles)) not in seen and not part.heading.fault:
            table.doubts += headers.doubts(titles, part.heading.found)
            seen.add(titles)
        _account_for(table, part, plants, used, first=not done)
        places = _places(part.heading, used, table.from_text, keys)
        check_cells((len(table.rows) + len(plants)) * len(keys))
        rows = [_row(table, line, part.heading, places) for line in plants]
        if not all(line.hash_text for line in plants):  # if all do, # is part of their names
            for line, row in zip(plants, rows, strict=True):
                if line.hash_text and not line.hash_text[1:2].isdigit() and not row.fault:
                    row.warnings.append("it is solved despite the #; write '# A' to leave out A")
        done.append((part.heading, rows))
        table.rows += rows
    if all(heading.fault for heading, _ in done):
        raise TableError(done[0][0].fault)
    table.header = [title for title, _ in keys]
    for row in table.rows:
        row += [None] * (len(keys) - len(row))
    _read_numbers(table, done)
    table.doubts = list(dict.fromkeys(table.doubts))
    check_length(len(table.rows))
    return table


def _is_plant(table: Table, line: Line, heading: Heading) -> bool:
    """Whether a line under the header is no remark. A plant may be called "#1"."""
    if not line.hash_text:
        return True
    if line.is_remark and not line.is_header:
        return False
    on_a_number = next(line.own())[0] in heading.found.values() and line.hash_text.strip("#")
    if line.data and not on_a_number and not COMMENTED.match(line.hash_text):
        return True
    table.leave_out(line.number, line.cells, "it starts with #, as a remark does")
    return False


def _account_for(table: Table, part: Part, plants: list[Line], used: set[int], first: bool) -> None:
    """Say which lines are not solved, and which parameters are named but not used."""
    heading, headed = part.heading, not first
    for line in part.before:
        headed = headed or line.required >= MAJORITY
        if line.data >= MAJORITY and line not in heading.above:
            table.leave_out(line.number, line.cells, "it has no header above it")
        elif headed and not (line.is_remark or line.names):
            table.leave_out(line.number, line.cells, "it is taken for a part of the next header")
    for line in heading.below:
        if not line.names and any(line[column] for column in heading.found.values()):
            table.leave_out(line.number, line.cells, "it gives units, which are not converted")
        elif not line.names:
            table.leave_out(line.number, line.cells, "it is taken for a part of the header")
    solved = {line.number for line in plants if line.data >= MAJORITY}
    for line in (*part.before, heading.main, *heading.below, *part.body):
        for column, name in _stray_names(line, heading, line.number in solved):
            place = f"{table.row_name(line.number)}, {table.column_name(column)}"
            table.doubts.append(f"{place} names {name}, which is not used from there")
    for column, name in heading.under_merged_titles(used):
        place = table.column_name(column)
        table.doubts.append(f"{place} is not used, though the title {name} is merged over it")


def _stray_names(line: Line, heading: Heading, plant: bool) -> Iterator[tuple[int, str]]:
    """Where a line names a parameter that has no column, gives one a value, or starts a table."""
    if plant and not line.names:
        return
    for column, cell in line.own():
        titled = column < heading.width and bool(heading.titles[column])
        if isinstance(cell, str) and not (titled and (plant or line is heading.main)):
            for name in headers.mentioned(cell):
                unused = name not in heading.found and name not in REQUIRED
                valued = (
                    0 < line.data < MAJORITY and name in line.names and line not in heading.lines
                )
                if unused or valued or (plant and line.is_header):
                    yield column, name


def _places(
    heading: Heading, used: set[int], from_text: bool, keys: dict[tuple[str, int], int]
) -> dict[int, int]:
    """Where each of a table's columns goes in the one table, whose `keys` grow as need be."""
    titles = dict(enumerate(heading.titles)) | {c: name for name, c in heading.found.items()}
    # In a workbook, cells beyond the header are remarks. In CSV, they mean a row has slipped.
    kept = {c for c in titles if titles[c]} | (used & set(titles) if from_text else used)
    counts: Counter[str] = Counter()
    places = {}
    for column in sorted(kept):
        title = titles.get(column, "")
        if heading.fault and headers.parameter(title) and column not in heading.found.values():
            title = f"input_{title}"  # it is given twice
        counts[title] += 1
        places[column] = keys.setdefault((str(title), counts[title]), len(keys))
    return places


def _row(table: Table, line: Line, heading: Heading, places: dict[int, int]) -> Row:
    """A line's cells in their new places. Only parameters are scaled, or share a merged cell."""
    row = Row([None] * (max(places.values()) + 1), line.number, heading.found)
    for column, cell in enumerate(line.cells):
        if column in heading.found.values():
            row[places[column]] = line.seen(column) if type(cell) is Spill else cell
        elif column in places and type(cell) is not Spill:
            row[places[column]] = (cell.stored or cell) if isinstance(cell, Share) else cell
    if heading.fault:
        row.fault = f"its header, in {table.row_name(heading.main.number)}: {heading.fault}"
    elif table.from_text and (extra := len(line.cells) - heading.width) > 0:
        cause = f"{len(places) + extra} cells under {len(places)} headers"
        row.fault = f"{cause}; quote any cell that holds the separator"
    elif all(blank(row[places[column]]) for column in heading.found.values()):
        row.fault = "no parameters in this row; if it is a remark, start it with #"
    return row


def _read_numbers(table: Table, done: list[tuple[Heading, list[Row]]]) -> None:
    """Settle what depends on whole columns: the decimal mark, percentages and totals."""
    table.found = found = headers.columns(table.header)
    cells = (row[column] for row in table.rows for column in found.values())
    table.marks = spelling.decimal_marks(cells, table.marks)
    for heading, rows in done:
        for name in heading.found:
            percent = heading.in_percent(name)
            table.doubts += scale(rows, name, found[name], percent, table.marks)
    for row in totals.find(table.rows, found, table.marks):
        table.leave_out(row.line, row, "it is the total of other rows")
    table.rows = [row for row in table.rows if row.line not in table.left_out]


def scale(
    rows: Sequence[Row], name: str, column: int, percent: bool | None, marks: spelling.Marks
) -> Iterator[str]:
    """Scale the bare numbers of a column that is in `percent`, and yield any doubts about it.

    A % sign counts once, whether it is in the cell, in its format or in the header. If the header
    only hints at it (None), the size of the numbers decides.
    """
    if percent is False and name not in ("alpha", "lost_sales"):
        return
    bare = [
        (row, number)
        for row in rows
        if not isinstance(row[column], Share) and "%" not in spelling.tidy(row[column])
        if (number := spelling.number(name, row[column], marks)) is not None
    ]
    largest = max((number for _, number in bare), default=0)
    too_large = largest > SHARES.get(name, 0)
    if percent is None and too_large:
        yield f"{name} is read in per cent, since it reaches {largest:g} under a label with %"
    elif not percent:
        if largest >= STRANGE:
            yield f"{name} = {largest:g} is {largest:.0%}; if {largest:g}% is meant, add the % sign"
        return
    for row, number in bare:
        doubt = f"under a % header it could be {number:g}% or {100 * number:g}%; add the % sign"
        if name not in SHARES:
            cause = f"is under a % header, and only {', '.join(SHARES)} can be percentages"
            row[column] = Unusable(f"{number:g}%", cause, number)
        elif 0 < number <= (1 if too_large else SHARES[name]):
            row[column] = Unusable(f"{number:g}%?", doubt, number)
        else:
            row[column] = from_percent(number)
            if 0 < number <= SHARES[name]:
                row.warnings.append(f"{name} is read as {number:g}%, like the rest of its column")
