"""One line of a sheet, and what it seems to be: a header, a plant or a remark."""

import re
from collections.abc import Iterator, Sequence

from subst.sheets.cells import ERROR, Lines, Spill, Unusable, blank
from subst.sheets.headers import parameter
from subst.sheets.parameters import REQUIRED
from subst.sheets.spelling import is_datum

MAJORITY = len(REQUIRED) // 2 + 1  # naming this many required parameters is no accident
NUMBERED = re.compile(r"#\s*\d")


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
