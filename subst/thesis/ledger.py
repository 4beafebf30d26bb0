"""Every result cell of the thesis, printed beside computed, with a reason for each difference."""

from collections import Counter
from textwrap import fill
from typing import NamedTuple

from subst.thesis.conventions import TOLERANCES, agrees, written
from subst.thesis.diagnostics import Qs_at_printed, profits_at_printed
from subst.thesis.printed import TABLES, printed
from subst.thesis.reasons import explain
from subst.thesis.results import is_number, results

STATUSES = ("match", "explained", "unexplained", "blank")


class Cell(NamedTuple):
    """One line of the ledger. `computed` comes from the parameters alone."""

    table: str
    row: str
    column: str
    printed: str
    computed: str
    status: str  # one of STATUSES; "blank" is a cell that the thesis could not fill
    reason: str  # empty for a match


def ledger(tables: tuple[str, ...] = TABLES) -> list[Cell]:
    """Recompute the result cells of some tables, by default all. Tables of parameters have none.

    >>> from subst.thesis import ledger_cells
    >>> ledger_cells(("5.9",))[0]
    Cell(table='5.9', row='1', column='Q', printed='11', computed='11', status='match', reason='')
    """
    cells = []
    for table in tables:
        layout = printed(table)
        for row, values in results(table).items():
            for column, value in values.items():
                text = layout[row][column]
                if not is_number(text):
                    status, reason = "blank", "left blank in the thesis; solved here"
                elif agrees(column, value, text):
                    status, reason = "match", ""
                else:
                    known, reason = explain(table, row, column)
                    status = "explained" if known else "unexplained"
                    reason = reason if known else f"unexplained: {reason}"
                cells.append(Cell(table, row, column, text, written(column, value), status, reason))
    return cells


def summary(cells: list[Cell]) -> str:
    """The ledger in a page: counts by table, the unexplained cells, and the two diagnostics."""
    lines = ["Cevahir (2006), recomputed from its parameters", "", _columns("table", *STATUSES)]
    for table in (*dict.fromkeys(cell.table for cell in cells), "all"):
        count = Counter(cell.status for cell in cells if table in (cell.table, "all"))
        lines.append(_columns(table, *(count[status] for status in STATUSES)))
    paragraphs = [
        f"Table {cell.table}, row {cell.row}, {cell.column}: printed {cell.printed}, computed"
        f" {cell.computed}; {cell.reason}."
        for cell in cells
        if cell.status == "unexplained"
    ]
    profits, Qs = profits_at_printed(), Qs_at_printed()
    paragraphs += [
        f"Diagnostic: at the printed thresholds, {sum(profits.values())} of {len(profits)} profits"
        f" and {sum(Qs.values())} of {len(Qs)} values of Q agree.",
        f"Profits are per event, with alpha = 0, as the thesis computed them. {TOLERANCES}",
    ]
    return "\n\n".join(["\n".join(lines), *(fill(text, 79) for text in paragraphs)])


def _columns(label: str, *counts: object) -> str:
    return f"{label:<6}" + "".join(f"{count:>13}" for count in counts)
