"""The lines of a sheet, and which of them form a header: group titles, names and units."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from subst.sheets import headers
from subst.sheets.cells import ERROR, Lines, Spill, TableError, Unusable, blank
from subst.sheets.headers import PERCENT, is_unit, parameter
from subst.sheets.parameters import MEASURED, REQUIRED, SHARES
from subst.sheets.spelling import absent, fold, is_datum, letters

MAJORITY = len(REQUIRED) // 2 + 1  # naming this many required parameters is no accident
NUMBERED = re.compile(r"#\s*\d")
MOST_LINES = 6  # of a header, on either side of the names
GRADE = re.compile(r"(?:class|grade|type|product|sinif|kalite|ürün)?([12])(?:sinif|kalite)?")
CAPTION = re.compile(r"(unit|description|note|comment|source|meaning)s?|birim(ler)?|açiklama|not")
RANGE = re.compile(r"1|[\[(]?0\s*(-|–|\.\.+|to|[,;] ?(?=1[\])]))\s*1(00)?\s*%?[\])]?|1/0|0/1")
DASHES = re.compile(r"\[?[-–—=_]+\]?")
HEDGED = re.compile(r"(?<![a-z\d])\d[\d.,]*\s*%|%\s*\d|\b(not|no|or)\b")  # "with 18% VAT"


class Line:
    """A line that is not blank."""

    __slots__ = ("cells", "data", "filled", "names", "number", "width")

    def __init__(self, number: int, cells: Sequence[object]) -> None:
        end = len(cells)
        while end and blank(cells[end - 1]) and type(cells[end - 1]) is not Spill:
            end -= 1
        self.number, self.cells, self.width = number, cells[:end], len(cells)
        own = [cell for cell in self.cells if cell is not None and not blank(cell)]
        labels = [cell for cell in own if not is_datum(cell)]
        self.filled = len(own)
        self.data = len(own) - len(labels)  # how many cells hold numbers, or stand for them
        self.names = tuple(set(filter(None, map(parameter, labels))))

    def __getitem__(self, column: int) -> object:
        """The cell that starts in a column, or None."""
        cell = self.cells[column] if column < len(self.cells) else None
        return None if blank(cell) else cell

    def own(self) -> Iterator[tuple[int, object]]:
        """The column and content of each cell that has something of its own."""
        return ((column, cell) for column, cell in enumerate(self.cells) if not blank(cell))

    def spill(self, column: int) -> object:
        """The merged cell that reaches a column from the left, or None."""
        cell = self.cells[column] if column < len(self.cells) else None
        return cell.cell if type(cell) is Spill else None

    def seen(self, column: int) -> object:
        """The value in a column, its own or a shared one. A title across the line is no value."""
        return self.spill(column) if self[column] is None and self.filled > 1 else self[column]

    def text(self, column: int) -> str:
        """A cell as a label."""
        cell = self[column]
        return cell if isinstance(cell, Unusable) else "" if cell is None else str(cell).strip()

    @property
    def required(self) -> int:
        """How many of the required parameters it names."""
        return sum(name in REQUIRED for name in self.names)

    @property
    def is_header(self) -> bool:
        """Whether it could head a table. Some titles are numbers, such as years."""
        return self.required >= MAJORITY or (len(self.names) >= 2 and not self.data)

    @property
    def hash_text(self) -> str:
        """Its first cell, if that starts with # and is not an error. Otherwise an empty string."""
        first = next(self.own())[1]
        text = first.strip() if type(first) is str else ""
        return text if text.startswith("#") and not ERROR.fullmatch(text) else ""

    @property
    def is_remark(self) -> bool:
        """Whether it starts with # and has nothing that a plant would."""
        return bool(self.hash_text) and not self.data and not NUMBERED.match(self.hash_text)


def filled(lines: Lines) -> Iterator[Line]:
    """The lines that are not blank."""
    return (Line(number, cells) for number, cells in lines if not all(map(blank, cells)))


