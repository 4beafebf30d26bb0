"""Backlogs with no limit: lower a floor until it cannot matter, as `growth` raises the cap."""

import math
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from subst.engine.chain import Values
from subst.model.events import Plant
from subst.model.inspection import events_of
from subst.model.space import Space, TooLargeError, largest_cap, state_limit
from subst.model.truncation import Floored, backlog, longest_fall, near_floor, with_floor
from subst.policies.growth import GROWTH, small_cap
from subst.policies.outlook import COSTLY, DETOUR, PRESSING, matters, passes_through, same_gain

Result = TypeVar("Result")


class Attempt(NamedTuple, Generic[Result]):
    """What one floor showed."""

    result: Result
    space: Space
    values: Values
    wanted: float = 0  # a depth that might pay, even if the policy stays clear of this floor


def first_depth(plant: Plant, state: tuple[int, ...], cover: int = 0) -> int:
    """A floor well below this state's backlog, and one of `cover`. 0 if every axis has a low."""
    if all(axis.low is not None for axis in plant.axes):
        return 0
    deepest = max(int(backlog(plant.axes, np.array(state))) if state else 0, cover)
    room = small_cap(plant) + 2 * longest_fall(plant.axes, events_of(plant))
    return int(GROWTH * deepest) + room


def deepen(
    plant: Plant, depth: int, solve: Callable[[Plant], Attempt[Result]]
) -> tuple[Result, str]:
    """The result of `solve` above a floor that is deep enough, or else the last and a warning."""
    if not depth:
        return solve(plant).result, ""
    gain = math.nan
    result, space, values, wanted = solve(Floored(plant, depth))
    while True:
        floor = near_floor(plant.axes, space.events, space.x)
        small = depth < DETOUR and space.x.shape[1] < COSTLY
        # What the floor blocks on the way, even once, can decide where the plant ends up.
        before, gain = gain, values.gain[space.origin]
        unsettled = small or not same_gain(gain, before)
        if not (matters(space, values, floor) or (unsettled and passes_through(values, floor))):
            if wanted <= depth:
                return result, ""
            if not small and largest_cap(with_floor(plant.axes, int(min(wanted, 1e9)))) < 0:
                break
        deeper = max(int(depth * 3 ** (1 / len(plant.axes))), depth + 1)  # thrice the states
        try:
            result, space, values, wanted = solve(Floored(plant, deeper))
        except TooLargeError:
            break
        depth = deeper
    return result, _at_the_limit(plant, depth, float(values.weight[floor] @ values.visited[floor]))


def _at_the_limit(plant: Plant, depth: int, time: float) -> str:
    """A warning if the deepest floor that fits is barely touched, and otherwise a refusal."""
    names = " or ".join(repr(axis.name) for axis in plant.axes if axis.low is None)
    if time > PRESSING:
        raise TooLargeError(
            f"the backlog on {names} reaches {depth:,} for {time:.2g} of the time, and a deeper one"
            f" is beyond the limit of {state_limit(plant.axes):,} states; check that it can be"
            " cleared faster than it grows, and that waiting costs enough, or give its Axis a low"
        )
    return (
        f"this is the answer for a backlog on {names} of up to {depth:,}, which is reached for"
        f" {time:.0e} of the time; a deeper one might change it, but the solver cannot look that"
        " far"
    )
