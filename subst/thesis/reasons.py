"""Why a cell differs. A reason is given only if a calculation here bears it out."""

from dataclasses import replace

from subst.rules.heuristic import boundary_threshold
from subst.thesis.conventions import agrees, written
from subst.thesis.diagnostics import (
    SMALL_CAP,
    amended,
    at_printed,
    never_idle_T2,
    our_Q,
    oversupplied,
)
from subst.thesis.experiments import Outcome
from subst.thesis.printed import printed
from subst.thesis.results import COMPARISONS, experiments_of, gains, results

NEAR_TIE = 0.002  # a change in h whose effect is of the order of the printed profits' rounding
NUDGED = f"near tie: changing h by {NEAR_TIE:.1%} gives the printed value"


def explain(table: str, row: str, column: str) -> tuple[bool, str]:
    """Whether the difference in a cell is explained, and by what."""
    if column in ("S", "T2"):
        return _T2(at_printed(table)[int(row)])
    if column == "Q":
        return _Q(at_printed(table)[int(row)])
    return _profit(table, row, column)


def _T2(theirs: Outcome) -> tuple[bool, str]:
    model, T2 = theirs.model, theirs.rule.T2
    if never_idle_T2(model) == T2:
        cap = f" below a stock of {SMALL_CAP} (a fitted cap)" if oversupplied(model) else ""
        return True, f"(4.7) gives the printed value if production never stops{cap}"
    if boundary_threshold(replace(model, h=model.h * (1 + NEAR_TIE)), 2) == T2:
        return True, NUDGED
    caps = [cap for cap in range(2, SMALL_CAP) if never_idle_T2(model, cap) == T2]
    hint = f" (a cap of {caps[0]} to {caps[-1]} would give the printed value)" if caps else ""
    return False, f"even if production never stops, (4.7) gives {never_idle_T2(model)}{hint}"


def _Q(theirs: Outcome) -> tuple[bool, str]:
    Q, T2 = theirs.rule.Q, theirs.rule.T2
    if our_Q(theirs) == Q:
        return True, f"agrees at the printed T2 = {T2}"
    if Q in (our_Q(theirs, NEAR_TIE), our_Q(theirs, -NEAR_TIE)):
        return True, NUDGED
    return False, f"it is {our_Q(theirs)} at the printed T2 too, and is not a near tie"


def _profit(table: str, row: str, column: str) -> tuple[bool, str]:
    cells = printed(table)[row]
    for source in at_printed, amended:
        value = results(table, source)[row][column]
        if agrees(column, value, cells[column]):
            where = "at the printed thresholds" if source is at_printed else _slip(table, row)
            return True, f"agrees {where} ({written(column, value)})"
    if table in COMPARISONS and column not in COMPARISONS[table]:
        ours = results(table, at_printed)[row]
        inputs = {case: cells[case] for case in COMPARISONS[table]}
        follows = agrees(column, gains(*map(float, inputs.values()))[column], cells[column])
        if follows and all(agrees(case, ours[case], text) for case, text in inputs.items()):
            return True, "a small difference of two profits, each of which agrees"
    value = results(table, at_printed)[row][column]
    return False, f"at the printed thresholds it is {written(column, value)}"


def _slip(table: str, row: str) -> str:
    changes = []
    for experiment in experiments_of(table):
        for number in at_printed(experiment) if row == "average" else [int(row)]:
            theirs, fits = at_printed(experiment)[number].rule, amended(experiment)[number].rule
            if fits != theirs:
                line = " and substitution on the line" if fits.intercept != theirs.intercept else ""
                changes.append(
                    f"Q = {fits.Q}{line}, where Table {experiment} prints Q = {theirs.Q}"
                )
    return "with " + "; ".join(changes)
