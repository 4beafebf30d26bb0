"""The vocabulary in which every plant is written: axes, events and options."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from subst.engine.mdp import Floats, Ints, Mask
from subst.model import validation as valid

Step = tuple[int, ...]


class Axis(NamedTuple):
    """One whole-number coordinate of the state, such as the stock of a grade. It starts at 0.

    It stays from `low` to `high`. With no `high`, only the cap on the sum of all axes limits it.
    """

    name: str
    low: int = 0
    high: int | None = None


class Option(NamedTuple):
    """One way to respond to an event.

    An option is available where `where` holds and every step stays within the axes, so a sale
    needs no check that there is stock.

    Parameters
    ----------
    name
        What `decide` calls it.
    steps
        Each change of state, with its probability, as in ``{(1, 0): p, (0, 1): 1 - p}``.
    revenue
        Money received each time.
    costs
        Money paid each time, by kind, as in ``{"lost sales": 600}``.
    where
        A mask of the states in which it may be taken.
    """

    name: str
    steps: Mapping[Step, float]
    revenue: float = 0.0
    costs: Mapping[str, float] = MappingProxyType({})
    where: Mask | bool = True

    @property
    def reward(self) -> float:
        """Revenue less costs."""
        return self.revenue - sum(self.costs.values())


class Event(NamedTuple):
    """Something that happens at an exponential rate, and the options that it opens.

    Ties go to the first option. Where none is available, the event passes without effect.
    The `rate` is in occurrences per unit time: one number, or an array with one for each state.
    """

    name: str
    rate: Floats | float
    options: list[Option]


def check(event: Event, axes: int) -> None:
    """Refuse an event that describes no Markov chain, as a new plant's first draft may."""
    least, most = (
        (event.rate,) * 2 if type(event.rate) is float else (np.min(event.rate), np.max(event.rate))
    )
    if not 0 <= least <= most < np.inf:
        cause = "must be finite and not negative"
        raise valid.refuse(
            f"the rate of {event.name!r}", float(most if least >= 0 else least), cause
        )
    for option in event.options:
        chances = option.steps.values()
        if abs(sum(chances) - 1) > 1e-9 or not min(chances) >= 0:
            raise valid.refuse(option.name, option.steps, "its probabilities must sum to 1")
        if set(map(len, option.steps)) != {axes}:
            raise valid.refuse(option.name, option.steps, f"each step must have {axes} numbers")


def option_names(events: list[Event]) -> list[tuple[str, str]]:
    """Every (event, option), in the order in which the engine numbers the options."""
    return [(event.name, option.name) for event in events for option in event.options]


class Plant(ABC):
    """What `optimal`, `evaluate`, `simulate` and `decide` need to know of a model.

    The methods receive one array for each axis, covering many states at once. `evaluate` reads
    some names: events "production" and "demand ...", options "idle" and "lose", and the costs
    "holding", "lost sales" and "substitution".
    """

    @property
    @abstractmethod
    def axes(self) -> tuple[Axis, ...]:
        """The coordinates of the state."""

    @abstractmethod
    def events(self, *x: Ints) -> list[Event]:
        """The events, with the same names and options in the same order for any `x`."""

    @abstractmethod
    def running_costs(self, *x: Ints) -> dict[str, Floats]:
        """Money paid per unit time in each state, by kind."""

    def likely_cap(self) -> float:
        """A rough guess at the most stock worth holding. The solver starts from it."""
        return 8
