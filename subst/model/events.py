"""The vocabulary in which every plant is written: axes, events and options."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from itertools import compress
from types import MappingProxyType
from typing import Any, NamedTuple, Self

import numpy as np

from subst.engine.mdp import Floats, Ints, Mask

Step = tuple[int, ...]

UNBOUNDED = 2**62


class _Range(NamedTuple):
    name: str
    low: int = 0
    high: int | None = None


class Axis(_Range):
    """One whole-number coordinate of the state, such as the stock of a grade. It starts at 0.

    Parameters
    ----------
    name
        What tables and errors call it.
    low, high
        It stays from `low` to `high`. With no `high`, only the cap on total stock limits it.
    stock
        Whether it counts towards total stock, and so takes up room under a cap. Say False for a
        flag or a phase, which then needs a `high`.

    Examples
    --------
    >>> import subst
    >>> subst.Axis("warm", high=1, stock=False)
    Axis(name='warm', low=0, high=1, stock=False)
    """

    stock: bool = True  # kept outside the tuple, which programs unpack as (name, low, high)

    def __new__(cls, name: str, low: int = 0, high: int | None = None, stock: bool = True) -> Self:
        axis = super().__new__(cls, name, low, high)
        axis.stock = stock
        return axis

    def _replace(self, /, **changes: Any) -> Self:
        return type(self)(**self._asdict() | {"stock": self.stock} | changes)

    __replace__ = _replace
    __hash__ = _Range.__hash__

    def __eq__(self, other: object) -> bool:
        return super().__eq__(other) is True and self.stock == getattr(other, "stock", True)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __repr__(self) -> str:
        return super().__repr__() if self.stock else f"{super().__repr__()[:-1]}, stock=False)"


def ends(axes: Sequence[Axis]) -> tuple[Ints, Ints]:
    """The low and the high of each axis, with `UNBOUNDED` for no high."""
    highs = [UNBOUNDED if axis.high is None else axis.high for axis in axes]
    return np.array([axis.low for axis in axes], int), np.array(highs, int)


def total_stock(axes: Sequence[Axis], x: Ints) -> Ints:
    """The sum of the axes that are stock, for states or steps x[axis, ...]: what a cap limits."""
    return x[[axis.stock for axis in axes]].sum(axis=0)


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


def outcomes(option: Option) -> list[Step]:
    """The steps that can happen."""
    return [step for step, chance in option.steps.items() if chance]


def mean_step(option: Option) -> Floats:
    """The expected change in each axis."""
    return np.dot(list(option.steps.values()), list(option.steps))


class Event(NamedTuple):
    """Something that happens at an exponential rate, and the options that it opens.

    Ties go to the first option. Where none is available, the event passes without effect.
    The `rate` is in occurrences per unit time: one number, or an array with one for each state.
    """

    name: str
    rate: Floats | float
    options: list[Option]


def option_names(events: list[Event]) -> list[tuple[str, str]]:
    """Every (event, option), in the order in which the engine numbers the options."""
    return [(event.name, option.name) for event in events for option in event.options]


def available(axes: Sequence[Axis], events: list[Event], x: Ints) -> Mask:
    """The options [state, option] that their masks and the axes allow, with no cap."""
    low, high = (end[:, None] for end in ends(axes))
    columns = []
    for option in (option for event in events for option in event.options):
        steps = np.array(outcomes(option)).T
        least, most = steps.min(axis=1, keepdims=True), steps.max(axis=1, keepdims=True)
        columns.append(((x >= low - least) & (x <= high - most)).all(axis=0) & option.where)
    return np.array(columns).T


def longest_steps(axes: Sequence[Axis], events: list[Event]) -> tuple[int, int]:
    """The most by which total stock can rise at once, and the most by which it can fall."""
    stock = [axis.stock for axis in axes]
    changes = [0] + [
        sum(compress(step, stock))
        for event in events
        for option in event.options
        if option.where is not False
        for step in outcomes(option)
    ]
    return max(changes), -min(changes)


class Plant(ABC):
    """What `optimal`, `evaluate`, `simulate` and `decide` need to know of a model.

    The methods receive one array for each axis, covering many states at once, and the answer for
    one state must not depend on the others. Each of those four functions checks the plant first,
    and raises a `ParameterError` that says what to mend. `evaluate` reads some names: events
    "production" and "demand ...", options "idle", "own" and "lose", and the costs "holding",
    "lost sales" and "substitution".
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
        """A rough guess at the most stock worth holding. `optimal` looks at least this far."""
        return 8


def built_in(plant: Plant) -> bool:
    """Whether this is one of the package's own plants, whose form the tests vouch for."""
    return type(plant).__module__.startswith("subst.")


def own_guess(plant: Plant) -> float:
    """The plant's `likely_cap` if its author wrote one. An inherited guess may not fit it."""
    inherited = getattr(plant.likely_cap, "__module__", None) or ""
    return 0 if inherited.startswith("subst.") else plant.likely_cap()
