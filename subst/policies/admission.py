"""The checks that every plant and policy pass before any tool works on them."""

import inspect
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from subst.engine.mdp import Floats, Mask
from subst.model import validation as valid
from subst.model.events import (
    Axis,
    Plant,
    available,
    built_in,
    holds_all,
    instants,
    mean_step,
    option_names,
)
from subst.model.inspection import Reading, check_axes, check_by_state, check_is_plant, read
from subst.model.space import Outset, largest_cap
from subst.model.survey import sample, survey
from subst.model.truncation import Floored, near_floor
from subst.policies.functions import FunctionRule
from subst.policies.growth import GROWTH, small_cap, solutions

TRIAL_STATES = 1000  # enough to see stock that runs away
PRESSING = 1e-4  # the share of time at the cap that shows it
OFTEN = 1e6  # for drifts, an instant is an event this many times as fast as the others

COUNTER = (
    "no option lowers it and it costs nothing; give its Axis a high, or leave it out, since"
    " `evaluate` reports how often options are taken"
)
FORCED = (
    "it rises at least as fast as it can fall, whatever is decided; add an option to stay idle, or"
    " give its Axis a high"
)
PAID = (
    "the running cost falls as it rises, so more is always better; costs are positive, so check"
    " the sign of the holding cost"
)
FREE = (
    "more of it costs nothing; add a holding cost, give its Axis a high, or fix a warehouse with"
    " optimal(model, cap=...)"
)

FORCED_DOWN = (
    "it falls at least as fast as it can rise, whatever is decided; add an option to turn demand"
    " away, or give its Axis a low"
)
FREE_DOWN = "a deeper backlog costs no more; add a waiting cost, or give its Axis a low"

Start = Sequence[int] | Mapping[str, int]

_last: dict[str, object] = {}  # the plant most recently admitted


def admit(plant: Any, policy: Any, long_run: bool = True) -> Any:
    """The policy as it applies to this plant. A faulty plant is refused, and so is anything that
    is not a policy, such as the result holding one. See `check_plant` for `long_run`."""
    if not (hasattr(policy, "wishes") or callable(policy)) or _is_a_class(policy):
        cause = "pass result.policy, a ThresholdRule, or a function of the state"
        raise valid.refuse("policy", type(policy).__name__, f"is not a policy; {cause}")
    # `evaluate` will find out whether a function stops.
    stops = getattr(policy, "cap", None) is not None or not hasattr(policy, "wishes")
    limits = warehouse_of(policy), stops, long_run
    # The checks take milliseconds, and `decide` is called in loops: skip them for the same plant.
    members = [plant, *getattr(plant, "__dict__", {}).values()]
    key = limits, list(map(id, members))
    if _last.get("key") != key:
        check_plant(plant, *limits)
        _last.update(key=key, members=members)  # keeping the members keeps their ids their own
    return fitted(plant, policy)


def warehouse_of(policy: Any) -> int | None:
    """The cap of a policy that was found for a warehouse of that size, which then goes with it."""
    return policy.cap if getattr(policy, "warehouse", None) is True else None


def _is_a_class(policy: Any) -> bool:
    """Whether it still has to be made. A class whose `wishes` is static will do as it is."""
    if not isinstance(policy, type):
        return False
    wishes = inspect.getattr_static(policy, "wishes", None)
    return wishes is None or inspect.isfunction(wishes)


def fitted(plant: Plant, policy: Any) -> Any:
    """A policy with `wishes`, from a function or from a rule that must first see the plant."""
    if not hasattr(policy, "wishes"):
        return FunctionRule(plant, policy)
    return policy._fitted(plant) if hasattr(policy, "_fitted") else policy


def check_state(plant: Plant, state: Any, name: str = "state") -> tuple[int, ...]:
    """One whole number for each axis, and within it. A dict names those that are not 0."""
    axes, names = plant.axes, ", ".join(str(axis.name) for axis in plant.axes)
    if isinstance(state, Mapping):
        if not set(state) <= {axis.name for axis in axes}:
            raise valid.refuse(name, state, f"may name only {names}")
        state = [state.get(axis.name, 0) for axis in axes]
    values = [state] if isinstance(state, str) or not isinstance(state, Iterable) else list(state)
    if len(values) != len(axes):
        raise valid.refuse(name, state, f"must give one number for each of {names}")
    for axis, value in zip(axes, values, strict=True):
        most = 10**15 if axis.high is None else axis.high
        least = -(10**15) if axis.low is None else axis.low
        if valid.count(axis.name, value, least) > most:
            raise valid.refuse(axis.name, value, f"must be at most {most:g}")
    return tuple(map(int, values))


def check_outset(plant: Plant, start: Any, discount: Any) -> Outset:
    """The starting state and the discount rate that a caller gave, if any."""
    rate = 0.0 if discount is None else valid.amount("discount", discount)
    if discount is not None and rate == 0:
        raise valid.refuse("discount", rate, "must be above 0; leave it out for the long run")
    return Outset(() if start is None else check_state(plant, start, "start"), rate)


