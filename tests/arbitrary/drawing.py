"""Arbitrary plants, drawn from a seed as plain data, and that data as a `subst.Plant`.

Nothing here tries to look like an inventory. Only an axis with an open end gets any help: a cost
that grows along it and an event that pulls it back, so that the optimum is finite.
"""

from dataclasses import dataclass, field
from functools import cached_property
from random import Random

import numpy as np

import subst

NEAR = 3  # numbers depend on each coordinate only up to this distance from 0
TINY = (1e-6, 1e-9, 1e-19)


@dataclass(frozen=True)
class Lookup:
    """A number that depends on the state, for one state or for arrays of many."""

    values: tuple
    weights: tuple

    def __call__(self, x):
        index = np.dot(self.weights, np.minimum(np.maximum(x, -NEAR), NEAR))
        return np.array(self.values)[index % len(self.values)]


@dataclass(frozen=True)
class Distance:
    """So much for each unit by which one axis is above 0, and for each by which it is below."""

    axis: int
    above: float
    below: float

    def __call__(self, x):
        return self.above * np.maximum(x[self.axis], 0) + self.below * np.maximum(-x[self.axis], 0)


def at(number, x):
    return number(x) if callable(number) else number


@dataclass
class Choice:
    name: str
    steps: dict
    revenue: object = 0.0
    cost: object = 0.0
    where: object = True


@dataclass
class Happening:
    name: str
    rate: object  # None for an instant
    choices: list


@dataclass
class Drawing:
    axes: list  # of (low, high, stock)
    events: list
    costs: list
    features: dict = field(default_factory=dict)
    tiny: bool = False  # whether some outcome has a tiny chance


class Drawn(subst.Plant):
    def __init__(self, drawing):
        self.drawing = drawing

    @cached_property
    def axes(self):
        return tuple(subst.Axis(f"a{i}", *axis) for i, axis in enumerate(self.drawing.axes))

    def running_costs(self, *x):
        return {f"cost {i}": at(cost, x) for i, cost in enumerate(self.drawing.costs)}

    def events(self, *x):
        x = np.array(x)

        def option(choice):
            steps = {step: at(chance, x) for step, chance in choice.steps.items()}
            money = at(choice.revenue, x), {"fee": at(choice.cost, x)}
            return subst.Option(choice.name, steps, *money, at(choice.where, x))

        def event(happening):
            options = [option(choice) for choice in happening.choices]
            if happening.rate is None:
                return subst.Instant(happening.name, options)
            return subst.Event(happening.name, at(happening.rate, x), options)

        return [event(happening) for happening in self.drawing.events]


def plant_of(drawing):
    plant = Drawn(drawing)
    return subst.Variant(plant, **drawing.features) if drawing.features else plant


def draw(seed, tiny=True):
    """The plant of this seed. Without `tiny` it is the same, but with any tiny chances set to 0."""
    return _Pen(Random(seed), tiny).plant()


