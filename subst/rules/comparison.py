"""The simple rules beside the optimum."""

from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from subst.core import Model, Plant, TooLargeError
from subst.policies.arguments import Start, Terminal
from subst.policies.evaluation import Performance, evaluate
from subst.policies.optimum import Optimum, optimal
from subst.policies.targets import FillRate, Targets, misses
from subst.policies.targets import percent as in_percent
from subst.rules.gap import gap_basis, percent
from subst.rules.heuristic import heuristic
from subst.rules.threshold import RuleResult
from subst.rules.tuning import tune
from subst.rules.variant_tuning import two_grades
from subst.runtime.progress import Task


class Comparison(NamedTuple):
    """The optimum, the rules by name, and what their gaps are shares of."""

    best: Optimum
    rules: dict[str, RuleResult]
    basis: str  # "profit" or "revenue"
    divisor: float

    @property
    def unconstrained(self) -> float:
        """The optimal profit rate with no fill-rate targets, whether or not `best` has any."""
        free = self.best.unconstrained_profit_rate
        return self.best.profit_rate if free is None else free

    def gap_percent(self, rule: RuleResult) -> float:
        """What the rule gives up, as a percentage of the basis, to six decimals.

        The rules ignore any targets, so they are set against the optimum that does so too.
        """
        return percent(self.unconstrained - rule.profit_rate, self.divisor)


def rules(model: Plant, best: Optimum, tuned: bool = True) -> dict[str, RuleResult]:
    """The thesis's rule and the tuned one. A variant has only the second, and other plants none."""
    with Task("finding rules"):
        found = {"heuristic": heuristic(model)} if type(model) is Model else {}
        if tuned and two_grades(model):
            found["tuned"] = tune(model, best)
        return found


def compare(
    model: Plant,
    tuned: bool = True,
    certify: bool = False,
    discount: float | None = None,
    start: Start | None = None,
    tolerance: float | None = None,
    fill_rate: FillRate | None = None,
    horizon: float | None = None,
    terminal: Terminal | None = None,
) -> Comparison:
    """Solve a plant, and set its rules against the optimum.

    Gaps are those of `gap_percent`. With a discount or a horizon, the rules are still those for the
    long run, but are judged by their total profit. With a `fill_rate`, `best` meets the targets.
    The rules and their gaps stay as they are without, and each rule's last note says how it serves.

    >>> model = Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    >>> result = compare(model, tuned=False)
    >>> round(result.gap_percent(result.rules["heuristic"]), 2), result.basis
    (0.94, 'profit')
    """
    criterion: dict[str, Any] = {"discount": discount, "start": start}
    criterion |= {"horizon": horizon, "terminal": terminal}
    special = None
    if certify or fill_rate is not None:
        asked: dict[str, Any] = {"certify": certify, "fill_rate": fill_rate}
        special = optimal(model, tolerance=tolerance, **asked, **criterion)
    # The search starts from the uncertified optimum, so that certifying does not change the rules.
    best = optimal(model, tolerance=tolerance, **criterion)
    found = rules(model, best, tuned) if best.value is None else _judged(model, tuned, criterion)
    reported = isinstance(model, Model) or two_grades(model)  # other plants have no gaps to report
    basis = gap_basis(model, best, **criterion) if reported else ("profit", abs(best.profit_rate))
    if special and special.targets:
        for name, rule in found.items():
            note = _service(name, evaluate(model, rule.policy, **criterion), special.targets)
            found[name] = replace(rule, notes=(*rule.notes, note))
    return Comparison(special or best, found, *basis)


def _service(name: str, performance: Performance, targets: Targets) -> str:
    """A note on how a rule does against targets that it was not found for."""
    missed = [f"class {i + 1}" for i in misses(performance.fill_rate, targets)]
    verdict = f"misses the target for {' and '.join(missed)}" if missed else "meets the targets"
    rates = " and ".join(map(in_percent, performance.fill_rate))
    rule = "The tuned rule" if name == "tuned" else "The thesis's rule"
    return (
        f"{rule} {verdict}, with fill rates of {rates}. Its gap is to the optimum without targets."
    )


def _judged(model: Plant, tuned: bool, criterion: dict[str, Any]) -> dict[str, RuleResult]:
    """The long-run rules, with what they earn by another criterion."""
    with suppress(TooLargeError):  # the plant may be within reach by that criterion alone
        return {
            name: replace(rule, profit_rate=evaluate(model, rule.policy, **criterion).profit_rate)
            for name, rule in rules(model, optimal(model), tuned).items()
        }
    return {}
