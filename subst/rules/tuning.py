"""A better simple rule: the thesis's thresholds, a curved frontier, and a search."""

import math
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from subst.fluid.complete_line import fluid_line
from subst.model.space import largest_cap
from subst.model.two_grades import Model, allows_upward
from subst.policies.evaluation import evaluate, profit_rate
from subst.policies.optimum import Optimum, optimal
from subst.policies.policy import decisions
from subst.rules.heuristic import heuristic
from subst.rules.search import Numbers, climb, strides
from subst.rules.threshold import RuleResult, ThresholdRule

WORTH = 1e-6  # the least gain, relative to the optimum, for which the search changes a number
ENOUGH = 1e-4  # it stops this close to the optimum
KNEE_STEP, SLOPE_STEP, INTERCEPT_STEP = 0.25, 0.05, 0.5


def tuned(model: Model) -> RuleResult:
    """A rule of five numbers, or seven where h2 > h1, that comes close to the optimum.

    It substitutes by T1, T2 and a line, as the thesis's rule does, but produces while
    u + v + bend * u * v < 1, where u = x1 / Q and v = x2 / Q2. The numbers are read off the
    optimal policy, and then improved by a local search with exact profits, which stops early
    within 0.01% of the optimum. The result is never worse than `heuristic`, but need not be the
    best rule of its form.

    >>> import subst
    >>> model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    >>> rule = subst.tuned(model)
    >>> rule.Q, rule.Q2, rule.bend, rule.T1, rule.T2, round(rule.profit_rate, 2)
    (27, 11, 2.7, 1, 3, 222.2)
    """
    return tune(model, heuristic(model), optimal(model))


def tune(model: Model, thesis: RuleResult, best: Optimum) -> RuleResult:
    """The search of `tuned`, for a caller who already has the thesis's rule and the optimum."""
    worth = WORTH * abs(best.profit_rate)
    enough = best.profit_rate - ENOUGH * abs(best.profit_rate)
    fallback = replace(thesis, name="The tuned rule")
    if thesis.profit_rate >= enough:
        return fallback
    family, starts = _read_off(model, best)
    exact = cache(partial(profit_rate, model))

    def profit(numbers: Numbers) -> float:
        return exact(family.rule(numbers)) if family.has(numbers) else -math.inf

    winner = starts[0]
    for numbers in starts:
        for stride in strides(max(sum(family.stop), 8)):
            numbers = climb(profit, numbers, partial(_neighbours, stride=stride), worth, enough)
        if profit(numbers) > profit(winner) + worth:
            winner = numbers
        if profit(winner) >= enough:
            break
    if profit(winner) <= thesis.profit_rate + worth:
        return fallback
    return RuleResult(fallback.name, family.rule(winner), profit(winner))


@dataclass(frozen=True)
class _Family:
    """Rules as whole numbers: Q, Q2, the knee, T1, T2, and perhaps a slope and an intercept.

    Profit has a narrow ridge, along the frontiers that pass close to where production usually
    stops. So the frontier is pinned there, at its knee, and the bend follows from that: Q and Q2
    can then move one at a time without falling off the ridge.
    """

    stop: tuple[float, float]
    most: int
    upward: bool

    def has(self, numbers: Numbers) -> bool:
        return min(numbers[:6]) >= 0 and max(numbers[:2]) <= self.most

    def rule(self, numbers: Numbers) -> ThresholdRule:
        Q, Q2, knee, T1, T2, *line = numbers
        scale = KNEE_STEP * knee / (sum(self.stop) or 1)
        u, v = (scale * x / max(q, 1) for x, q in zip(self.stop, (Q, Q2), strict=True))
        bend = min((1 - u - v) / (u * v), 990) if u * v > 0 else 0
        return ThresholdRule(
            Q=Q,
            Q2=Q2,
            bend=float(f"{round(max(bend, 0), 1):.2g}"),
            T1=max(T1, 1) if self.upward and T1 <= Q else None,
            T2=max(T2, 1) if T2 <= Q2 else None,
            slope=round(SLOPE_STEP * line[0], 2) if line else None,
            intercept=INTERCEPT_STEP * line[1] if line else None,
        )


def _read_off(model: Model, best: Optimum) -> tuple[_Family, list[Numbers]]:
    """Where the optimal policy stops, and the rules that most resemble it."""
    performance = evaluate(model, best.policy)
    x1, x2 = x = performance.states.T
    taken = {event: np.array(names) for event, names in decisions(model, best.policy, x).items()}
    idle = taken["production"] == "idle"
    time = performance.probability * idle
    stop = (x * time).sum(axis=1) / time.sum() if time.any() else np.full(2, best.cap / 2)
    most = min(4 * best.cap, largest_cap(model.axes))
    Q, Q2 = (int(a[idle & (b == 0)].min(initial=best.cap)) for a, b in ((x1, x2), (x2, x1)))
    T1 = int(x1[taken["demand 2"] == "upward"].min(initial=most))
    T2 = int(x2[(taken["demand 1"] == "downward") & (x1 == 0)].min(initial=most))
    level, knee = round(stop.sum()), max(round((stop.sum() - 0.5) / KNEE_STEP), 0)
    starts: list[Numbers] = [(Q, Q2, knee, T1, T2), (level, level, knee, T1, T2)]
    if model.interior and model.holding[1] > model.holding[0]:
        slope, intercept = fluid_line(model, T2) or (1, T2)
        line = round(min(slope, most) / SLOPE_STEP), round(intercept / INTERCEPT_STEP)
        starts += [(*start, *line) for start in starts]
    return _Family(tuple(stop.round(6).tolist()), most, allows_upward(model)), starts


def _neighbours(numbers: Numbers, stride: int) -> list[Numbers]:
    """Each number moved alone; the frontier shifted, turned and stretched; the line turned."""
    moves = np.eye(7, dtype=int)[: len(numbers)].tolist()
    moves += [[1, 1, 4, 0, 0, 0, 0], [1, -1, 0, 0, 0, 0, 0], [2, 2, 0, 0, 0, 0, 0]]
    if len(numbers) > 5:
        moves += [[0, 0, 0, 0, 0, 4, 0], [0, 0, 0, 0, 0, 4, -1]]
    return [
        tuple(number + step * way for number, way in zip(numbers, move, strict=False))
        for move in moves
        for step in (stride, -stride)
    ]
