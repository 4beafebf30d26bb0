"""Put one drawn plant through every tool, beside the reference solver."""

import warnings
from collections import Counter
from dataclasses import replace
from functools import cache
from random import Random
from unittest.mock import patch

import subst
from subst.core import space
from tests.arbitrary import horizon, meaning, reference, targets
from tests.arbitrary.drawing import NEAR, draw, plant_of
from tests.policies.follower import AtOnce

REFUSALS = (subst.ParameterError, subst.TooLargeError, subst.ConvergenceError)
TOLERANCE = 1e-6
REACHES = {0: [24], 1: [24, 48, 96], 2: [10, 20, 30]}  # by the number of axes with an open end
BLAMES_A_CHANCE = "orders of magnitude", "until a rare outcome comes"


class Fault(AssertionError):
    """A silent disagreement, or a refusal for a reason that is not true."""


def examine(seed, iterative=False):
    """How each check ended: (check, verdict) counts, and a message for each fault.

    These plants are small, so their equations are eliminated unless `iterative` forces iteration.
    """
    if iterative:
        with patch.multiple(space, is_plane=lambda _: False, FILL_LIMIT=0.0):
            return examine(seed)
    trial, verdicts, faults = Trial(seed), Counter(), []
    for name in trial.checks():
        try:
            verdicts[name, trial.verdict(getattr(trial, name))] += 1
        except Exception as error:
            verdicts[name, "FAULT"] += 1
            faults.append(f"seed {seed}, {name}: {error!r}")
    return verdicts, faults


def agree(what, ours, theirs):
    if not abs(ours - theirs) <= TOLERANCE * (1 + abs(theirs)):
        raise Fault(f"{what} is {ours!r}, and should be {theirs!r}")


