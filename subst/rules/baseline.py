"""The simplest competitor of a clever frontier: one threshold on total stock, chosen well."""

from functools import cache

import numpy as np

from subst.core import parameters as valid
from subst.core.events import Plant
from subst.policies.evaluation import profit_rate
from subst.rules.search import climb
from subst.rules.threshold import RuleResult, ThresholdRule
from subst.rules.wording import Setting

GRID = 10  # values of Q to start from
WORTH = 1e-6  # the least relative gain for which Q moves


def with_best_Q(model: Plant, rule: ThresholdRule, most: int) -> RuleResult:
    """The rule's T1, T2 and line, with the most profitable single Q from 0 to `most`.

    Profit can have more than one peak in Q. So the search tries a geometric grid first, and then
    climbs from its best point in steps of one.

    >>> import subst
    >>> model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    >>> with_best_Q(model, subst.ThresholdRule(Q=None, T1=1, T2=1), most=40).Q
    12
    """
    most = valid.count("most", most, least=1)

    def single(Q: int) -> ThresholdRule:
        return ThresholdRule(
            Q=Q, T1=rule.T1, T2=rule.T2, slope=rule.slope, intercept=rule.intercept
        )

    @cache
    def profit(numbers: tuple[int, ...]) -> float:
        return profit_rate(model, single(*numbers)) if 0 <= numbers[0] <= most else -np.inf

    start = max([(0,), *((round(Q),) for Q in np.geomspace(1, most, GRID))], key=profit)
    best = climb(profit, start, lambda Q: [(Q[0] + 1,), (Q[0] - 1,)], WORTH * abs(profit(start)))
    return RuleResult(
        "The rule with the best Q", single(*best), profit(best), (), Setting.of(model)
    )
