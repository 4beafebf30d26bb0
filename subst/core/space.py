"""From a plant to arrays: its states up to a cap on total stock, and the MDP on them."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from subst.core.events import (
    Axis,
    ByState,
    Event,
    Instant,
    Option,
    Plant,
    Step,
    count_instants,
    ends,
    instants_first,
    stock_in,
)
from subst.core.grid import link, points
from subst.core.limits import MOST_BRANCHES, TooLargeError, largest_cap, too_large
from subst.core.mdp import MDP
from subst.runtime import interpreter
from subst.runtime.arrays import Floats, Index, Ints, Mask


class Reading(NamedTuple):
    """What a plant says about the states x[axis, state]."""

    x: Ints
    events: list[Event]
    costs: Mapping[str, Floats]

    @property
    def running_cost(self) -> Floats:
        """All the running costs together, by state."""
        return sum(self.costs.values(), np.zeros(self.x.shape[1]))

    @property
    def rates(self) -> Floats:
        """The rates, as an array [state, event]. That of an instant is 0."""
        rates = np.empty((self.x.shape[1], len(self.events)))
        for e, event in enumerate(self.events):
            rates[:, e] = 0.0 if isinstance(event, Instant) else event.rate
        return rates

    @property
    def options(self) -> list[Option]:
        """The options of all events, in the solver's order."""
        return [option for event in self.events for option in event.options]

    @property
    def owners(self) -> Ints:
        """The event of each option."""
        return np.repeat(np.arange(len(self.events)), [len(e.options) for e in self.events])


def ask(plant: Plant, x: Ints) -> Reading:
    """The plant's events and running costs in the states x, taken on trust."""
    coordinates = [x[i] for i in range(len(x))]
    return Reading(x, instants_first(plant.events(*coordinates)), plant.running_costs(*coordinates))


class Space(NamedTuple):
    """The states whose total stock is at most `cap`, and the process on them."""

    plant: Plant
    axes: Sequence[Axis]
    cap: int
    x: Ints  # [axis, state]
    events: list[Event]
    costs: Mapping[str, Floats]  # the running costs, by kind
    mdp: MDP
    origin: int  # the starting state
    edge: int  # in this state and all later ones, the cap may block an option
    discount: float = 0.0  # if there is one, `mdp` has a last event that `events` lacks


def build(plant: Plant, cap: int, read: Callable[[Plant, Ints], Reading] = ask) -> Space:
    """List the states up to the cap, `read` the plant there, and link them by its steps."""
    axes = plant.axes
    if cap > largest_cap(axes):
        raise too_large(axes, f"a total stock of {cap:,}", "ask for a lower one")
    if cap > largest_cap(axes, interpreter.SMALL):
        interpreter.retire()
    counted = np.array([axis.stock for axis in axes], int)
    x, below = points(*ends(axes), counted, cap)
    _, events, costs = reading = read(plant, x)

    first_option, rewards, first_branch, chances, steps = _by_option(events)
    _check_size(cap, x.shape[1], len(steps))
    allowed, probability = _masks(reading), by_state(chances)
    target, origin = link(x, counted, np.array(steps), first_branch, probability, allowed)
    mdp = MDP(
        running=0.0 - reading.running_cost,
        rate=reading.rates,
        first_option=first_option,
        reward=by_state(rewards),
        first_branch=first_branch,
        probability=probability,
        target=target,
        allowed=allowed,
        instants=count_instants(events),
    )
    longest_rise = max(0, *[stock_in(axes, step) for step in set(steps)])
    edge = int(below[max(len(below) - 1 - longest_rise, 0)])
    return Space(plant, axes, cap, x, events, costs, mdp, origin, edge)


def _check_size(cap: int, states: int, steps: int) -> None:
    """Refuse a process that would fill the memory, and compile the solver for a large one."""
    if steps * states > MOST_BRANCHES:
        raise TooLargeError(
            f"at a total stock of {cap:,}, this model has {steps:,} steps in each of"
            f" {states:,} states, which is beyond the limit; make its batches smaller"
        )
    if steps * states > interpreter.SMALL:
        interpreter.retire()


def _masks(reading: Reading) -> Mask:
    """The options [state, option] that their own masks allow."""
    options = reading.options
    allowed = np.ones((reading.x.shape[1], len(options)), bool)
    for k, option in enumerate(options):
        if option.where is not True:
            allowed[:, k] = option.where
    return allowed


def _by_option(events: list[Event]) -> tuple[Ints, list[ByState], Ints, list[ByState], list[Step]]:
    """The options and their branches, end to end as in `MDP`."""
    first_option, reward, first_branch, probability, steps = [0], [], [0], [], []
    for event in events:
        for option in event.options:
            reward.append(option.reward)
            for step, chance in option.steps.items():
                if type(chance) is np.ndarray or chance:
                    steps.append(step)
                    probability.append(chance)
            first_branch.append(len(steps))
        first_option.append(len(reward))
    return np.array(first_option, Index), reward, np.array(first_branch, Index), probability, steps


def by_state(columns: list[ByState]) -> Floats:
    """A table with a row for each state, or with one row if that will do for all."""
    if np.ndarray in map(type, columns):
        return np.stack(np.broadcast_arrays(*columns), axis=1, dtype=float)
    return np.array([columns], float)
