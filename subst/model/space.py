"""A plant on a capped state space, as the engine's arrays."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from subst.engine.grid import link, points
from subst.engine.mdp import MDP, Floats, Index, Ints, Mask
from subst.model.events import UNBOUNDED, Axis, Event, Plant, Step, ends
from subst.model.inspection import Reading, read

# The most states, by number of long axes. Elimination fills in faster in more dimensions.
STATE_LIMITS = {1: 750_000, 2: 750_000, 3: 60_000, 4: 25_000, 5: 9_000, 6: 6_000}
SHORT_AXIS = 3  # an axis with this few steps, such as an on/off flag, adds little fill
MOST_AXES = 8  # keeps the grid's keys within 64 bits
LESS_STOCK = (
    "check that the holding cost uses the same unit of time as the rates, fix the size of the"
    " warehouse with optimal(model, cap=...), or count stock in larger units such as pallets"
    " (customers then buy whole pallets, which is another, more variable plant)"
)


class TooLargeError(ValueError):
    """The model needs more states than the solver's limit."""


class Space(NamedTuple):
    """The states whose total stock is at most `cap`, and the process on them."""

    cap: int
    x: Ints  # [axis, state]
    events: list[Event]
    costs: Mapping[str, Floats]  # the running costs, by kind
    mdp: MDP
    origin: int  # the state of empty stock
    edge: int  # in this state and all later ones, the cap may block an option


def build(plant: Plant, cap: int) -> Space:
    """List the states of the capped grid, ask the plant about them, and link them by its steps."""
    axes = plant.axes
    if cap > largest_cap(axes):
        raise too_large(axes, f"a total stock of {cap:,}", "ask for a lower one")
    stock = [axis.stock for axis in axes]
    counted = np.array(stock, int)
    x, below = points(*ends(axes), counted, cap)
    reading = read(plant, x)
    running, rate, allowed = 0.0 - reading.running_cost, reading.rates, _masks(reading)
    first_option, reward, first_branch, probability, steps = _by_option(reading.events)
    target, origin = link(x, counted, np.array(steps), first_branch, allowed)
    mdp = MDP(running, rate, first_option, reward, first_branch, probability, target, allowed)

    longest_rise = max(0, *(sum(compress(step, stock)) for step in steps))
    edge = int(below[max(len(below) - 1 - longest_rise, 0)])
    return Space(cap, x, reading.events, reading.costs, mdp, origin, edge)


def _masks(reading: Reading) -> Mask:
    """The options [state, option] that their own masks allow."""
    options = reading.options
    allowed = np.empty((reading.x.shape[1], len(options)), bool)
    for k, option in enumerate(options):
        allowed[:, k] = option.where
    return allowed


def _by_option(events: list[Event]) -> tuple[Ints, Floats, Ints, Floats, list[Step]]:
    """What is the same in every state: the options and their branches, end to end as in `MDP`."""
    first_option, reward, first_branch, probability, steps = [0], [], [0], [], []
    for event in events:
        for option in event.options:
            reward.append(option.reward)
            for step, chance in option.steps.items():
                if chance:
                    steps.append(step)
                    probability.append(chance)
            first_branch.append(len(steps))
        first_option.append(len(reward))
    return (
        np.array(first_option, Index),
        np.array(reward, float),
        np.array(first_branch, Index),
        np.array(probability, float),
        steps,
    )


def state_limit(axes: Sequence[Axis]) -> int:
    """The most states that the solver accepts on these axes."""
    long = sum(axis.high is None or axis.high - axis.low > SHORT_AXIS for axis in axes)
    return STATE_LIMITS[min(max(long, 1), max(STATE_LIMITS))]


def largest_cap(axes: Sequence[Axis]) -> int:
    """The largest cap whose grid is within the limit; -1 if there is none."""
    return _largest_cap(tuple(axes))


@cache
def _largest_cap(axes: tuple[Axis, ...]) -> int:
    limit, depth = state_limit(axes), -sum(int(axis.low) for axis in axes if axis.stock)
    if len(axes) > MOST_AXES or depth > limit:
        return -1
    # Points by level are the coefficients of a product of geometric series, one for each axis.
    unbounded = sum(axis.high is None for axis in axes)
    levels = np.zeros(limit if unbounded < 2 else int((2 * limit) ** 0.5) + 2)
    levels[0] = 1
    for axis in axes:
        width = UNBOUNDED if axis.high is None else axis.high - axis.low + 1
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
        need, limit = f"{len(axes)} axes", str(MOST_AXES)
    ways = [advice or LESS_STOCK]
    if any(axis.low for axis in axes):
        ways.append("a lower backlog limit leaves more room")
    if any(axis.stock and axis.high for axis in axes):
        ways.append("an Axis that is a flag or a phase takes no room if it has stock=False")
    if state_limit(axes) < STATE_LIMITS[2] or len(axes) > MOST_AXES:
        ways.append("the limit falls with the number of grades or other long axes")
    return TooLargeError(f"this model needs {need}, beyond the limit of {limit}; {'; '.join(ways)}")
