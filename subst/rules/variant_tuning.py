"""The search of `tuned` for a variant of the two-grade plant: the same family, and more numbers."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from subst.core.events import Plant
from subst.core.limits import largest_cap
from subst.core.model import Model, allows_upward
from subst.guards.truncation import lay_out as build
from subst.plants.options import longest_steps
from subst.plants.two_way import TwoWayModel
from subst.plants.variant import PHASE, RUNNING, unwrapped
from subst.policies.evaluation import follow, profit_rate
from subst.policies.optimum import Optimum
from subst.policies.policy import decisions
from subst.rules.family import neighbours, resemble
from subst.rules.search import Numbers, best_climb
from subst.rules.threshold import RuleResult
from subst.rules.variant_rule import SLOPES, VariantRule
from subst.rules.wording import Setting
from subst.runtime.arrays import Floats, Ints
from subst.runtime.progress import report

WORTH = 1e-5  # the least gain, relative to the optimum, for which the search changes a number
ENOUGH = 2e-4  # it stops this close to the optimum
EFFORT = 8_000_000  # or once it has evaluated so many states, counting those it visits nine times
FEWEST_TRIALS = 100
CRAMPED = 1e-4  # a rule that spends longer than this at the optimum's cap cannot be judged there
SELDOM = 0.01  # of the time: a state in which the line stops as seldom as this is no guide
RARELY = 1e-4  # the weight of states near 0 that the optimum avoids, since a rule may not
BEWARE = 20  # producing wrongly can heap up stock, so it counts for more than idling wrongly
SLOPE_STEP = 0.25
LEAST = {"T1": 1, "T2": 1, "L1": 0, "L2": 0, "W1": 1, "W2": 1}
OPTIONAL = ("restart1", "restart2", "R1", "R2", "L1", "L2", "W1", "W2", "up_slope", "T1", "T2")


def two_grades(plant: Plant) -> Model | None:
    """The two-grade model within a plant, if it is one of those for which there is a card."""
    model, _ = unwrapped(plant)
    return model if isinstance(model, Model) and type(model) in (Model, TwoWayModel) else None


def tune_variant(plant: Plant, model: Model, best: Optimum) -> RuleResult:
    """The best rule that a local search finds for `plant`, which is a variant of `model`."""
    trials = _Trials(plant, best)
    more = _more_numbers(model, trials.optimum)
    x, taken, share = _deciding(trials.optimum)
    # With a list, the line may stop at negative stock, where only an offset frontier can bend.
    stops = x[:, (taken["production"] == "idle") & (share > SELDOM * share.sum())]
    offsets = {0, -int(stops.min(initial=0))}
    searches = [_Search(model, trials, more, offset) for offset in sorted(offsets)]
    card = searches[0].rule(searches[0].starts[0])
    for search in sorted(searches, key=lambda search: -search.profit(search.starts[0])):
        if trials.profit(card) < trials.enough:
            card = max(card, search.best(), key=trials.profit)
    trials.effort = -math.inf
    for name in filter(more.__contains__, OPTIONAL):  # drop the numbers that earn nothing
        shorter = replace(card, **{name: None})  # type: ignore[arg-type]
        card = shorter if trials.profit(shorter) >= trials.profit(card) - trials.worth else card
    return RuleResult("The tuned rule", card, profit_rate(plant, card), (), Setting.of(plant))


class _Search:
    """Rules with one offset, as whole numbers: first `more`, and then those of a `Family`."""

    def __init__(self, model: Model, trials: "_Trials", more: dict[str, int], offset: int) -> None:
        self.trials, self.names = trials, list(more)
        x, taken, share = _deciding(trials.optimum)
        limits = trials.space.cap + 2 * offset, largest_cap(trials.plant.axes)
        family, starts = resemble(model, x + offset, taken, share, *limits)
        batch, _ = longest_steps(trials.plant.axes, trials.space.events)
        self.family = replace(family, overshoot=batch - 1)
        ahead = bool(np.any(trials.optimum.x.get(PHASE, 0)))
        self.fixed = {"ahead": ahead, "offset": offset or None}
        self.fixed |= {} if allows_upward(model) else {"T1": None}
        # A poor start can be a dead end, so see first which numbers are better switched off.
        off = {"restart": int(sum(family.stop)), "R": int(x.sum(axis=0).min()) - 1}
        off |= {"L": -int(x.min() - 1), "W": -int(x.min() - 1)}
        own = tuple(more.values())
        for i, name in enumerate(more):
            if (kind := name if name.startswith("restart") else name[0]) in off:
                without = (*own[:i], off[kind], *own[i + 1 :])
                own = max(own, without, key=lambda own: self.profit(own + starts[0]))
        self.starts = sorted((own + start for start in starts), key=self.profit, reverse=True)

    def rule(self, numbers: Numbers) -> VariantRule:
        own: dict[str, Any] = dict(zip(self.names, numbers, strict=False))
        own |= {name: SLOPE_STEP * max(own[name], 0) for name in SLOPES if name in own}
        own |= {name: max(own[name], LEAST[name]) for name in LEAST if name in own}
        plain = self.family.rule(numbers[len(self.names) :])
        if 0 in (plain.Q, plain.Q2):  # make to order, which is not to say never
            plain = replace(plain, Q=0, Q2=None, bend=0)
        own |= self.fixed
        return VariantRule(**vars(plain) | own)

    def profit(self, numbers: Numbers) -> float:
        sound = self.family.has(numbers[len(self.names) :])
        return self.trials.profit(self.rule(numbers)) if sound else -math.inf

    def near(self, numbers: Numbers, stride: int) -> list[Numbers]:
        n = len(self.names)
        ways = np.kron(np.eye(n, dtype=int), [[stride], [-stride]]) + numbers[:n]
        own = [(*way, *numbers[n:]) for way in ways.tolist()]
        return own + [numbers[:n] + rest for rest in neighbours(numbers[n:], stride)]

    def best(self) -> VariantRule:
        goals = sum(self.family.stop), self.trials.worth, self.trials.enough
        return self.rule(best_climb(self.profit, self.starts, self.near, *goals))


class _Optimum(NamedTuple):
    """The optimal policy, state by state."""

    x: dict[str, Ints]  # by axis
    taken: dict[str, np.ndarray]  # by event, the option's name
    share: Floats  # of time, or of visits where none passes


class _Trials:
    """Exact profits on the optimum's states, which are laid out once, while the effort lasts."""

    def __init__(self, plant: Plant, best: Optimum) -> None:
        self.plant, self.space = plant, build(plant, best.cap)
        self.known: dict[VariantRule, float] = {}
        self.effort = 0.0
        self.worth = WORTH * abs(best.profit_rate)
        self.enough = best.profit_rate - ENOUGH * abs(best.profit_rate)
        x = self.space.x
        taken = {e: np.array(names) for e, names in decisions(plant, best.policy, x).items()}
        values = follow(self.space, best.policy).values
        names = [axis.name for axis in plant.axes]
        self.optimum = _Optimum(dict(zip(names, x, strict=True)), taken, values.weight)
        self.fitted = VariantRule(Q=0).for_plant(plant)

    def profit(self, rule: VariantRule) -> float:
        if rule not in self.known:
            if self.effort > EFFORT and len(self.known) > FEWEST_TRIALS:
                return -math.inf
            report(f"rule {len(self.known) + 1}")
            solved = follow(self.space, replace(self.fitted, rule=rule), self.optimum.share)
            values = solved.values
            self.effort += len(values.gain) + 8 * values.visited.sum()
            sound = values.finished and solved.time_at_cap < CRAMPED
            self.known[rule] = values.gain[self.space.origin] if sound else -math.inf
        return self.known[rule]


