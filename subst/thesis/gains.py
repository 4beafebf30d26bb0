"""Where the gains that the thesis reports come from."""

from dataclasses import replace
from statistics import fmean

from subst.thesis.experiments import EXPERIMENTS, Outcome, run
from subst.thesis.printed import printed
from subst.thesis.results import COMPARISONS, Source, is_number

PARTS = ("upward substitution", "choice of Q", "interior substitution")


def steps(old: Outcome, new: Outcome) -> dict[str, float]:
    """The profit per event that each of the `PARTS` adds, in turn, on the way from old to new.

    Interior substitution comes last, so it is judged at equal Q and thresholds, and at the Q
    that was chosen with it in mind. The first step also adopts the new T2, if that differs.
    """
    boundary = _boundary_only(new)
    path = old, boundary._replace(rule=replace(boundary.rule, Q=old.rule.Q)), boundary, new
    return {part: path[k + 1].profit - path[k].profit for k, part in enumerate(PARTS)}


def split(table: str, source: Source = run) -> dict[str, float]:
    """The gain in average profit of Table 5.4, 5.6 or 5.10 by part, in per cent of the old one.

    The averages are the thesis's: per event, over the rows that it filled in.

    >>> {part: round(percent, 2) for part, percent in split("5.6").items()}
    {'upward substitution': 0.0, 'choice of Q': 0.35, 'interior substitution': -0.03}
    """
    new, old = (source(experiment) for experiment in COMPARISONS[table].values())
    layout = printed(table)
    rows = [row for row in old if all(map(is_number, layout[str(row)].values()))]
    base = fmean(old[row].profit for row in rows)
    parts = [steps(old[row], new[row]) for row in rows]
    return {part: 100 * fmean(row[part] for row in parts) / base for part in PARTS}


def line_effects(source: Source = run) -> dict[tuple[str, int], float]:
    """For each row that uses the fluid line, the percentage that it adds to profit."""
    effects = {}
    for table, (_, case) in EXPERIMENTS.items():
        if case.interior == "line":
            for row, outcome in source(table).items():
                without = _boundary_only(outcome).profit
                effects[table, row] = 100 * (outcome.profit - without) / abs(without)
    return effects


def _boundary_only(outcome: Outcome) -> Outcome:
    case, model, rule = outcome
    return Outcome(case._replace(interior="none"), model, replace(rule, slope=None, intercept=None))
