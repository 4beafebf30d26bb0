"""Calculations that start from the printed thresholds, to find out why a cell differs.

Nothing here feeds a column that is labelled as computed.
"""

from dataclasses import replace
from functools import cache, partial

from subst.core.events import DEMAND_1, PRODUCTION
from subst.core.growth import at_once
from subst.core.model import Model
from subst.guards.forecast import optimise_or_refuse
from subst.plants.boundary import Boundary
from subst.policies.policy import restrict
from subst.thesis.conventions import close
from subst.thesis.experiments import EXPERIMENTS, Outcome, follow, run
from subst.thesis.printed import printed
from subst.thesis.results import is_number, results

# A line that never stops fills any store if supply covers demand, so the answer then depends on
# the cap. The thesis gives none; this one was chosen to fit.
SMALL_CAP, LARGE_CAP = 45, 1000


@cache
def at_printed(table: str) -> dict[int, Outcome]:
    """An experiment with the printed thresholds in place of ours, where there are any."""
    outcomes, layout = dict(run(table)), printed(table)
    for row, (case, model, _) in outcomes.items():
        cells = layout[str(row)]
        if is_number(cells["Q"]):
            T1 = int(cells["T1"]) if case.upward else None
            T2 = int(cells["T2" if case.upward else "S"])
            outcomes[row] = follow(case, model, T1, T2, int(cells["Q"]))
    return outcomes


@cache
def amended(table: str) -> dict[int, Outcome]:
    """As `at_printed`, but a rule that misses its own profit gives way to a neighbour that fits.

    A neighbour has a Q one away, and may count the states on the line as above it.
    """
    outcomes, layout = dict(at_printed(table)), printed("5.8" if table == "5.7" else table)
    for row, outcome in outcomes.items():
        rule, text = outcome.rule, layout[str(row)]["profit"]
        if rule.Q is None or not is_number(text) or close(outcome.profit, float(text)):
            continue
        rules = [replace(rule, Q=rule.Q + step) for step in (1, -1)]
        if rule.intercept is not None:
            rules += [replace(other, intercept=rule.intercept - 1e-6) for other in rules]
        neighbours = (outcome._replace(rule=other) for other in rules)
        outcomes[row] = next((n for n in neighbours if close(n.profit, float(text))), outcome)
    return outcomes


def our_Q(outcome: Outcome, nudge: float = 0.0) -> int | None:
    """The Q that follows from an outcome's T1 and T2, if h changes by the share `nudge`."""
    case, model, rule = outcome
    return follow(case, replace(model, h=model.h * (1 + nudge)), rule.T1, rule.T2).rule.Q


def profits_at_printed() -> dict[tuple[str, str, str], bool]:
    """For each profit that the thesis's solver gave, whether it agrees at the printed rule."""
    agreement: dict[tuple[str, str, str], bool] = {}
    for table in (*EXPERIMENTS, "5.8"):
        layout = printed(table)
        for row, cells in results(table, at_printed).items():
            for column in ("profit", "optimal"):
                if row != "average" and column in cells and is_number(layout[row][column]):
                    agreement[table, row, column] = close(cells[column], float(layout[row][column]))
    return agreement


def Qs_at_printed() -> dict[tuple[str, str], bool]:
    """For each Q that the thesis took from the MDP, whether it agrees at the printed T1 and T2."""
    layouts = {table: printed(table) for table, (_, case) in EXPERIMENTS.items() if not case.pooled}
    return {
        (table, str(row)): our_Q(outcome) == outcome.rule.Q
        for table, layout in layouts.items()
        for row, outcome in at_printed(table).items()
        if is_number(layout[str(row)]["Q"])
    }


def oversupplied(model: Model) -> bool:
    """Whether the supply of class 2 covers the demand for both classes."""
    return round((1 - model.p) * model.mu - model.lambda1 - model.lambda2, 12) >= 0


@cache
def never_idle_T2(model: Model, cap: int | None = None) -> int:
    """T2 from (4.7) without its production decision: the line runs until stock reaches the cap."""
    cap = cap or (SMALL_CAP if oversupplied(model) else LARGE_CAP)
    always = partial(restrict, wishes={(PRODUCTION, "produce"): True})
    solved = optimise_or_refuse(Boundary(model, 2), at_once, cap, restrict=always)
    return int(solved.takes(DEMAND_1, "downward").argmax())
