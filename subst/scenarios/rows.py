"""A table with one plant in each row: which column is which, and what is wrong where."""

import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import MISSING, fields
from difflib import get_close_matches
from typing import Any, NamedTuple

from subst.model.events import Plant
from subst.model.two_grades import Model
from subst.model.validation import ParameterError
from subst.scenarios import spelling
from subst.scenarios.assembly import CHECKS, FEATURES, assemble

MOST_ROWS = 100_000
PARAMETERS = [*(field.name for field in fields(Model)), *FEATURES]
REQUIRED = [field.name for field in fields(Model) if field.default is MISSING]
NAMES = {"h1": "h", **{spelling.letters(name): name for name in PARAMETERS}}
CLIPPED = {"setup": "setupcost", "backlog": "backloglimit"}  # too short for a near miss
SHORT = ("h2", "w1", "w2")  # these turn up in other words by chance
ABSENT = {
    name: 1 if name in ("batch_size", "phases") else 0 for name in FEATURES if name not in SHORT
}
UNIT = re.compile(r"[(\[](?!\d+[)\]])(.*)[)\]]$")  # "s1 (EUR)", but not "lambda(1)"


class TableError(ValueError):
    """A table cannot be used at all."""


class Scenario(NamedTuple):
    """One row: its cells with the parameters as read, and either a model or its faults."""

    cells: list[object]
    model: Plant | None
    errors: list[ParameterError]
    warnings: list[str]


def parameter(header: object) -> str | None:
    """The parameter that a header names, if any.

    >>> parameter("μ"), parameter("S1 (EUR)"), parameter("site")
    ('mu', 's1', None)
    """
    return NAMES.get(spelling.letters(UNIT.sub("", spelling.tidy(header))))


def columns(header: Sequence[object]) -> dict[str, int]:
    """The position of each parameter. Warns of headers that may not do what was meant."""
    found: dict[str, int] = {}
    for column, title in enumerate(header):
        name = parameter(title)
        if name in found:
            both = f"{found[name] + 1} ({header[found[name]]!r}) and {column + 1} ({title!r})"
            raise TableError(f"columns {both} both give {name}; rename or remove one")
        if name:
            found[name] = column
            if _unit(title) not in ("", "%"):
                message = f"column {title!r} is read as {name}; units are not converted"
                warnings.warn(message, stacklevel=3)
    if missing := [name for name in REQUIRED if name not in found]:
        titles = ", ".join(repr(title) for title in header[:30] if title)
        raise TableError(f"no column for {', '.join(missing)}; the header has {titles}")
    for title in header:
        if not parameter(title):
            _check_passed_through(title, found)
    return found


def _check_passed_through(title: object, found: dict[str, int]) -> None:
    """A column that was meant as a parameter must not leave a default in force unnoticed."""
    key = CLIPPED.get(spelling.letters(title), spelling.letters(title))
    if name := parameter(str(title).removesuffix(".1")):  # how pandas renames a second "mu"
        raise TableError(f"column {title!r} repeats {name}; rename or remove it")
    unused = {spelling.letters(name): name for name in PARAMETERS if name not in found}
    near = [n for n in unused if n in key and n not in SHORT] or get_close_matches(
        key, unused, 1, 0.8
    )
    if near:
        hint = f"did you mean {unused[near[0]]}?"
        warnings.warn(f"column {title!r} is only passed through; {hint}", stacklevel=4)


def check_length(rows: int) -> None:
    """Refuse more rows than the limit."""
    if rows > MOST_ROWS:
        raise TableError(f"there are more than {MOST_ROWS:,} plants; split them into batches")


def scenarios(
    header: Sequence[object],
    found: dict[str, int],
    rows: Sequence[Sequence[object]],
    marks: spelling.Marks,
) -> Iterator[Scenario]:
    """Each row as a model, or with all that is wrong in it. An empty optional cell is a default."""
    marks = spelling.decimal_marks((row[c] for row in rows for c in found.values()), marks)
    percent = [c for c in found.values() if _unit(header[c]) == "%"]
    for row in rows:
        cells, errors = list(row[: len(header)]), []
        if fault := _misshapen(row, len(header), found):
            yield Scenario(cells, None, [ParameterError(fault)], [])
            continue
        given: dict[str, Any] = {}
        for name, column in found.items():
            cell = cells[column]
            if name in REQUIRED or spelling.tidy(cell):
                try:
                    number = spelling.value(name, cell, marks)
                    if column in percent and "%" not in str(cell):
                        number = _percentage(name, number)
                    given[name] = cells[column] = CHECKS[name](name, number)
                except ParameterError as error:
                    errors.append(error)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            errors = errors or _lacking(given)
            model = None if errors else assemble(_in_force(given))
        yield Scenario(cells, model, errors, [str(warning.message) for warning in caught])


def _lacking(given: dict[str, Any]) -> list[ParameterError]:
    lacking = [name for name in ("w1", "w2") if given.get("backlog_limit") and name not in given]
    cause = f"backlog_limit needs {' and '.join(lacking)} as well"
    return [ParameterError(cause, "backlog_limit")] if lacking else []


def _in_force(given: dict[str, Any]) -> dict[str, Any]:
    """The parameters without features that are switched off, so that such a row gets every rule."""
    if "backlog_limit" not in given and (idle := [n for n in ("w1", "w2") if given.get(n)]):
        warnings.warn(f"{idle[0]} has no effect without backlog_limit", stacklevel=2)
    off = {name for name in ABSENT if given.get(name, ABSENT[name]) == ABSENT[name]}
    off |= {"w1", "w2"} if "backlog_limit" in off else set()
    return {name: value for name, value in given.items() if name not in off}


def _misshapen(row: Sequence[object], width: int, found: dict[str, int]) -> str:
    if len(row) > width:
        return f"{len(row)} cells under {width} headers; quote any cell that holds the separator"
    if not any(spelling.tidy(row[column]) for column in found.values()):
        return "no parameters in this row; if it is a remark, start it with #"
    return ""


def _unit(title: object) -> str:
    match = UNIT.search(spelling.tidy(title))
    return match[1].strip() if match else ""


def _percentage(name: str, number: object) -> object:
    """A bare number under a header such as "p (%)"."""
    if isinstance(number, int | float) and 0 < number <= 1:
        cause = f"under a % header it could be {number:g}% or {number:.0%}; add the % sign"
        raise ParameterError(f"{name} = {number:g}: {cause}", name)
    return spelling.value(name, f"{number}%")