class Trial:
    def __init__(self, seed, tiny=True):
        self.seed, self.drawing, random = seed, draw(seed, tiny), Random(-seed - 1)
        self.random, self.plant = random, plant_of(self.drawing)
        self.open = sum(None in axis for axis in self.drawing.axes)
        self.reach = REACHES[self.open][0]
        self.menus, self.optimum = cache(self._menus), cache(self._optimum)
        self.solved = cache(self._solved)
        near = [state for state in self.menus(self.reach) if max(map(abs, state)) <= NEAR]
        self.origin, self.start = (0,) * len(near[0]), random.choice(near)
        self.discount = random.choice([1, 0.1, 0.01, 1e-6])
        self.followed = None  # the rule in hand, if the check is not about the optimum

    def checks(self):
        """The three that cost least always, and each of the others for about half of the plants."""
        names = ["discounted", "simulated"] + ["rule"] * (not self.open)
        if any(event.name == "production" for event in self.drawing.events):
            names.append("neutral")
        stocks = [axis for axis in self.drawing.axes if axis[2]]
        if len(stocks) == 1 and stocks[0][1] is not None:
            names.append("warehouse")
        names = [name for name in [*names, "tolerance"] if self.random.random() < 0.5]
        names += [name for name in ("horizon", "targets", "words") if self.random.random() < 0.5]
        return ["optimal", "evaluated", "table", *names]

    def verdict(self, check):
        self.followed = None
        with warnings.catch_warnings(record=True) as self.warnings:
            warnings.simplefilter("always")
            try:
                return self.with_enough_room(check) or "agrees"
            except REFUSALS as error:
                return self.true_reason(error, check)

    def with_enough_room(self, check):
        """The reference has walls. Before calling a difference a fault, move them out."""
        for wider in [reach for reach in REACHES[self.open] if reach > self.reach]:
            try:
                return check()
            except Fault:
                self.reach = wider
        return check()

    def true_reason(self, error, check):
        rates = self.followed or self.optimum(self.reach)
        if "without end" in str(error) and max(map(abs, rates.values())) > reference.ENDLESS:
            return "refused: instants without end"
        if self.drawing.tiny and any(words in str(error) for words in BLAMES_A_CHANCE):
            # That is the reason only if its advice works, which is to leave such outcomes out.
            mended = Trial(self.seed, tiny=False)
            mended.verdict(getattr(mended, check.__name__))
            return "refused: a tiny chance, and agrees without it"
        raise Fault(f"refused: {error}")

    def _menus(self, reach):
        return meaning.menus(self.drawing, reach)

    def _optimum(self, reach, discount=None):
        return reference.profit_rates(self.menus(reach), discount)

    def _solved(self):
        return subst.optimal(self.plant)

    def right(self, state=None):
        return self.optimum(self.reach)[state or self.origin]

    def optimal(self):
        best = self.solved()
        agree("the optimum", best.profit_rate, self.right())
        agree("the lower bound", min(best.lower, self.right()), best.lower)
        agree("the upper bound", max(best.upper, self.right()), best.upper)
        if "more might pay" in best.warning:
            return "agrees, but warns of the cap"
        return None

    def tolerance(self):
        """A rough answer is as close as was asked, and its policy earns what it says."""
        best, right = subst.optimal(self.plant, tolerance=1e-3), self.right()
        if abs(best.profit_rate - right) > 2e-3 * abs(right) + 1e-5:
            raise Fault(f"the rough optimum is {best.profit_rate!r}, and should be {right!r}")
        earned = subst.evaluate(self.plant, best.policy).profit_rate
        if abs(earned - best.profit_rate) > 2e-3 * abs(right) + 1e-5:
            raise Fault(f"the rough policy earns {earned!r}, and not {best.profit_rate!r}")

    def evaluated(self):
        for start in self.origin, self.start:
            result = subst.evaluate(self.plant, self.solved().policy, start=start)
            agree(f"the profit from {start}", result.profit_rate, self.right(start))
            agree("the accounts", result.revenue - sum(result.costs.values()), self.right(start))

    def table(self):
        """The reference follows the rows, and finds the same profit and the same running cost."""
        table, menus = self.solved().table(), self.menus(self.reach)
        states = [tuple(state) for state in table.iloc[:, : len(self.origin)].to_numpy().tolist()]
        rows = dict(zip(states, table.to_dict("records"), strict=True))
        agree("the sum of the probabilities", table["probability"].sum(), 1)
        if not self.open:
            menus = reference.following(menus, lambda *state: rows[state])
            agree("the table's profit", reference.profit_rates(menus)[self.origin], self.right())
            cost = sum(rows[state]["probability"] * menu.cost for state, menu in menus.items())
            unpaid = {state: _without_money(menu) for state, menu in menus.items()}
            agree("the table's running cost", cost, -reference.profit_rates(unpaid)[self.origin])

    def discounted(self):
        plant, outset = self.plant, {"discount": self.discount, "start": self.start}
        best, right = subst.optimal(plant, **outset), self.optimum(self.reach, self.discount)
        scale = min(self.discount, 0.01) ** -1 / 100  # so that a small value is checked as well
        agree("the value", scale * self.discount * best.value, scale * right[self.start])
        agree(
            "its policy's",
            subst.evaluate(plant, best.policy, **outset).profit_rate,
            best.profit_rate,
        )
        table = best.table()
        if not self.open:
            states = table.iloc[:, : len(self.origin)].to_numpy().tolist()
            for state, value in zip(states, table["value"], strict=True):
                agree(f"the value of {state}", self.discount * value, right[tuple(state)])

    def rule(self):
        """A rule that is drawn at random too."""
        menus, random = self.menus(self.reach), Random(self.seed)
        wishes = {}
        for state, menu in menus.items():
            wishes[state] = {e: random.choice(m).name for e, m in menu.moves.items() if m}
        self.followed = reference.profit_rates(reference.following(menus, lambda *x: wishes[x]))
        result = subst.evaluate(self.plant, lambda *x: wishes[x], start=self.start)
        agree("the rule's profit", result.profit_rate, self.followed[self.start])

    def simulated(self):
        plant, policy = self.plant, self.solved().policy
        del self.warnings[:]
        for events in 30_000, 3_000_000:  # a short run may be too short for its own interval
            run = subst.simulate(plant, policy, seed=self.seed, events=events)
            if any("interval" in str(warning.message) for warning in self.warnings):
                return "warns that one run cannot tell"
            miss = abs(run.profit_rate - self.right()) - 1.5 * (run.upper - run.lower)
            if miss <= 1e-4 * (1 + abs(self.right())):
                return None
        raise Fault(f"the interval is {run.lower} to {run.upper}, for {self.right()}")

    def horizon(self):
        return horizon.check(self, agree)

    def targets(self):
        return targets.check(self)

    def words(self):
        """A reader who has only the text earns what it says."""
        if (text := self.solved().describe()).policy is None:
            return "has no short form"
        earned = subst.evaluate(self.plant, AtOnce(text, self.plant)).profit_rate
        agree("the profit of the words", earned, text.profit_rate)
        return None

    def neutral(self):
        classes = sum(event.name.startswith("demand") for event in self.drawing.events)
        neutral = {"batch_size": 1, "phases": 1, "setup_cost": 0, "backlog_limit": 0}
        neutral["waiting_costs"] = [5] * classes
        more = {name: value for name, value in neutral.items() if name not in self.drawing.features}
        plant = subst.Variant(self.plant, **more)
        agree(f"the optimum with {list(more)}", subst.optimal(plant).profit_rate, self.right())

    def warehouse(self):
        """The one axis that is stock loses its high, which is given as the cap instead."""
        (cap,) = (high for _, high, stock in self.drawing.axes if stock)
        axes = [(low, None if stock else high, stock) for low, high, stock in self.drawing.axes]
        plant = plant_of(replace(self.drawing, axes=axes))
        best = subst.optimal(plant, cap=cap)
        agree("the optimum under a cap", best.profit_rate, self.right())
        agree("its policy's profit", subst.evaluate(plant, best.policy).profit_rate, self.right())
        for state in self.origin, self.start:
            menu = self.menus(self.reach)[state]
            taken = subst.decide(plant, best.policy, *state)
            for event, moves in menu.moves.items():
                if taken[event] not in ([move.name for move in moves] or [None]):
                    raise Fault(f"in {state}, {event} takes {taken[event]}, which does not fit")


def _without_money(menu):
    def free(moves):
        return [move._replace(money=0) for move in moves]

    instants = {event: free(moves) for event, moves in menu.instants.items()}
    timed = {event: (rate, free(moves)) for event, (rate, moves) in menu.timed.items()}
    return menu._replace(instants=instants, timed=timed)
