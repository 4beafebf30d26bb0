"""Tell a row of totals from a plant, even from one that is called "Total"."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from subst.scenarios import spelling
from subst.scenarios.headers import REQUIRED
from subst.scenarios.lines import MOST
from subst.scenarios.rows import Row

SUM = r"(sub)?totals?|totaal|totale|sum|(zwischen|gesamt)?summe|gesamt|(ara)?toplam[i]?|yekün"
MEAN = r"average|avg|mean|ortalama"
TOTAL = re.compile(rf"\b({SUM})\b")
SUMMARY = re.compile(rf"\W*((grand|sub|genel|ara)\W*)?({SUM}|{MEAN})\W*")
FLOWS = {"mu", "lambda1", "lambda2"}  # add these up, and a pooled plant is still a plant


class Sums:
    """The running totals of some rows."""

    def __init__(self) -> None:
        self.rows = 0
        self.of: Counter[str] = Counter()

    def add(self, numbers: dict[str, float]) -> None:
        """Count one more row, if it has numbers."""
        self.rows += bool(numbers)
        self.of.update(numbers)

    def matches(self, numbers: dict[str, float]) -> set[str]:
        """The parameters that equal their totals, as far as a rounded figure would."""
        return {name for name, n in numbers.items() if math.isclose(n, self.of[name], rel_tol=0.01)}

    def explain(self, numbers: dict[str, float], enough: int) -> bool:
        """Whether a row is the total of these: all its numbers are sums, or `enough` of them."""
        same = self.matches(numbers)
        if len(same) == len(numbers):
            return self.rows > 0
        same = {name for name in same if numbers[name]}
        pooled = same <= FLOWS and len(numbers) == len(REQUIRED)
        return self.rows > 1 and len(same) >= enough and not pooled


def find(rows: Sequence[Row], found: dict[str, int], marks: spelling.Marks) -> Iterator[Row]:
    """The rows that add up those above them. One that may be a plant gets a warning instead."""
    whole, table, group = Sums(), Sums(), Sums()
    columns = None
    for row in rows:
        if row.columns is not columns:
            table, group, columns = Sums(), Sums(), row.columns
        cells = ((name, spelling.number(name, row[found[name]], marks)) for name in REQUIRED)
        numbers = {name: number for name, number in cells if number is not None}
        labels = [spelling.fold(cell) for cell in row if isinstance(cell, str)]
        spans = whole, table, group
        summary = any(map(SUMMARY.fullmatch, labels))
        labelled = any(map(TOTAL.search, labels)) and (numbers or summary)
        if labelled and any(sums.explain(numbers, 2 if summary else MOST) for sums in spans):
            group = Sums()
            yield row
        elif any(sums.rows > 1 and len(sums.matches(numbers)) == len(REQUIRED) for sums in spans):
            row.warnings.append("it is the sum of the rows above, yet is solved as a plant")
        else:
            if summary and whole.rows:
                row.warnings.append("it is labelled as a total or a mean, yet is solved as a plant")
            for sums in spans:
                sums.add(numbers)
