"""The one definition of what a policy gives up."""

from typing import Any

from subst.core import Model, Plant
from subst.policies.evaluation import evaluate
from subst.policies.optimum import Optimum
from subst.rules.variant_tuning import two_grades

THIN_MARGIN = 0.1  # a profit under this share of revenue is too near zero to divide by


def gap_percent(model: Plant, best: Optimum, profit_rate: float) -> float:
    """What a policy that earns `profit_rate` gives up against `best`, the optimum of `model`.

    It is a percentage of the optimal profit, without its sign. Where that is under a tenth of the
    optimal policy's revenue, it is a percentage of the revenue. If both are 0, so is the gap.

    >>> import subst
    >>> model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    >>> round(gap_percent(model, subst.optimal(model), subst.heuristic(model).profit_rate), 2)
    0.94
    """
    return percent(best.profit_rate - profit_rate, gap_basis(model, best)[1])


def gap_basis(model: Plant, best: Optimum, **criterion: Any) -> tuple[str, float]:
    """What gaps are shares of, "profit" or "revenue", and how much that is."""
    profit = abs(best.profit_rate)
    # The prices of a two-grade plant settle most cases without an evaluation.
    m = model if isinstance(model, Model) else two_grades(model)
    if m and profit >= THIN_MARGIN * (m.lambda1 + m.lambda2) * max(m.s1, m.s2):
        return "profit", profit
    revenue = evaluate(model, best.policy, **criterion).revenue
    return ("revenue", revenue) if profit < THIN_MARGIN * revenue else ("profit", profit)


def percent(shortfall: float, divisor: float) -> float:
    """A shortfall as a percentage, to six decimals."""
    return round(100 * shortfall / divisor, 6) + 0.0 if divisor else 0.0
