"""Each row of a table as a plant, or with all that is wrong in it."""

import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

from subst.core.events import Plant
from subst.core.parameters import ParameterError
from subst.scenarios.assembly import assemble
from subst.sheets import headers, spelling
from subst.sheets.cells import ERROR, Share
from subst.sheets.parameters import CHECKS, NEUTRAL, REQUIRED, SHARES
from subst.sheets.table import Table

# Programs written for an earlier release take these three from here.
PARAMETERS, columns, parameter = headers.PARAMETERS, headers.columns, headers.parameter


class Scenario(NamedTuple):
    """One row: its cells with the parameters as read, and either a model or its faults."""

    cells: list[object]
    model: Plant | None
    errors: list[ParameterError]
    warnings: list[str]


def scenarios(table: Table) -> Iterator[Scenario]:
    """Each row as a model, or with all that is wrong in it. An empty optional cell is a default."""
    for row in table.rows:
        cells, errors = list(row), []
        if row.fault:
            yield Scenario(cells, None, [ParameterError(row.fault)], [])
            continue
        given: dict[str, Any] = {}
        for name, column in table.found.items():
            if name in REQUIRED or not spelling.absent(name, cells[column]):
                try:
                    number = spelling.value(name, cells[column], table.marks)
                    given[name] = cells[column] = CHECKS[name](name, number)
                except ParameterError as error:
                    errors.append(error)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            errors = errors or _lacking(given)
            model = None if errors else assemble(_in_force(given))
        doubts = _doubts({name: row[column] for name, column in table.found.items()})
        notes = [] if errors else [*row.warnings, *doubts, *(str(note.message) for note in caught)]
        yield Scenario(cells, model, errors, notes)


def _doubts(cells: dict[str, object]) -> Iterator[str]:
    """What may not have been meant in a row that can be solved."""
    for name, cell in cells.items():
        if isinstance(cell, Share) and name not in SHARES:
            yield f"{name} is shown as {100 * cell:g}%, and is read as {cell:g}"
        elif isinstance(cell, str) and ERROR.fullmatch(cell.strip()):
            yield f"{name} is {cell.strip()}, so its default is used"
    if len(spelling.currencies(cells.values())) > 1:
        yield "the row mixes currencies, which are not converted"


def _lacking(given: dict[str, Any]) -> list[ParameterError]:
    lacking = [name for name in ("w1", "w2") if given.get("backlog_limit") and name not in given]
    cause = f"backlog_limit needs {' and '.join(lacking)} as well"
    return [ParameterError(cause, "backlog_limit")] if lacking else []


def _in_force(given: dict[str, Any]) -> dict[str, Any]:
    """The parameters without features that are switched off, so that such a row gets every rule."""
    if "backlog_limit" not in given and (idle := [n for n in ("w1", "w2") if given.get(n)]):
        warnings.warn(f"{idle[0]} has no effect without backlog_limit", stacklevel=2)
    off = {name for name, neutral in NEUTRAL.items() if given.get(name, neutral) == neutral}
    off |= {"w1", "w2"} if "backlog_limit" in off else set()
    return {name: value for name, value in given.items() if name not in off}