def check_plant(
    plant: Any, warehouse: int | None = None, stops: bool = False, long_run: bool = True
) -> None:
    """Refuse a plant that is malformed, or whose stock nothing limits.

    A `warehouse` limits any stock. A policy that `stops` producing limits stock that is free. Only
    the `long_run` needs a limit at all: a discounted profit is finite even if stock rises for ever.
    """
    check_is_plant("model", plant)
    if built_in(plant):
        return
    check_axes(plant.axes)
    axes = tuple(plant.axes)
    near = small_cap(plant) if warehouse is None else min(small_cap(plant), warehouse)
    check_by_state(plant, read(plant, sample(axes, near)))
    hint = plant.likely_cap()
    if not isinstance(hint, float) or hint != np.inf:
        valid.finite("likely_cap()", hint)
    if holds_all(axes, near) and all(axis.low is not None for axis in axes):
        return
    limit = max(largest_cap(axes), 0)
    far, reach = survey(plant, axes, limit if warehouse is None else min(warehouse, limit))
    if far is None or reach <= near:
        return
    with np.errstate(all="ignore"):
        check_by_state(plant, far)
    if warehouse is None and long_run:
        for what, cause, group, way in _suspicions(plant, far, reach, stops):
            if _runs_away(plant, group, way, cause in (FORCED, FORCED_DOWN)):
                raise valid.ParameterError(f"nothing limits {what}: {cause}", "model")


def _suspicions(
    plant: Plant, far: Reading, reach: int, stops: bool
) -> Iterator[tuple[str, str, list[int], int]]:
    """Reasons to think that an open axis, or all of them together, could go one way for ever.

    Each is what moves, the cause, those axes, and the way: 1 for up and -1 for down.
    """
    axes, options, rates = plant.axes, far.options, far.rates
    rates[:, : instants(far.events)] = OFTEN * rates.sum(axis=1, keepdims=True)
    possible = available(axes, far.events, far.x) & (rates[:, far.owners] > 0)
    drifts = np.stack([mean_step(option, len(rates)) for option in options], axis=1)
    for group, way in _open_ends(axes):
        height, drift = way * far.x[group].sum(axis=0), way * drifts[..., group].sum(axis=2)
        high = 2 * height > reach
        raising = (possible & (drift > 0))[high].any(axis=0)
        if not raising.any():
            continue
        event, option = option_names(far.events)[raising.argmax()]
        what = " + ".join(repr(axes[i].name) for i in group)
        what += f", which option {option!r} of event {event!r} {'raises' if way > 0 else 'lowers'}"
        least = _least_drifts(far, possible, drift)[high] * rates[high]
        forced = (least.max(axis=1) > 0).all() and (least.sum(axis=1) >= -1e-12 * least.max()).all()
        ray = high & (height == np.abs(far.x).sum(axis=0))  # the other axes at 0
        rise = way * np.diff(far.running_cost[ray]).sum() if len(group) == 1 else np.inf
        lowered = any(min(step[i] for i in group) < 0 for o in options for step in o.steps)
        counter, free = rise <= 0 and not lowered, rise <= 0 and not stops
        if way > 0:
            causes = {COUNTER: counter, FORCED: forced, PAID: rise < 0, FREE: free}
        else:
            causes = {FORCED_DOWN: forced, FREE_DOWN: free}
        if cause := next(filter(causes.get, causes), None):  # the first that applies
            yield what, cause, group, way


def _open_ends(axes: Sequence[Axis]) -> Iterator[tuple[list[int], int]]:
    """Each axis with no high, and their sum; then each with no low, and the sum of all of these."""
    topless = [i for i, axis in enumerate(axes) if axis.high is None]
    bottomless = [i for i, axis in enumerate(axes) if axis.low is None]
    either = sorted({*topless, *bottomless})
    for singly, together, way in (topless, topless, 1), (bottomless, either, -1):
        yield from (([i], way) for i in singly)
        if singly and len(together) > 1:
            yield together, way


def _least_drifts(far: Reading, possible: Mask, drift: Floats) -> Floats:
    """For each state and event, the least drift among the options that are possible."""
    least = np.full((len(possible), len(far.events)), np.inf)
    np.minimum.at(least.T, far.owners, np.where(possible, drift, np.inf).T)
    return np.where(least == np.inf, 0.0, least)


def _runs_away(plant: Plant, group: list[int], way: int, forced: bool) -> bool:
    """Whether, with a fair amount of room, the optimal policy takes these axes to its limit.

    A long queue that is stable does that too. So unless they are `forced` that way, their mean must
    also keep pace with the room.
    """
    room, filled = small_cap(plant), np.nan
    while True:
        floored = Floored(plant, room)
        space, solution = next(solutions(floored, min(room, largest_cap(floored.axes))))
        time = solution.values.weight * solution.values.visited
        before, filled = filled, time @ (way * space.x[group]).clip(0).sum(axis=0) / room
        if space.x.shape[1] > TRIAL_STATES and not np.isnan(before):
            floor = near_floor(plant.axes, space.events, space.x)
            pressing = time[slice(space.edge, None) if way > 0 else floor].sum() > PRESSING
            return bool(pressing and filled > 1 / 8 and (forced or filled > 0.95 * before))
        room = int(GROWTH * room)
