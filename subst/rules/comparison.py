"""The simple rules beside the optimum, and the one definition of the gap between them."""

from typing import NamedTuple

from subst.model.events import Plant
from subst.model.two_grades import Model
from subst.policies.evaluation import evaluate
from subst.policies.optimum import Optimum, optimal
from subst.rules.heuristic import heuristic
from subst.rules.threshold import RuleResult
from subst.rules.tuning import tune

THIN_MARGIN = 0.1  # a profit under this share of revenue is too near zero to divide by


class Comparison(NamedTuple):
    """The optimum, the rules by name, and what their gaps are shares of."""

    best: Optimum
    rules: dict[str, RuleResult]
    basis: str  # "profit" or "revenue"
    divisor: float

    def gap_percent(self, rule: RuleResult) -> float:
        """What the rule gives up, as a percentage of the basis, to six decimals."""
        shortfall = self.best.profit_rate - rule.profit_rate
        return round(100 * shortfall / self.divisor, 6) + 0.0 if self.divisor else 0.0


def rules(model: Plant, best: Optimum, tuned: bool = True) -> dict[str, RuleResult]:
    """The thesis's rule and the tuned one, which are defined for `Model` alone."""
    if type(model) is not Model:
        return {}
    thesis = heuristic(model)
    return {"heuristic": thesis, **({"tuned": tune(model, thesis, best)} if tuned else {})}


def compare(model: Model, tuned: bool = True, certify: bool = False) -> Comparison:
    """Solve a plant, and set its rules against the optimum.

    Gaps are shares of the optimal profit, without its sign. Where that is under a tenth of the
    optimal policy's revenue, they are shares of the revenue.

    >>> model = Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    >>> result = compare(model, tuned=False)
    >>> round(result.gap_percent(result.rules["heuristic"]), 2), result.basis
    (0.94, 'profit')
    """
    proved = optimal(model, certify=True) if certify else None
    best = optimal(model)  # the search starts from this one, so that the rules are the same
    basis, divisor = "profit", abs(best.profit_rate)
    most_revenue = (model.lambda1 + model.lambda2) * max(model.s1, model.s2)
    if divisor < THIN_MARGIN * most_revenue:  # spares an evaluation
        revenue = evaluate(model, best.policy).revenue
        if divisor < THIN_MARGIN * revenue:
            basis, divisor = "revenue", revenue
    return Comparison(proved or best, rules(model, best, tuned), basis, divisor)