class Heading:
    """The lines that head one table, and what they say of each column.

    `found` has the column of each parameter. If the table is unusable, `fault` says why.
    """

    def __init__(self, above: Sequence[Line], main: Line, below: Sequence[Line] = ()) -> None:
        self.above = [line for line in above[-MOST_LINES:] if _is_upper(line, main)]
        self.main, self.below = main, list(below)
        self.width = max(line.width for line in self.lines if line is main or line.names)
        self.titles = self._titles()
        try:
            self.found, self.fault = headers.columns(self.titles), ""
        except TableError as error:
            self.fault = str(error)
            self.found = {n: c for c, n in enumerate(map(parameter, self.titles)) if n}

    @property
    def lines(self) -> list[Line]:
        """From the top down."""
        return [*self.above, self.main, *self.below]

    def _titles(self) -> list[str]:
        """Each column's own title, unless another line is what names the column."""
        titles = [self.main.text(column) for column in range(self.width)]
        others = [*self.below, *reversed(self.above)]
        if not others:
            return titles
        counts = Counter(map(parameter, titles))
        taken = {name for name in counts if counts[name] == 1} | {None}
        groups = [self._groups(line) for line in self.lines]
        for column, own in enumerate(titles):
            if parameter(own) and counts[parameter(own)] == 1:
                continue
            graded = _graded([group[column] for group in groups])
            wrapped = " ".join(line.text(column) for line in self.lines).strip()
            single = [line.text(column) for line in others if _may_name(line, column, own)]
            names = [name for name in (*graded, *single, wrapped) if parameter(name) not in taken]
            spare = [line.text(column) for line in others if line.filled > 1 or line in self.below]
            titles[column] = next(filter(None, (*names, own, *spare)), "")
            taken.add(parameter(titles[column]))
        return titles

    def _groups(self, line: Line) -> list[str]:
        """For each column, the nearest label at or before it: CSV keeps a merged cell so."""
        labels = [line.text(column) for column in range(self.width)]
        if line not in self.below:
            for column in range(1, self.width):
                labels[column] = labels[column] or labels[column - 1]
        return labels

    def _untitled(self, column: int) -> bool:
        return column < self.width and not self.titles[column]

    def takes(self, line: Line, last: bool = False) -> bool:
        """Whether a line under the header, or the `last` of the table, belongs to the header."""
        if len(self.below) >= MOST_LINES or (line.hash_text and line.filled < MAJORITY):
            return False
        return self._has_units(line, last) or (not last and self._adds_titles(line))

    def _adds_titles(self, line: Line) -> bool:
        """Whether a line names more parameters, or only gives titles to columns that had none."""
        if line.data and not (self.fault and _only_grades(line)):
            return False
        more = Heading(self.above, self.main, [*self.below, line])
        untitled = all(self._untitled(column) for column, _ in line.own())
        return untitled or len(more.found) > len(self.found)

    def _has_units(self, line: Line, last: bool) -> bool:
        """Whether a line holds units or descriptions, and not a plant with words for numbers."""
        words = set()
        for name, column in self.found.items():
            if absent(name, cell := line[column]):
                continue
            if not is_datum(cell):
                words.add(cell)
            elif name in MEASURED or not RANGE.fullmatch(line.text(column)):
                return False
        labels = [line.text(column) for column, _ in line.own()]
        others = [c for c, title in enumerate(self.titles) if title and not parameter(title)]
        nameless = others and all(line[column] is None for column in others)
        return bool(words) and (
            any(map(is_unit, words))
            or any(CAPTION.fullmatch(letters(label)) for label in labels)
            or all(map(DASHES.fullmatch, labels))
            or (not last and len(words) >= (2 if nameless else len(REQUIRED)))
        )

    def in_percent(self, name: str) -> bool | None:
        """Whether a column is in per cent; None if a label only hints at it."""
        column = self.found[name]
        labels = [self.titles[column], *(line.text(column) for line in (self.main, *self.below))]
        if name not in SHARES:  # "cost, as a % of the price" is a description, and not a unit
            units = (text for text in labels if parameter(text) or text.lstrip("[(")[:1] == "%")
            return any(map(_says_percent, units))
        upper = [line.text(column) for line in self.above if line.filled > 1]
        if any(map(_says_percent, labels + upper)):
            return True
        shared: list[object] = [self._groups(line)[column] for line in self.above]
        shared += [line.spill(column) for line in self.below]
        hinted = any(map(_says_percent, shared)) or PERCENT.search(fold(" ".join(labels)))
        return None if hinted else False

    def under_merged_titles(self, columns: Iterable[int]) -> Iterator[tuple[int, str]]:
        """Each of these columns that has only a parameter's merged title, with that name."""
        for column in sorted(columns):
            if self._untitled(column):
                names = (parameter(line.spill(column)) for line in self.lines)
                yield from ((column, name) for name in names if name)


def _says_percent(label: object) -> bool:
    return bool(PERCENT.search(fold(label))) and not HEDGED.search(fold(label))


def _may_name(line: Line, column: int, own: str) -> bool:
    """Beside a title of the user's `own`, a lone name may be that of a group of columns."""
    return not own or is_unit(own) or len(line.names) > 1 or parameter(line[column]) in REQUIRED


def _is_upper(line: Line, main: Line) -> bool:
    """Whether a line above the names may label their columns.

    A plant does not, nor a legend or a setting such as "alpha, 0.3", nor another table's header.
    """
    if line.is_remark or (line.data >= MAJORITY and not _only_grades(line)):
        return False
    for column, cell in line.own():
        if name := parameter(cell):
            beside, under = line[column + 1], parameter(main.text(column))
            legend = line.filled == 2 and len(line.names) == 1 and not column
            if beside is not None and (is_datum(beside) or legend):
                return False
            if under and not under.startswith(name):
                return False
    return True


def _only_grades(line: Line) -> bool:
    return all(GRADE.fullmatch(letters(cell)) for _, cell in line.own() if is_datum(cell))


def _graded(labels: list[str]) -> list[str]:
    """The names made by a stem on one line and a grade on another, such as "lambda" over "2"."""
    grades = [match[1] for label in labels if (match := GRADE.fullmatch(letters(label)))]
    return [f"{stem}{grade}" for stem in map(letters, labels) for grade in grades if stem.isalpha()]
