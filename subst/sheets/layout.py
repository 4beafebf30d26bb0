"""Where the tables on a sheet begin and end, and which way round they lie."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, takewhile
from typing import NamedTuple

from subst.sheets.cells import Lines, TableError, check_cells, check_length
from subst.sheets.headers import parameter
from subst.sheets.heading import MAJORITY, MOST_LINES, Heading, Line, filled
from subst.sheets.parameters import REQUIRED
from subst.sheets.spelling import is_datum

HEADER_WITHIN = 100  # lines
SPARE = 1000  # lines that may yet turn out to be no plants, such as totals
LINES_PER_PLANT = 5  # at most, on average, counting remarks and repeated headers


class Score(NamedTuple):
    """How many required parameters a sheet's first lines name. The greater is the likelier."""

    across: int  # in one line, if it is most of them
    best: int  # in one line, or in one column that has numbers beside it
    filled: bool

    @property
    def transposed(self) -> bool:
        """Whether each plant has a column. A list of names above a header is only a legend."""
        return not self.across and self.best >= MAJORITY


class Part(NamedTuple):
    """One table: the lines that come before its names, its heading, and the lines under it."""

    before: list[Line]
    heading: Heading
    body: list[Line]


def score(lines: Lines) -> Score:
    """How much a sheet looks like a table of plants."""
    head = list(islice(filled(lines), HEADER_WITHIN))
    across = max((line.required for line in head), default=0)
    down, _ = _names_column(head)
    return Score(across if across >= MAJORITY else 0, max(across, down), bool(head))


def _names_column(head: Sequence[Line]) -> tuple[int, int]:
    """The most required parameters that one column names, and that column."""
    named = defaultdict(set)
    for line in (line for line in head if line.names and line.data and not line.hash_text):
        for column, cell in line.own():
            if (name := parameter(cell)) in REQUIRED:
                named[column].add(name)
    return max(((len(named[column]), column) for column in named), default=(0, 0))


def gather(lines: Lines) -> list[Line]:
    """The lines that are not blank. Too many are refused before they fill the memory."""
    kept, plants = [], 0
    for line in filled(lines):
        kept.append(line)
        if line.data >= MAJORITY:
            plants += 1
        check_length(max(plants, len(kept) // LINES_PER_PLANT) - SPARE)
    return kept


def transpose(lines: Sequence[Line], from_text: bool) -> Lines:
    """The columns of a sheet as lines."""
    width = max(len(line.cells) for line in lines)
    check_cells(width * len(lines))
    _check_single(lines)
    if from_text:
        _check_even(lines)
    for column in range(width):
        if any(line[column] is not None for line in lines):
            yield column + 1, [line.seen(column) for line in lines]


def _check_single(lines: Sequence[Line]) -> None:
    """Refuse a second table with plants in columns, since nothing shows where it begins."""
    _, column = _names_column(lines[:HEADER_WITHIN])
    first: dict[str, int] = {}
    for line in lines:
        name = parameter(line[column])
        if name and name in REQUIRED and first.setdefault(name, line.number) != line.number:
            cause = f"lines {first[name]} and {line.number} both give {name}"
            raise TableError(f"{cause}; with a plant in each column, keep to one table")


def _check_even(lines: Sequence[Line]) -> None:
    """Refuse a line that is too long: an unquoted separator shifts cells to the wrong plants."""
    named = [line for line in lines if line.names and line.data]
    titles = [line for line in lines if line.number < named[0].number and line.filled > 1]
    width = max([min(line.width for line in named), *(line.width for line in titles[-1:])])
    for line in named:
        if any(column >= width and is_datum(cell) for column, cell in line.own()):
            cause = f"line {line.number} has {len(line.cells)} cells where another has {width}"
            raise TableError(f"{cause}; quote any cell that holds the separator")


def parts(lines: Sequence[Line], within: int = HEADER_WITHIN) -> Iterator[Part]:
    """The tables, in order. The first has its names `within` so many lines of the top."""
    top = _first_header(lines[:within])
    before, main, body = list(lines[:top]), lines[top], list[Line]()
    heading, last, begun = Heading(before, main), None, False
    for line in lines[top + 1 :]:
        if not _starts_table(line, heading):
            body.append(line)
            begun = begun or line.data > 0
            continue
        if begun:
            following = _lead_in(body, line, heading)
            last = _part(before, heading, body, last)
            yield last
            before = following
        elif line.required >= main.required:  # with no plants yet, the later header counts
            before += [main, *body]
        else:
            body.append(line)
            continue
        main, body, begun = line, [], False
        heading = Heading(before, main)
    yield _part(before, heading, body, last)


def _first_header(head: Sequence[Line]) -> int:
    """The line that names most, unless an earlier header has plants under it."""
    top = max(range(len(head)), key=lambda i: head[i].required)
    plants = [i for i in range(top) if head[i].data >= MAJORITY and not head[i].is_header]
    earlier = (i for i in range(plants[-1] if plants else 0) if head[i].required >= MAJORITY)
    return next(earlier, top)


def _starts_table(line: Line, current: Heading) -> bool:
    """Whether a line is a header, if only one of titles that mean nothing to us."""
    commented_out = len(line.hash_text) > 1 and not current.main.hash_text
    if commented_out or (line.data and not line.is_header):
        return False
    cells = [line[column] for name, column in current.found.items() if name in REQUIRED]
    if not line.is_header:
        return len(set(cells) - {None}) == len(REQUIRED) and not current.takes(line, last=True)
    # With numbers under most parameters, it is a plant that has a note beside it.
    return sum(cell is not None and is_datum(cell) for cell in cells) < MAJORITY


def _lead_in(body: list[Line], main: Line, heading: Heading) -> list[Line]:
    """Take from the end of a table's body the lines that introduce the next table."""
    taken = [main]
    while body and (not body[-1].data or (body[-1].names and body[-1].data < MAJORITY)):
        if body[-1].number + 1 < taken[-1].number and heading.takes(body[-1], last=True):
            break
        taken.append(body.pop())
    return list(reversed(taken[1:]))


def _part(before: list[Line], heading: Heading, body: list[Line], last: Part | None) -> Part:
    """A table, with the lines that belong to its heading moved there."""
    main = heading.main
    # Lines of words belong to it down to the last that names a parameter, whatever lies between.
    words = [line for line in takewhile(lambda line: not line.data, body) if not line.is_remark]
    while words and not (words[-1].names and heading.takes(words[-1])):
        words.pop()
    heading = Heading(before, main, words[-MOST_LINES:]) if words else heading
    for at_end in False, True:  # a line of units may stand above the plants, or below them
        for line in reversed(body) if at_end else body:
            if line in heading.below:
                continue
            if heading.takes(line, last=at_end):
                heading = Heading(before, main, [*heading.below, line])
            elif not line.is_remark:
                break
    body = [line for line in body if line not in heading.below]
    if last and last.heading.main.cells == main.cells:  # a repeat need not repeat all its lines
        above = before if any(line.filled > 1 for line in heading.above) else last.heading.above
        heading = Heading(above, main, heading.below or last.heading.below)
    return Part(before, heading, body)
