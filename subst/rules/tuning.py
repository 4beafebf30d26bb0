"""A better simple rule: the thesis's thresholds, a curved frontier, and how to find them."""

import math
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from subst.core import parameters as valid
from subst.core.events import Plant
from subst.core.limits import largest_cap
from subst.core.model import Model
from subst.guards.truncation import LONG_RUN
from subst.guards.truncation import lay_out as build
from subst.policies.evaluation import Builder, evaluate, solve
from subst.policies.optimum import Optimum, optimal, warm_start
from subst.policies.policy import decisions
from subst.policies.report import figure
from subst.rules.amendments import amend
from subst.rules.family import Family, neighbours, resemble
from subst.rules.fitting import UNSEEN, fit
from subst.rules.gap import gap_basis
from subst.rules.heuristic import thesis_rule
from subst.rules.search import Numbers, best_climb
from subst.rules.threshold import RuleResult, ThresholdRule
from subst.rules.variant_tuning import tune_variant, two_grades
from subst.runtime.progress import Task, report

WORTH = 1e-6  # the least gain, relative to the optimum, for which the search changes a number
ENOUGH = 1e-4  # it stops this close to the optimum
POOR = 2e-3  # a fitted rule that falls this far short gets a second opinion
TAIL = 1e-2  # and one with a larger gap than this gets exceptions, until it is half of this
FAILURES = 3  # fits that may turn out no better than the last
SPACES = 12  # state spaces to keep at hand


def tuned(model: Plant) -> RuleResult:
    """A rule of five numbers, or seven where h2 > h1, that comes close to the optimum.

    It substitutes by T1, T2 and a line, as the thesis's rule does, but produces while
    u + v + bend * u * v < 1, where u = x1 / Q and v = x2 / Q2. The numbers are fitted to the
    optimal policy, and then to each rule's own exact solution, until that gains no more or is
    within 0.01% of the optimum. If it ends over 0.2% short, a local search has its turn. The result
    is never worse than `heuristic`, but need not be the best rule of its form.

    On a rare plant no such frontier comes within 1%. The policy is then an `AmendedRule`, which
    also lists up to 20 states as exceptions, and a note says what it earns without them.

    For a `TwoWayModel`, `BackorderModel` or `BatchModel`, or a `Variant` of any two-grade model, it
    is a `VariantRule`, with the numbers that the features call for. That search stops within
    0.02%, or after a fixed amount of work.

    >>> import subst
    >>> model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    >>> rule = subst.tuned(model)
    >>> rule.Q, rule.Q2, rule.bend, rule.T1, rule.T2, round(rule.profit_rate, 2)
    (75, 11, 11.0, 1, 3, 222.21)
    """
    if (within := two_grades(model)) is None:
        cause = "a card is defined for Model and its built-in variants; evaluate a rule instead"
        raise valid.refuse("model", type(model).__name__, cause)
    with Task("tuning"):
        best = optimal(model)
        return tune(model, best) if type(model) is Model else tune_variant(model, within, best)


def tune(model: Model, best: Optimum) -> RuleResult:
    """The search of `tuned`, for a caller who already has the optimum."""
    scale = abs(best.profit_rate)
    worth, enough = WORTH * scale, best.profit_rate - ENOUGH * scale
    thesis = replace(thesis_rule(model, best), name="The tuned rule")
    if thesis.profit_rate >= enough:
        return thesis
    lay_out = lru_cache(SPACES)(build)
    rule, profit = _refit(model, best, lay_out, worth, enough)
    if profit < best.profit_rate - POOR * scale:
        climbed = _climb(model, best, lay_out, worth, enough)
        rule, profit = max((rule, profit), climbed, key=lambda found: found[1])
    found = RuleResult(thesis.name, rule, profit) if profit > thesis.profit_rate + worth else thesis
    return _amended(model, best, found, lay_out)


def _amended(model: Model, best: Optimum, found: RuleResult, lay_out: Builder) -> RuleResult:
    """The rule, with exceptions if it needs them. Its other numbers are left as they are."""
    shortfall = best.profit_rate - found.profit_rate
    if shortfall <= TAIL * abs(best.profit_rate):  # a gap is a share of this much or more
        return found
    allowed = TAIL * gap_basis(model, best)[1]
    if shortfall <= allowed:
        return found
    rule, profit = amend(model, found.policy, lay_out, best.profit_rate - allowed / 2)
    alone = f"Without its exceptions, its long-run profit is {figure(found.profit_rate)}."
    return RuleResult(found.name, rule, profit, (alone,)) if rule.exceptions else found


def _refit(
    model: Model, best: Optimum, lay_out: Builder, worth: float, enough: float
) -> tuple[ThresholdRule, float]:
    """Policy iteration within the family: fit a rule to the optimum, and then each to the last."""
    space, (_, bias, share) = lay_out(model, best.cap, LONG_RUN), warm_start(best)
    near = tuple(space.x[:, share > UNSEEN].max(axis=1).tolist())
    most = min(4 * best.cap, largest_cap(model.axes))
    winner, highest, tried, failures = ThresholdRule(Q=0), -math.inf, set(), 0
    while highest < enough and failures < FAILURES:
        if (rule := fit(model, space, bias, share, near, most)) in tried:
            break
        tried.add(rule)
        solved = solve(model, rule, lay_out=lay_out, everywhere=True)
        its_share = solved.occupancy()
        if (profit := solved.gain) > highest + worth:
            winner, highest, near = rule, profit, (rule.Q or 0, rule.Q2 or 0)
            space, bias, share = solved.space, solved.values.bias, its_share
        else:  # it went where the last one did not, so give those states a say
            both = min(len(share), len(its_share))
            share, failures = share / 2, failures + 1
            share[:both] += its_share[:both] / 2
    return winner, highest


def _climb(
    model: Model, best: Optimum, lay_out: Builder, worth: float, enough: float
) -> tuple[ThresholdRule, float]:
    """A slower search, which moves a number at a time and solves for each rule that it tries."""
    family, starts = _read_off(model, best)

    @cache
    def exact(rule: ThresholdRule) -> float:
        report(f"rule {exact.cache_info().misses}")
        return solve(model, rule, lay_out=lay_out).gain

    def profit(numbers: Numbers) -> float:
        return exact(family.rule(numbers)) if family.has(numbers) else -math.inf

    winner = best_climb(profit, starts, neighbours, sum(family.stop), worth, enough)
    return family.rule(winner), profit(winner)


def _read_off(model: Model, best: Optimum) -> tuple[Family, list[Numbers]]:
    performance = evaluate(model, best.policy)
    x = performance.states.T
    taken = {event: np.array(names) for event, names in decisions(model, best.policy, x).items()}
    return resemble(model, x, taken, performance.probability, best.cap, largest_cap(model.axes))
