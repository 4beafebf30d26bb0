"""What a rule's words depend on besides its numbers, and the sentences that all rules share."""

import math
from fractions import Fraction
from typing import NamedTuple

from subst.core.events import Plant
from subst.plants.backorders import LIST
from subst.plants.checks import events_of
from subst.plants.options import longest_steps
from subst.plants.setups import OUTPUT

WAITING = {
    "own": "Unless told otherwise, serve those who wait from their own class, as it is made.",
    "full": "A customer who finds no room to wait is lost.",
    "net": "Stock is net of those who wait: x1 = -2 means that two of class 1 wait.",
}


class Setting(NamedTuple):
    """What a plant offers. The same numbers mean different things on different plants."""

    lists: bool = False  # whether customers can wait
    shelves: bool = True  # whether those who wait may be served from stock
    setups: bool = False
    batch: int = 1
    start: int = 0  # the total stock to begin with

    @classmethod
    def of(cls, plant: Plant) -> "Setting":
        events = events_of(plant)
        names, (batch, _) = [event.name for event in events], longest_steps(plant.axes, events)
        return cls(plant.axes[0].low != 0, LIST in names, OUTPUT in names, batch)


def exact(number: float) -> str:
    """A coefficient in full. A third stays a fraction, since 3 times 0.333 falls short of 1."""
    ratio, decimal = Fraction(number).limit_denominator(1000), f"{number:.12g}"
    recurs = len(decimal) > 12 and math.isclose(ratio, number, rel_tol=1e-12)
    return f"({ratio})" if recurs else decimal


def stock_out(empty: int, source: str | None, lists: bool) -> str:
    """What to do with the customers of a class that has run out, given how they may be served."""
    when = f"When class {empty} has run out,"
    if source is None:
        return f"{when} ask its customers to wait." if lists else f"{when} its customers are lost."
    otherwise = "; otherwise ask them to wait" if lists else ""
    return f"{when} serve its customers from {source}{otherwise}."
