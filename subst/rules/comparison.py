"""The simple rules beside the optimum."""

from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from subst.core import Model, Plant, TooLargeError
from subst.policies.arguments import Start
from subst.policies.evaluation import evaluate
from subst.policies.optimum import Optimum, optimal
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

    def gap_percent(self, rule: RuleResult) -> float:
        """What the rule gives up, as a percentage of the basis, to six decimals."""
        return percent(self.best.profit_rate - rule.profit_rate, self.divisor)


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
) -> Comparison:
    """Solve a plant, and set its rules against the optimum.

    Gaps are those of `gap_percent`. With a discount, the rules are still those for the long run,
    but are judged by their discounted profit.

    >>> model = Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    >>> result = compare(model, tuned=False)
    >>> round(result.gap_percent(result.rules["heuristic"]), 2), result.basis
    (0.94, 'profit')
    """
    criterion: dict[str, Any] = {"discount": discount, "start": start}
    proved = optimal(model, certify=True, tolerance=tolerance, **criterion) if certify else None
    # The search starts from the uncertified optimum, so that certifying does not change the rules.
    best = optimal(model, tolerance=tolerance, **criterion)
    found = rules(model, best, tuned) if discount is None else _discounted(model, tuned, criterion)
    reported = isinstance(model, Model) or two_grades(model)  # other plants have no gaps to report
    basis = gap_basis(model, best, **criterion) if reported else ("profit", abs(best.profit_rate))
    return Comparison(proved or best, found, *basis)


def _discounted(model: Plant, tuned: bool, criterion: dict[str, Any]) -> dict[str, RuleResult]:
    with suppress(TooLargeError):  # discounting may bring a plant within reach, without its rules
        return {
            name: replace(rule, profit_rate=evaluate(model, rule.policy, **criterion).profit_rate)
            for name, rule in rules(model, optimal(model), tuned).items()
        }
    return {}
