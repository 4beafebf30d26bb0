"""Plants as a student would write them."""

from dataclasses import dataclass

import subst
from subst import Axis, Event, Option
from tests.samples import BASE

EXAMPLE = vars(BASE)
IDLE, PRODUCE = Option("idle", {(0,): 1}), Option("produce", {(1,): 1})
SELL, LOSE = Option("sell", {(-1,): 1}, 50), Option("lose", {(0,): 1}, costs={"lost sales": 10})
SHOP_OPTIMUM = 32.968


@dataclass(frozen=True)
class Setup(subst.Plant):
    """One product with a setup cost, and its switching folded into the production event."""

    K: float
    axes = Axis("stock"), Axis("warm", high=1)

    def running_costs(self, stock, warm):
        return {"holding": 5.0 * stock}

    def events(self, stock, warm):
        setup = {"setup": self.K}
        production = [
            Option("idle", {(0, 0): 1}, where=warm == 0),
            Option("continue", {(1, 0): 1}, where=warm == 1),
            Option("finish and stop", {(1, -1): 1}),
            Option("restart", {(1, 1): 1}, costs=setup),
            Option("make one", {(1, 0): 1}, costs=setup, where=warm == 0),
        ]
        demand = [Option("own", {(-1, 0): 1}, 750), Option("lose", {(0, 0): 1}, where=stock == 0)]
        return [Event("production", 0.8, production), Event("demand", 0.4, demand)]


class Punctual(subst.BatchModel):
    """Erlang batches, with each step lengthened by hand."""

    @property
    def axes(self):
        return *super().axes, subst.Axis("done", high=self.batch_size - 1)

    def running_costs(self, x1, x2, done):
        return {"holding": self.h * (x1 + x2 + done)}

    def events(self, x1, x2, done):
        def lift(option, change=0):
            steps = {(*step, change): chance for step, chance in option.steps.items()}
            return option._replace(steps=steps)

        production, *demands = super().events(x1, x2)
        idle, release = production.options
        # The axis's limits allow "work" only before the last unit, and the release only then.
        options = [lift(idle), subst.Option("work", {(0, 0, 1): 1})]
        options.append(lift(release, 1 - self.batch_size))
        demands = [event._replace(options=[*map(lift, event.options)]) for event in demands]
        return [subst.Event("production", self.mu, options), *demands]


def shop(production=(IDLE, PRODUCE), demand=(SELL, LOSE), mu=1.0, rate=0.8, **more):
    """One product, made and sold singly. Any part may be a function of the stock."""

    def part(value, x):
        return value(x) if callable(value) else value

    def events(self, x):
        return [
            Event("production", part(mu, x), part(production, x)),
            Event("demand", part(rate, x), part(demand, x)),
        ]

    members = {"axes": (Axis("x"),), "events": events, "running_costs": lambda _, x: {"holding": x}}
    return type("Shop", (subst.Plant,), members | more)()


@dataclass(frozen=True)
class BaseStock:
    """Produce below `cap`, on a plant whose first axis is the stock."""

    cap: int

    def wishes(self, x, *_):
        return {("production", "produce"): x < self.cap}


@dataclass(frozen=True, kw_only=True)
class Bulk(subst.Model):
    """Buyers who may be sold many units of class 2 at once."""

    units: int = 25

    def events(self, x1, x2):
        sale = Option("sell", {(0, -self.units): 1}, 1000 * self.units)
        return [*super().events(x1, x2), Event("bulk", 0.01, [Option("no", {(0, 0): 1}), sale])]


@dataclass(frozen=True, kw_only=True)
class Phased(subst.Model):
    """Each unit takes an Erlang time."""

    phases: int
    counted: bool = True

    @property
    def axes(self):
        return *super().axes, Axis("phase", high=self.phases - 1, stock=self.counted)

    def events(self, x1, x2, phase):
        def lift(option, change=0):
            return option._replace(steps={(*step, change): p for step, p in option.steps.items()})

        production, *demands = super().events(x1, x2)
        idle, finish = production.options
        options = [lift(idle), Option("work", {(0, 0, 1): 1}), lift(finish, 1 - self.phases)]
        demands = [event._replace(options=[*map(lift, event.options)]) for event in demands]
        return [Event("production", self.mu * self.phases, options), *demands]


@dataclass(frozen=True)
class Workshop(subst.Plant):
    """One product, with a setup cost, lots made in phases, and bulk orders."""

    h: float = 5
    mu: float = 0.8
    demand: float = 0.4
    price: float = 750
    setup: float = 0
    lot: int = 1
    phases: int = 1
    bulk: int = 1
    bulk_rate: float = 0
    counted: bool = True

    @property
    def axes(self):
        flags = ("phase", self.phases - 1), ("warm", 1)
        return Axis("stock"), *(Axis(name, 0, top, self.counted) for name, top in flags)

    def running_costs(self, stock, phase, warm):
        return {"holding": self.h * stock}

    def events(self, stock, phase, warm):
        back, setup = 1 - self.phases, {"setup": self.setup}
        stay = {(0, 0, 0): 1}
        production = [
            Option("idle", stay, where=warm == 0),
            Option("stop", {(0, 0, -1): 1}),
            Option("start", {(0, 0, 1): 1}, costs=setup),
            Option("work", {(0, 1, 0): 1}, where=warm == 1),
            Option("finish", {(self.lot, back, 0): 1}, where=warm == 1),
        ]
        single = [
            Option("own", {(-1, 0, 0): 1}, self.price),
            Option("lose", stay, where=stock == 0),
        ]
        bulk = [Option("no", stay), Option("yes", {(-self.bulk, 0, 0): 1}, self.bulk * self.price)]
        return [
            Event("production", self.mu * self.phases / self.lot, production),
            Event("demand", self.demand, single),
            Event("bulk", self.bulk_rate, bulk),
        ]