class _Pen:
    def __init__(self, random, keep_tiny):
        self.random, self.keep_tiny = random, keep_tiny
        self.tiny = self.happens(0.15)
        self.axes = self.draw_axes()
        self.stay = (0,) * len(self.axes)
        self.open = [i for i, axis in enumerate(self.axes) if None in axis]

    def happens(self, chance):
        return self.random.random() < chance

    def one_of(self, *values):
        return self.random.choice(values)

    def unit(self, axis, length):
        return tuple(length * (i == axis) for i in range(len(self.axes)))

    def draw_axes(self):
        count = self.one_of(1, 1, 2, 2, 2, 3)
        axes = []
        for _ in range(count):
            low, high = self.one_of(0, 0, 0, -1, -2), self.random.randint(0, 8 // count)
            axes.append((low, high, self.happens(0.7)))
        opened = self.one_of(0, 0, 0, 0, 0, 1, 1) if count == 1 or self.happens(0.7) else 0
        if count == 2 and self.happens(0.02):
            opened = 2
        for i in range(count if opened else 0):
            low, high, stock = axes[i]
            ends = self.one_of((low, None), (low, None), (None, None), (None, high))
            axes[i] = (*ends, True) if i < opened else (max(low, -1), min(high, 1), stock)
        self.random.shuffle(axes)
        return axes

    def lookup(self, one):
        values = tuple(one() for _ in range(self.one_of(2, 3, 5, 7)))
        return Lookup(values, tuple(self.random.randint(0, 4) for _ in self.axes))

    def number(self, one):
        return self.lookup(one) if self.happens(0.35) else one()

    def money(self):
        """Whole numbers often, since they make the ties that arbitrary ones never do."""
        return self.one_of(0, self.random.randint(0, 6), round(self.random.uniform(0, 9), 2))

    def rate(self):
        return self.number(lambda: self.one_of(0, 0.5, 1, 1, round(self.random.uniform(0.1, 2), 2)))

    def mask(self, chance=0.7):
        return self.lookup(lambda: self.happens(chance))

    def step(self):
        if self.happens(0.7):
            return self.unit(
                self.random.randrange(len(self.axes)), self.one_of(1, 1, -1, -1, 2, -2)
            )
        return tuple(self.one_of(-1, 0, 1) for _ in self.axes)

    def outcomes(self, first):
        steps = list(dict.fromkeys([first, *(self.step() for _ in range(self.one_of(0, 0, 1, 2)))]))
        if len(steps) == 1:
            return {first: 1}

        def chances():
            weights = [self.one_of(1, 1, 2, 3, 0) for _ in steps]
            weights[0] = weights[0] or not any(weights)
            if self.tiny and self.happens(0.5):
                weights[0], weights[-1] = 1, self.one_of(*TINY) * self.keep_tiny
            return tuple(weight / sum(weights) for weight in weights)

        if self.happens(0.3):
            rows = self.lookup(chances)
            columns = zip(steps, zip(*rows.values, strict=True), strict=True)
            return {step: Lookup(column, rows.weights) for step, column in columns}
        return dict(zip(steps, chances(), strict=True))

    def choice(self, name, steps):
        where = self.mask() if self.happens(0.3) else True
        return Choice(name, steps, self.number(self.money), self.number(self.money), where)

    def shuffled(self, items):
        return self.random.sample(items, len(items))

    def event(self, name):
        count = self.one_of(1, 1, 2, 2, 3)
        choices = [self.choice(f"option {k}", self.outcomes(self.step())) for k in range(count)]
        return Happening(name, self.rate(), choices)

    def instant(self, name, worth):
        """Its money is the fall in the `worth` of the state, less a fee, so no round of it pays.

        Far along an open axis it is neither forced nor a gamble. Either could go on without limit
        in no time, and the plant would then have no best policy.
        """
        forced, choices = self.happens(0.2), []
        for k in range(self.one_of(1, 2)):
            steps = self.outcomes(self.moving_step())
            mask = self.mask(0.3 if forced else 0.8)

            def fall(x, steps=steps):
                after = (
                    at(p, x) * worth(np.add(step, np.transpose(x)).T) for step, p in steps.items()
                )
                return worth(x) - sum(after)

            def where(x, steps=steps, mask=mask):
                moving = sum(at(chance, x) for step, chance in steps.items() if any(step))
                near = [abs(x[i]) < NEAR for i in self.open if forced or len(steps) > 1]
                return np.all([mask(x) & (moving > 0.1), *near], axis=0)

            choices.append(Choice(f"option {k}", steps, fall, self.one_of(0, 0.5, 2), where))
        if not forced or self.happens(0.3):
            choices.append(Choice("stay", {self.stay: 1}, where=self.mask() if forced else True))
        return Happening(name, None, self.shuffled(choices))

    def moving_step(self):
        step = self.step()
        return step if any(step) else self.unit(0, 1)

    def production(self):
        choices = []
        for name in ("produce", "rush")[: self.one_of(1, 1, 2)]:
            first = self.unit(self.random.randrange(len(self.axes)), 1)
            steps = self.outcomes(first)
            choices.append(self.choice(name, steps if steps[first] else {first: 1}))
        if self.happens(0.8):
            choices.append(self.choice("idle", {self.stay: 1}))
        return Happening("production", self.rate(), self.shuffled(choices))

    def demand(self, axis):
        choices = [self.choice("own", {self.unit(axis, -1): 1})]
        if self.happens(0.6):
            choices.append(self.choice("lose", {self.stay: 1}))
        for other in range(len(self.axes)):
            if other != axis and self.happens(0.4):
                choices.append(self.choice(f"from {other}", {self.unit(other, -1): 1}))
        return Happening(f"demand {axis}", self.rate(), self.shuffled(choices))

    def features(self, classes):
        waiting = {
            "backlog_limit": self.one_of(1, 2),
            "waiting_costs": [self.money() for _ in range(classes)],
        }
        each = [{"batch_size": self.one_of(2, 3)}, waiting, {"phases": self.one_of(2, 3)}]
        each.append({"setup_cost": self.one_of(1, 4, 25)})
        most = 1 if self.open or len(self.axes) == 3 else self.one_of(1, 2, 4)
        chosen = self.random.sample(each, self.random.randint(0, most))
        return {name: value for feature in chosen for name, value in feature.items()}

    def pull(self, axis, way):
        """An event that brings an open end back, faster than the others can take it out."""
        back = Choice("back", {self.unit(axis, -way): 1}, where=lambda x: way * x[axis] > 0)
        back.cost = self.money()
        slow = Choice("slow", {self.unit(axis, -way): 0.05, self.stay: 0.95}, where=back.where)
        others = self.one_of([], [Choice("idle", {self.stay: 1})], [slow])
        rate = self.one_of(12, 20, Distance(axis, 2, 2))
        back.cost = 0 if callable(rate) else back.cost / 4
        return Happening(f"pull {axis} {way}", rate, self.shuffled([back, *others]))

    def plant(self):
        events, features = [], {}
        if self.happens(0.5):  # the events that the features need
            classes = self.random.sample(
                range(len(self.axes)), self.one_of(1, min(2, len(self.axes)))
            )
            events += [self.production(), *map(self.demand, classes)]
            features = self.features(len(classes)) if len(self.open) < 2 else {}
        events += [
            self.event(f"event {e}")
            for e in range(self.random.randint(not events, 3 - len(events) // 2))
        ]
        worth = self.lookup(self.money)
        events += [
            self.instant(f"instant {e}", worth) for e in range(self.one_of(0, 0, 0, 1, 1, 2))
        ]
        costs = [self.number(lambda: self.money() - 2)]
        for i in self.open:
            low, high, _ = self.axes[i]
            events += [self.pull(i, way) for way, end in ((-1, low), (1, high)) if end is None]
            costs.append(Distance(i, self.one_of(2, 3.5, 6), self.one_of(2, 3.5, 6)))
        return Drawing(
            self.axes, self.shuffled(events), costs, features, self.tiny and self.keep_tiny
        )
