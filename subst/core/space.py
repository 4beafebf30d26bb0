"""From a plant to arrays: its states up to a cap, if they fit, and the MDP on them."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from subst.core.events import (
    UNBOUNDED,
    Axis,
    ByState,
    Event,
    Plant,
    Reading,
    ask,
    count_instants,
    ends,
)
from subst.core.grid import link, points
from subst.core.mdp import MDP
from subst.runtime import Floats, Index, Ints, Mask, interpreter

# The most states: in a plane, and by number of long axes. The last entry serves for any more.
STATE_LIMITS = {2: 750_000, 3: 2_000_000, 4: 2_000_000, 5: 1_000_000}
WIDE_GRID = 9_000  # for five or more long axes, all bounded: beyond it, search for states
SHORT_AXIS = 3  # an axis with this few steps, such as an on/off flag, adds little fill
MOST_BRANCHES = 100_000_000  # over all states; each takes up to 12 bytes, and 12 more in a solve
FEW_LAYERS = 12  # states in so few layers still count as a plane
PHASES = 50  # or in so many, if the layers are not stock
FILL_LIMIT = 24.0  # in a solid, the fill at which iteration becomes quicker than elimination
MOST_AXES = 8  # keeps the grid's keys within 64 bits
LESS_STOCK = (
    "check that the holding cost uses the same unit of time as the rates, fix the size of the"
    " warehouse with optimal(model, cap=...), or count stock in larger units such as pallets"
    " (customers then buy whole pallets, which is another, more variable plant)"
)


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


def build(
    plant: Plant, cap: int, read: Callable[[Plant, Ints], Reading] = ask, x: Ints | None = None
) -> Space:
    """List the states up to the cap, unless given as x. `read` the plant there, and link them."""
    axes = plant.axes
    if x is None and cap > largest_cap(axes):
        raise too_large(axes, f"a total stock of {cap:,}", "ask for a lower one")
    if x is None and cap > largest_cap(axes, interpreter.SMALL):
        interpreter.retire()
    counted = np.array([axis.stock for axis in axes], int)
    x, below = points(*ends(axes), counted, cap) if x is None else (x, np.array([x.shape[1]]))
    _, events, costs = reading = read(plant, x)

    first_option, rewards, first_branch, chances, steps = _by_option(events)
    _check_size(cap, x.shape[1], len(steps))
    allowed, probability = _masks(reading), by_state(chances)
    target, origin = link(x, counted, steps, first_branch, probability, allowed)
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
        fill_limit=math.inf if is_plane(axes) else FILL_LIMIT,
    )
    longest_rise = max(0, *(steps @ counted).tolist())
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


def _by_option(events: list[Event]) -> tuple[Ints, list[ByState], Ints, list[ByState], Ints]:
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
    options, branches = np.array(first_option, Index), np.array(first_branch, Index)
    return options, reward, branches, probability, np.array(steps)


def by_state(columns: list[ByState]) -> Floats:
    """A table with a row for each state, or with one row if that will do for all."""
    if np.ndarray in map(type, columns):
        return np.stack(np.broadcast_arrays(*columns), axis=1, dtype=float)
    return np.array([columns], float)


class TooLargeError(ValueError):
    """The model needs more states than the solver's limit, or more instants than a simulation's."""


def state_limit(axes: Sequence[Axis], searched: bool = False) -> int:
    """The most states that the solver accepts on these axes: on a grid, or found by a search."""
    long = sorted(width for width in map(_width, axes) if width > SHORT_AXIS + 1)
    if is_plane(axes):  # it fills in about as much as so many planes of its own
        return STATE_LIMITS[2] * (SHORT_AXIS + 1) // max(math.prod(long[:-2]), SHORT_AXIS + 1)
    if len(long) > 4 and not searched and all(None not in axis for axis in axes):
        return WIDE_GRID
    return STATE_LIMITS[min(max(len(long), 3), 5)]


def is_plane(axes: Sequence[Axis]) -> bool:
    """Whether the states lie in a plane, or in a few layers of one, so that elimination is best."""
    if len(axes) <= 2:
        return True
    layers = math.prod(sorted(map(_width, axes))[:-2])
    return layers <= (PHASES if sum(axis.stock for axis in axes) == 2 else FEW_LAYERS)


def _width(axis: Axis) -> int:
    """The number of values on an axis. One with no low counts from 0, as its floor is not known."""
    return UNBOUNDED if axis.high is None else int(axis.high - (axis.low or 0) + 1)


def largest_cap(axes: Sequence[Axis], limit: int = 0) -> int:
    """The largest cap with at most `limit` states, by default `state_limit`. It may be -1."""
    return _largest_cap(tuple(axes), limit)


@cache
def _largest_cap(axes: tuple[Axis, ...], limit: int) -> int:
    limit = limit or state_limit(axes)
    depth = -sum(int(axis.low or 0) for axis in axes if axis.stock)
    if len(axes) > MOST_AXES or depth > limit:
        return -1
    # Points by level are the coefficients of a product of geometric series, one for each axis.
    unbounded = sum(axis.high is None for axis in axes)
    levels = np.zeros(limit if unbounded < 2 else int((2 * limit) ** 0.5) + 2)
    levels[0] = 1
    for axis in axes:
        width = _width(axis)
        levels = levels.cumsum() if axis.stock else levels * width
        if axis.stock:
            levels[width:] -= levels[:-width].copy()
    return max(int(levels.cumsum().searchsorted(limit, "right")) - 1 - depth, -1)


def too_large(axes: Sequence[Axis], need: str, advice: str = "") -> TooLargeError:
    """The refusal of a model that needs more than the limit. By default, stock is to blame."""
    limit = f"{state_limit(axes):,} states"
    if (cap := largest_cap(axes)) >= 0:
        limit += f" (a total stock of {cap:,})"
    else:
        need, advice = "more states than can be held even with no stock", "narrow the axes"
    if len(axes) > MOST_AXES:
        need, limit = f"{len(axes)} axes", f"{MOST_AXES} (unless each has a low and a high)"
    ways = [advice or LESS_STOCK]
    if any(axis.low for axis in axes):
        ways.append("a lower backlog limit leaves more room")
    if any(axis.stock and axis.high for axis in axes):
        ways.append("an Axis that is a flag or a phase takes no room if it has stock=False")
    if len(axes) > 2:
        ways.append("the largest stock falls with the number of grades or other long axes")
    return TooLargeError(f"this model needs {need}, beyond the limit of {limit}; {'; '.join(ways)}")
