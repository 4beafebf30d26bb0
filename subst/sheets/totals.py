"""Tell a row of totals from a plant, even from one that is called "Total"."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from subst.sheets import spelling
from subst.sheets.cells import Row
from subst.sheets.heading import MAJORITY
from subst.sheets.parameters import REQUIRED

SUM = r"(sub)?totals?|totale|sum|(zwischen|gesamt)?summe|gesamt|(ara)?toplami?|yekün"
MEAN = r"average|avg|mean|ortalama"
TOTAL = re.compile(rf"\b({SUM})\b")
SUMMARY = re.compile(rf"\W*((grand|sub|genel|ara)\W*)?({SUM}|{MEAN})\W*")
FLOWS = {"mu", "lambda1", "lambda2"}  # add these up, and a pooled plant is still a plant


class Sums:
    """The running totals of some rows."""

    def __init__(self) -> None:
        self.rows = 0
        self.of: dict[str, float] = defaultdict(float)

    def add(self, numbers: dict[str, float]) -> None:
        """Count one more row, if it has numbers."""
        if numbers:
            self.rows += 1
        for name, number in numbers.items():
            self.of[name] += number

    def matches(self, numbers: dict[str, float]) -> set[str]:
        """The parameters that equal their totals, as far as a rounded figure would."""
        return {name for name, n in numbers.items() if math.isclose(n, self.of[name], rel_tol=0.01)}

    def explain(self, numbers: dict[str, float], bare_label: bool) -> bool:
        """Whether a row whose label speaks of a total is the total of these rows.

        A label that says nothing else needs less support from the numbers.
        """
        same, complete = self.matches(numbers), len(numbers) == len(REQUIRED)
        if len(same) == len(numbers):
            # A complete row that equals just one other may be a second plant of the same kind.
            return self.rows >= (2 if complete and not bare_label else 1)
        same = {name for name in same if numbers[name]}
        pooled = complete and same <= FLOWS
        return self.rows > 1 and len(same) >= (2 if bare_label else MAJORITY) and not pooled


def find(rows: Sequence[Row], found: dict[str, int], marks: spelling.Marks) -> Iterator[Row]:
    """The rows that add up others. One that may be a plant gets a warning instead."""
    whole, table, group, columns = Sums(), Sums(), Sums(), None
    if len(rows) > 2 and any(map(TOTAL.search, _labels(rows[0]))):  # a total may lead its table
        rest = Sums()
        for row in rows[1:]:
            rest.add(_numbers(row, found, marks))
        if (numbers := _numbers(rows[0], found, marks)) and rest.explain(numbers, False):
            yield rows[0]
            rows = rows[1:]
    for row in rows:
        if row.columns is not columns:
            table, group, columns = Sums(), Sums(), row.columns
        numbers, labels = _numbers(row, found, marks), _labels(row)
        spans, bare = (whole, table, group), any(map(SUMMARY.fullmatch, labels))
        labelled = any(map(TOTAL.search, labels)) and bool(numbers or bare)
        if labelled and any(sums.explain(numbers, bare) for sums in spans):
            group = Sums()
            yield row
            continue
        summed = (sums for sums in spans if sums.rows >= (1 if labelled else 2))
        if any(len(sums.matches(numbers)) == len(REQUIRED) for sums in summed):
            row.warnings.append("it is the sum of the rows above, yet is solved as a plant")
            continue
        if bare and len(rows) > 1:
            row.warnings.append("it is labelled as a total or a mean, yet is solved as a plant")
        for sums in spans:
            sums.add(numbers)


def _numbers(row: Row, found: dict[str, int], marks: spelling.Marks) -> dict[str, float]:
    cells = ((name, spelling.number(name, row[found[name]], marks)) for name in REQUIRED)
    return {name: number for name, number in cells if number is not None}


def _labels(row: Row) -> list[str]:
    return [spelling.fold(cell) for cell in row if isinstance(cell, str)]
