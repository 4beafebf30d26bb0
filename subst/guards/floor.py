"""Backlogs with no limit: lower a floor until it cannot matter, as `growth` raises the cap."""

from collections.abc import Callable

import numpy as np

from subst.core.events import Plant
from subst.core.growth import GROWTH, Solved, grow, matters, small_cap
from subst.core.limits import TooLargeError, largest_cap, state_limit
from subst.guards.cap import COSTLY, DETOUR, passes_through, same_gain
from subst.guards.forecast import TOLERABLE
from subst.guards.truncation import Floored, backlog, depth_of, longest_fall, near_floor, with_floor
from subst.plants.checks import events_of


def first_depth(plant: Plant, state: tuple[int, ...], cover: int = 0) -> int:
    """A floor well below this state's backlog, and one of `cover`. 0 if every axis has a low."""
    if all(axis.low is not None for axis in plant.axes):
        return 0
    deepest = max(int(backlog(plant.axes, np.array(state))) if state else 0, cover)
    room = small_cap(plant) + 2 * longest_fall(plant.axes, events_of(plant))
    return int(GROWTH * deepest) + room


def with_safe_floor(
    plant: Plant,
    depth: int,
    solve: Callable[[Plant], Solved],
    depth_wanted: Callable[[Solved], float] = lambda _: 0,
) -> Solved:
    """The result of `solve` above a floor that is deep enough, or else the last, with a warning.

    `depth_wanted` names a depth that might pay, even if the policy stays clear of its floor.
    """
    if not depth:
        return solve(plant)
    last: Solved | None = None

    def enough(solved: Solved, previous: Solved | None) -> bool:
        nonlocal last
        last, floor, depth = solved, near_floor(solved.space), depth_of(solved.space)
        small = depth < DETOUR and len(floor) < COSTLY
        # What the floor blocks on the way, even once, can decide where the plant ends up.
        unsettled = small or not (previous and same_gain(solved.gain, previous.gain))
        if matters(solved, floor) or (unsettled and passes_through(solved, floor)):
            return False
        if (wanted := depth_wanted(solved)) <= depth:
            return True
        if not small and largest_cap(with_floor(plant.axes, int(min(wanted, 1e9)))) < 0:
            raise TooLargeError  # there is no point in going deeper
        return False

    def deeper(solved: Solved, _: Solved | None) -> int:
        depth = depth_of(solved.space)
        return max(int(depth * 3 ** (1 / len(plant.axes))), depth + 1)  # three times the states

    try:
        return grow(lambda depth, _: solve(Floored(plant, depth)), depth, enough, deeper)
    except TooLargeError:
        if last is None:
            raise
    return last._replace(warning=joined(last.warning, _at_the_limit(plant, last)))


def joined(*warnings: str) -> str:
    """Any number of warnings as one."""
    return "; also, ".join(filter(None, warnings))


def _at_the_limit(plant: Plant, solved: Solved) -> str:
    """A warning if the deepest floor that fits is barely touched, and otherwise a refusal."""
    depth, time = depth_of(solved.space), solved.time_in(near_floor(solved.space))
    names = " or ".join(repr(axis.name) for axis in plant.axes if axis.low is None)
    if time > TOLERABLE:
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
