"""A header of several lines: group titles above the names, and units below them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from subst.scenarios import headers
from subst.scenarios.cells import Spill, TableError, Unusable
from subst.scenarios.headers import PERCENT, REQUIRED, is_unit, parameter
from subst.scenarios.lines import MOST, Line
from subst.scenarios.spelling import SHARES, absent, fold, is_datum, letters

DEEPEST = 6  # lines on either side of the names
GRADE = re.compile(r"(?:class|grade|type|product|sinif|kalite|ürün)?([12])(?:sinif|kalite)?")
CAPTION = re.compile(r"(unit|description|note|comment|source|meaning)s?|birim(ler)?|açiklama|not")
PURE_NUMBER = re.compile(r"1|[\[(]?0\s*(-|–|\.\.+|to|[,;] ?(?=1[\])]))\s*1(00)?\s*%?[\])]?|1/0|0/1")
HEDGED = re.compile(r"(?<![a-z\d])\d[\d.,]*\s*%|%\s*\d|\b(not|no|or)\b")  # "with 18% VAT"


class Heading:
    """The lines that head one table, and what they say of each column.

    `found` has the column of each parameter. If the table is unusable, `fault` says why.
    """

    def __init__(self, above: Sequence[Line], main: Line, below: Sequence[Line] = ()) -> None:
        self.above = [line for line in above[-DEEPEST:] if _is_upper(line, main)]
        self.main, self.below = main, list(below)
        self.width = max(line.width for line in self.lines)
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
        counts = Counter(map(parameter, titles))
        taken = {name for name in counts if counts[name] == 1}
        others = [*self.below, *reversed(self.above)]
        groups = [self._groups(line) for line in self.lines]
        for column, own in enumerate(titles if others else ()):
            if parameter(own) and counts[parameter(own)] == 1:
                continue
            labels = [(line, line.text(column)) for line in others if line[column] is not None]
            names = [
                label
                for line, label in labels
                # Above a title of the user's own, a lone name may stand for a group of columns.
                if not own or is_unit(own) or len(line.names) > 1 or parameter(label) in REQUIRED
            ]
            names.append(" ".join(filter(None, (line.text(column) for line in self.lines))))
            names[:0] = _graded([group[column] for group in groups])
            named = (n for n in names if parameter(n) and parameter(n) not in taken)
            plain = (label for line, label in labels if line.filled > 1 or line in self.below)
            titles[column] = next(named, None) or own or next(plain, "")
            taken.add(parameter(titles[column]))
        return titles

    def _groups(self, line: Line) -> list[str]:
        """For each column, the nearest label at or before it: CSV keeps a merged cell so."""
        labels = [line.text(column) for column in range(self.width)]
        if line not in self.below:
            for column in range(1, self.width):
                labels[column] = labels[column] or labels[column - 1]
        return labels

    def takes(self, line: Line, last: bool = False) -> bool:
        """Whether a line under the header, or the `last` of the table, belongs to the header."""
        if len(self.below) >= DEEPEST or (line.hashed and line.filled < MOST):
            return False
        return self._has_units(line, last) or (not last and self._adds_titles(line))

    def _adds_titles(self, line: Line) -> bool:
        """Whether a line names more parameters, or only gives titles to columns that had none."""
        if line.data and not (self.fault and _only_grades(line)):
            return False
        more = Heading(self.above, self.main, [*self.below, line])
        untitled = all(self.titles[column : column + 1] == [""] for column, _ in line.own())
        return untitled or len(more.found) > len(self.found)

    def _has_units(self, line: Line, last: bool) -> bool:
        """Whether a line holds units or descriptions, and not a plant with words for numbers."""
        cells = {name: line[column] for name, column in self.found.items()}
        cells = {name: cell for name, cell in cells.items() if not absent(name, cell)}
        words = {cell for cell in cells.values() if not is_datum(cell)}
        numbers = {name: str(cell).strip() for name, cell in cells.items() if is_datum(cell)}
        if not words or any(
            n in headers.MEASURED or not PURE_NUMBER.fullmatch(t) for n, t in numbers.items()
        ):
            return False
        if any(CAPTION.fullmatch(letters(cell)) for _, cell in line.own()):
            return True
        return any(map(is_unit, words)) or (not last and len(words) >= len(REQUIRED))

    def in_percent(self, name: str) -> bool | None:
        """Whether a column is in per cent; None if a label only hints at it."""
        column = self.found[name]
        labels = [line.text(column) for line in (self.main, *self.below)] + [self.titles[column]]
        hints = []
        if name in SHARES:
            hints = [self._groups(line)[column] for line in self.above]
            hints += [
                str(cell.cell) for line in self.below if type(cell := _at(line, column)) is Spill
            ]
            labels += [line.text(column) for line in self.above if line.filled > 1]
        marked = [text for text in map(fold, labels) if PERCENT.search(text)]
        if name not in SHARES:  # "holding cost, some % of price" describes, and gives no unit
            marked = [
                text for text in marked if parameter(text) or PERCENT.match(text.lstrip("[("))
            ]
        if not all(map(HEDGED.search, marked)):
            return True
        hinted = name in SHARES and (marked or any(PERCENT.search(fold(hint)) for hint in hints))
        return None if hinted else False

    def overshadowed(self) -> Iterator[tuple[int, str]]:
        """Each further column under a merged title, with the parameter that the title names."""
        for column in set(range(self.width)) - set(self.found.values()):
            for line in self.lines:
                cell = _at(line, column)
                if (
                    type(cell) is Spill
                    and not self.titles[column]
                    and (name := parameter(cell.cell))
                ):
                    yield column, name


def _at(line: Line, column: int) -> object:
    return line.cells[column] if column < len(line.cells) else None


def _is_upper(line: Line, main: Line) -> bool:
    """Whether a line above the names may label their columns.

    A plant does not, nor a legend or a setting such as "alpha, 0.3", nor another table's header.
    """
    if line.is_remark or (line.data >= MOST and not _only_grades(line)):
        return False
    for column, cell in line.own():
        if (name := parameter(cell)) and not isinstance(cell, Unusable):
            beside, under = line[column + 1], parameter(main.text(column))
            if beside is not None and (is_datum(beside) or (line.filled == 2 and not column)):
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