def _deciding(optimum: _Optimum) -> tuple[Ints, dict[str, np.ndarray], Floats]:
    """The policy where the frontier decides: in the last phase, with the line running."""
    x, taken, share = optimum
    rows = np.ones(len(share), bool)
    for axis in x.keys() & {PHASE, RUNNING}:
        rows &= x[axis] == x[axis].max()
    return np.array([x["x1"], x["x2"]])[:, rows], {e: taken[e][rows] for e in taken}, share[rows]


def _more_numbers(model: Model, optimum: _Optimum) -> dict[str, int]:
    """The numbers that this plant's features call for, each fitted to what the optimum does."""
    x, taken, share = optimum
    x1, x2 = x["x1"], x["x2"]
    share = share + RARELY / (1 + abs(x1) + abs(x2)) ** 4
    more, busy = {}, taken["production"] != "idle"
    if RUNNING in x:
        stopped = share * (x[RUNNING] == 0)
        # A stopped line is seen in more states while it waits than as it starts.
        wanted = stopped * np.where(taken["production"] == "produce", 2, -1)
        more["restart"] = _level(x1 + x2, wanted)
        for i, own in (1, x1), (2, x2):
            more[f"restart{i}"] = _level(own, wanted * (x1 + x2 > more["restart"]))
    for i, own, other in (1, x1, x2), (2, x2, x1):
        answer = taken[f"demand {i}"]
        losing = share * np.where(answer == "lose", 1, -1) * (own > own.min())
        if own.min() < 0 or getattr(model, "refusal", False):
            more[f"R{i}"] = _level(x1 + x2, losing)
        if own.min() < 0:
            more[f"L{i}"] = -_level(own, losing * (own <= 0))
            more[f"W{i}"] = -_level(own, share * np.where(busy, 1, -BEWARE) * (own < 0))
            serving = np.where(np.isin(answer, ["downward", "upward"]), 1, -1)
            line = _line(own, other, share * serving * (own <= 0) * (other > 0))
            more[f"T{3 - i}"], more[f"ease{3 - i}"] = line
    inside = (taken["demand 2"] == "upward") & (x2 > 0)
    if (share * inside).any():
        more["up_slope"] = round(float(np.min(x1[inside] / x2[inside])) / SLOPE_STEP)
    return more


def _level(stock: Ints, wanted: Floats) -> int:
    """The level at or below which the states are most `wanted` in all."""
    totals = np.bincount(stock - stock.min() + 1, wanted).cumsum()
    return int(totals.argmax() + stock.min() - 1)


def _line(net: Ints, other: Ints, wanted: Floats) -> tuple[int, int]:
    """The threshold and the steps of ease for which other >= T + ease * net is most `wanted`."""

    def score(line: tuple[int, int]) -> float:
        return float(wanted @ (other >= line[0] + SLOPE_STEP * line[1] * net))

    lines = [
        (max(-_level(-np.floor(other - SLOPE_STEP * ease * net).astype(int), wanted), 1), ease)
        for ease in (2, 0, 1, 4, 8, 16)
    ]
    return max(lines, key=score)
