"""What a drawn plant means, written out state by state from the documentation. No `subst` here.

A state is the plant's coordinates, then the phase if there are phases, then 1 for a running line
if there is a setup cost.
"""

from itertools import product
from typing import NamedTuple

from tests.arbitrary.drawing import at


class Move(NamedTuple):
    """An option that is available: its name, its mean money, and the chance of each next state."""

    name: str
    money: float
    after: dict


class Menu(NamedTuple):
    """All that can happen in one state."""

    cost: float
    instants: dict  # by name and in order, the moves
    timed: dict  # by name, the rate and the moves

    @property
    def moves(self):
        return self.instants | {event: moves for event, (_, moves) in self.timed.items()}


def menus(drawing, reach):
    """The menu of every state. An open end becomes a wall at `reach`.

    A wall cuts short the step of a timed event. It closes an instant, which would otherwise be a
    way to get rid of any amount of stock there in no time.
    """
    plant = _Meaning(drawing, reach)
    ranges = [range(low, high + 1) for low, high in plant.walls]
    ranges += [range(plant.phases)] * ("phases" in drawing.features)
    ranges += [range(2)] * ("setup_cost" in drawing.features)
    return {state: plant.menu(state) for state in product(*ranges)}


def _plus(x, step):
    return tuple(a + b for a, b in zip(x, step, strict=True))


def _gather(pairs):
    total = {}
    for key, chance in pairs:
        total[key] = total.get(key, 0) + chance
    return total


