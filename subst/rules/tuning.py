"""A better simple rule: the thesis's thresholds, a curved frontier, and a search."""

import math
from dataclasses import replace
from functools import cache, partial

import numpy as np

from subst.model import validation as valid
from subst.model.events import Plant
from subst.model.space import largest_cap
from subst.model.two_grades import Model
from subst.policies.evaluation import evaluate, profit_rate
from subst.policies.optimum import Optimum, optimal
from subst.policies.policy import decisions
from subst.rules.family import Family, neighbours, resemble
from subst.rules.heuristic import heuristic
from subst.rules.search import Numbers, best_climb
from subst.rules.threshold import RuleResult
from subst.rules.variant_tuning import tune_variant, two_grades

WORTH = 1e-6  # the least gain, relative to the optimum, for which the search changes a number
ENOUGH = 1e-4  # it stops this close to the optimum


def tuned(model: Plant) -> RuleResult:
    """A rule of five numbers, or seven where h2 > h1, that comes close to the optimum.

    It substitutes by T1, T2 and a line, as the thesis's rule does, but produces while
    u + v + bend * u * v < 1, where u = x1 / Q and v = x2 / Q2. The numbers are read off the
    optimal policy, and then improved by a local search with exact profits, which stops early
    within 0.01% of the optimum. The result is never worse than `heuristic`, but need not be the
    best rule of its form.

    For a `TwoWayModel`, `BackorderModel` or `BatchModel`, or a `Variant` of any two-grade model, it
    is a `VariantRule`, with the numbers that the features call for. That search stops within
    0.02%, or after a fixed amount of work.

    >>> import subst
    >>> model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    >>> rule = subst.tuned(model)
    >>> rule.Q, rule.Q2, rule.bend, rule.T1, rule.T2, round(rule.profit_rate, 2)
    (27, 11, 2.7, 1, 3, 222.2)
    """
    if type(model) is Model:
        return tune(model, heuristic(model), optimal(model))
    if (within := two_grades(model)) is None:
        cause = "a card is defined for Model and its built-in variants; evaluate a rule instead"
        raise valid.refuse("model", type(model).__name__, cause)
    return tune_variant(model, within, optimal(model))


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

    winner = best_climb(profit, starts, neighbours, sum(family.stop), worth, enough)
    if profit(winner) <= thesis.profit_rate + worth:
        return fallback
    return RuleResult(fallback.name, family.rule(winner), profit(winner))


def _read_off(model: Model, best: Optimum) -> tuple[Family, list[Numbers]]:
    performance = evaluate(model, best.policy)
    x = performance.states.T
    taken = {event: np.array(names) for event, names in decisions(model, best.policy, x).items()}
    return resemble(model, x, taken, performance.probability, best.cap, largest_cap(model.axes))
