"""The simplest competitor of a clever frontier: one threshold on total stock, chosen well."""

import numpy as np

from subst.model import validation as valid
from subst.model.events import Plant
from subst.rules.search import Numbers, Search
from subst.rules.threshold import RuleResult, ThresholdRule
from subst.rules.wording import Setting

GRID = 10  # values of Q to start from
MIN_GAIN = 1e-6  # the least relative gain for which Q moves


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

    def single(numbers: Numbers) -> ThresholdRule:
        return ThresholdRule(
            Q=numbers["Q"], T1=rule.T1, T2=rule.T2, slope=rule.slope, intercept=rule.intercept
        )

    search = Search(model, single, allowed=lambda numbers: 0 <= numbers["Q"] <= most)
    start = max(({"Q": round(Q)} for Q in (0, *np.geomspace(1, most, GRID))), key=search.profit)
    best = search.climb(start, min_gain=MIN_GAIN * abs(search.profit(start)))
    name = "The rule with the best Q"
    return RuleResult(name, single(best), search.profit(best), (), Setting.of(model))