class _Meaning:
    def __init__(self, drawing, reach):
        self.drawing, self.features = drawing, drawing.features
        self.size, self.phases = self.features.get("batch_size", 1), self.features.get("phases", 1)
        self.lows = [-float("inf") if low is None else low for low, _, _ in drawing.axes]
        self.highs = [float("inf") if high is None else high for _, high, _ in drawing.axes]
        self.limit = self.features.get("backlog_limit", 0)
        demands = [e for e in drawing.events if e.name.startswith("demand")]
        self.lists = {int(e.name[-1]): e for e in demands if "backlog_limit" in self.features}
        self.walls = [
            (max(low - self.limit * (i in self.lists), -reach), min(high, reach))
            for i, (low, high) in enumerate(zip(self.lows, self.highs, strict=True))
        ]
        self.known = {}

    def unit(self, axis, length):
        return tuple(length * (i == axis) for i in range(len(self.lows)))

    def waiting(self, x, axis):
        return max(self.lows[axis] - x[axis], 0)

    def on_hand(self, x):
        return tuple(map(max, x, self.lows))

    def fits(self, x, steps):
        """Nothing is taken that is not on hand, and no axis passes its high."""
        return all(
            (n >= 0 or a + n >= low) and a + n <= high
            for step in steps
            for a, n, low, high in zip(x, step, self.lows, self.highs, strict=True)
        )

    def within_walls(self, x, steps):
        return all(
            low <= n <= high
            for step in steps
            for n, (low, high) in zip(_plus(x, step), self.walls, strict=True)
        )

    def offers(self, event, x):
        """The options that their masks allow, as (name, money, chance of each step)."""
        seen = self.on_hand(x)
        if (event.name, seen) not in self.known:
            self.known[event.name, seen] = [
                (c.name, self.money(c, x), self.steps(c, seen))
                for c in event.choices
                if at(c.where, seen)
            ]
        return self.known[event.name, seen]

    def steps(self, choice, seen):
        chances = {step: float(at(chance, seen)) for step, chance in choice.steps.items()}
        return {step: chance for step, chance in chances.items() if chance}

    def money(self, choice, x):
        seen = self.on_hand(x)
        return float(at(choice.revenue, seen) - at(choice.cost, seen))

    def move(self, name, money, steps, x, rest):
        def walled(step):
            pairs = zip(_plus(x, step), self.walls, strict=True)
            return tuple(min(max(n, low), high) for n, (low, high) in pairs)

        return Move(name, money, _gather((walled(step) + rest, p) for step, p in steps.items()))

    def menu(self, state):
        x, rest = state[: len(self.lows)], state[len(self.lows) :]
        cost = sum(at(cost, self.on_hand(x)) for cost in self.drawing.costs)
        for axis, price in zip(self.lists, self.features.get("waiting_costs", ()), strict=True):
            cost += price * self.waiting(x, axis)
        instants = {"waiting list": self.from_the_shelves(x, rest)} if self.lists else {}
        timed = {}
        for event in self.drawing.events:
            offers = [offer for offer in self.offers(event, x) if self.fits(x, offer[2])]
            if event.rate is None:
                offers = [offer for offer in offers if self.within_walls(x, offer[2])]
                instants[event.name] = [self.move(*offer, x, rest) for offer in offers]
                continue
            moves = [self.move(*offer, x, rest) for offer in offers]
            rate = float(at(event.rate, self.on_hand(x)))
            if event.name == "production":
                rate, moves = rate * self.phases / self.size, self.line(event, x, rest)
            timed[event.name] = rate, moves + self.waits(event, x, rest)
        if "setup_cost" in self.features:
            rate, moves = timed.pop("production")
            idle = [move for move in moves if move.name == "idle"]
            work = [move for move in moves if move.name != "idle"]
            timed["output"] = rate, work if state[-1] else idle
            instants["production"] = self.switch(state, bool(idle), bool(work))
        return Menu(float(cost), instants, timed)

    def switch(self, state, can_idle, can_work):
        """The line runs only while it can work, and pausing counts as stopping."""
        stop = Move("idle", 0, {(*state[:-1], 0): 1})
        run = Move(
            "produce", 0 if state[-1] else -self.features["setup_cost"], {(*state[:-1], 1): 1}
        )
        return [stop] * (can_idle or not can_work) + [run] * can_work

    def line(self, event, x, rest):
        """A batch is so many independent units. Its last phase yields, and pays."""
        moves = []
        for name, money, steps in self.offers(event, x):
            batch = {self.unit(0, 0): 1}
            for _ in range(self.size):
                pairs = product(batch.items(), steps.items())
                batch = _gather((_plus(a, b), p * q) for (a, p), (b, q) in pairs)
            if name == "idle":
                moves.append(Move(name, money * self.size / self.phases, {x + rest: 1}))
                continue
            for way in [
                (name, money * self.size, batch),
                *self.passes(event, name, money, batch, x),
            ]:
                if self.phases > 1 and rest[0] < self.phases - 1:
                    moves.append(Move(way[0], 0, {(*x, rest[0] + 1, *rest[1:]): 1}))
                elif self.fits(x, way[2]):
                    moves.append(self.move(*way, x, (0, *rest[1:]) if self.phases > 1 else rest))
        return moves

    def substitutes(self, axis, x):
        """For each other stock that serves this class: whether it may now, and the change in money.

        A customer pays for their own grade on joining the list.
        """
        choices = {choice.name: choice for choice in self.lists[axis].choices}
        paid = self.money(choices["own"], x)
        return {
            int(name[-1]): (at(choice.where, self.on_hand(x)), self.money(choice, x) - paid)
            for name, choice in choices.items()
            if name.startswith("from")
        }

    def waits(self, event, x, rest):
        for axis, demand in self.lists.items():
            if (
                demand is event
                and x[axis] <= self.lows[axis]
                and self.waiting(x, axis) < self.limit
            ):
                (own,) = (choice for choice in event.choices if choice.name == "own")
                return [self.move("wait", self.money(own, x), own.steps, x, rest)]
        return []

    def from_the_shelves(self, x, rest):
        moves = [Move("keep", 0, {x + rest: 1})]
        for number, axis in enumerate(self.lists, 1):
            for source, (allowed, money) in self.substitutes(axis, x).items():
                step = {_plus(self.unit(axis, 1), self.unit(source, -1)): 1}
                if allowed and self.waiting(x, axis) and self.fits(x, step):
                    moves.append(
                        self.move(f"serve {number} from {source + 1}", money, step, x, rest)
                    )
        return moves

    def passes(self, event, name, money, batch, x):
        """Production that gives one list every new unit that it can use, its own first."""
        several = sum(choice.name != "idle" for choice in event.choices) > 1
        for number, axis in enumerate(self.lists):
            sources = self.substitutes(axis, x)
            if not (sources and self.waiting(x, axis) and all(ok for ok, _ in sources.values())):
                continue
            if any(step[axis] < 0 for step in batch):  # it would use up a stock that is not there
                continue
            paid, steps = money * self.size, []
            for step, chance in batch.items():
                for source, (_, change) in sources.items():
                    units = max(min(step[source], self.waiting(_plus(x, step), axis)), 0)
                    step = _plus(step, _plus(self.unit(axis, units), self.unit(source, -units)))
                    paid += chance * units * change
                steps.append((step, chance))
            title = ("pass down", "pass up")[number] if len(self.lists) == 2 else "pass to 1"
            yield f"{name}, {title}" if several else title, paid, _gather(steps)
