"""A plant on a capped state space, as the engine's arrays."""

from functools import cache
from typing import NamedTuple

import numpy as np

from subst.engine.grid import link, points
from subst.engine.mdp import MDP, Index, Ints
from subst.model.events import Axis, Event, Plant, check

# The most states, by number of long axes. Elimination fills in faster in more dimensions.
STATE_LIMITS = {1: 750_000, 2: 750_000, 3: 60_000, 4: 25_000, 5: 9_000, 6: 6_000}
SHORT_AXIS = 3  # an axis with this few steps, such as an on/off flag, adds little fill
UNBOUNDED = 2**62
MOST_AXES = 8  # keeps the grid's keys within 64 bits


class TooLargeError(ValueError):
    """The model needs more states than the solver's limit."""


class Space(NamedTuple):
    """The states whose coordinates sum to at most `cap`, and the process on them."""

    cap: int
    x: Ints  # [axis, state]
    events: list[Event]
    mdp: MDP
    origin: int  # the state of empty stock
    edge: int  # in this state and all later ones, the cap may block an option


def build(plant: Plant, cap: int) -> Space:
    """Lay out the plant's events on the capped grid."""
    axes = plant.axes
    if cap > largest_cap(axes):
        raise too_large(axes, f"a total stock of {cap:,}")
    low = np.array([axis.low for axis in axes])
    high = np.array([UNBOUNDED if axis.high is None else axis.high for axis in axes])
    x, below = points(low, high, cap)
    coordinates, n = [x[i] for i in range(len(x))], x.shape[1]
    events = plant.events(*coordinates)
    running = np.zeros(n)
    for cost in plant.running_costs(*coordinates).values():
        running -= cost

    rate = np.empty((n, len(events)))
    allowed = np.empty((n, sum(len(event.options) for event in events)), bool)
    reward, steps, probability, first_option, first_branch = [], [], [], [0], [0]
    for e, event in enumerate(events):
        check(event, len(axes))
        rate[:, e] = event.rate
        for k, option in enumerate(event.options, first_option[e]):
            allowed[:, k] = option.where
            reward.append(option.reward)
            for step, chance in option.steps.items():
                if chance:
                    steps.append(step)
                    probability.append(chance)
            first_branch.append(len(steps))
        first_option.append(len(reward))

    branches = np.array(first_branch, Index)
    target, origin = link(x, np.array(steps), branches, allowed)
    mdp = MDP(
        running,
        rate,
        np.array(first_option, Index),
        np.array(reward, float),
        branches,
        np.array(probability, float),
        target,
        allowed,
    )
    stride = max(0, *map(sum, steps))
    return Space(cap, x, events, mdp, origin, int(below[max(len(below) - 1 - stride, 0)]))


def state_limit(axes: tuple[Axis, ...]) -> int:
    """The most states that the solver accepts on these axes."""
    long = sum(axis.high is None or axis.high - axis.low > SHORT_AXIS for axis in axes)
    return STATE_LIMITS[min(max(long, 1), max(STATE_LIMITS))]


@cache
def largest_cap(axes: tuple[Axis, ...]) -> int:
    """The largest cap whose grid is within the limit; -1 if there is none."""
    limit, depth = state_limit(axes), -sum(axis.low for axis in axes)
    if len(axes) > MOST_AXES or depth > limit:
        return -1
    # Points by level are the coefficients of a product of geometric series, one for each axis.
    unbounded = sum(axis.high is None for axis in axes)
    levels = np.zeros(limit if unbounded < 2 else int((2 * limit) ** 0.5) + 2)
    levels[0] = 1
    for axis in axes:
        levels = levels.cumsum()
        if axis.high is not None:
            width = axis.high - axis.low + 1
            levels[width:] -= levels[:-width].copy()
    return max(int(levels.cumsum().searchsorted(limit, "right")) - 1 - depth, -1)


def too_large(axes: tuple[Axis, ...], need: str) -> TooLargeError:
    """The refusal of a model that needs more than the limit."""
    return TooLargeError(
        f"this model needs {need}, beyond the limit of {state_limit(axes):,} states (a total stock"
        f" of {max(largest_cap(axes), 0):,}); count stock in larger units such as pallets, raise"
        " the holding cost, lower any threshold, backlog limit or number of grades, or fix the"
        " size of the warehouse with optimal(model, cap=...)"
    )
