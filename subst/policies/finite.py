"""The optimum over a finite horizon, as the user sees it."""

from functools import partial

from subst.core import Plant
from subst.core.events import holds_all, option_names, stock_in
from subst.core.instants import rates_under
from subst.guards.blocking import switched_off
from subst.guards.cap import first_depth, joined, with_safe_floor
from subst.guards.truncation import Conditions, depth_of, starting_cap
from subst.horizon.planning import ACCURACY, depth_wanted, plan, with_room
from subst.horizon.schedule import annuity
from subst.policies.problem import Problem
from subst.policies.result import Optimum
from subst.policies.table import Listing
from subst.policies.timed import TimedTable


def finite_optimum(model: Plant, conditions: Conditions, cover: int, tolerance: float) -> Optimum:
    """Find a safe cap by rough solves, and then solve accurately under it."""
    start, discount, warehouse, horizon, _ = conditions
    stock, accuracy = max(cover, stock_in(model.axes, start)), tolerance or ACCURACY
    space, rough, warning = with_safe_floor(
        model,
        first_depth(model, start, cover),
        lambda plant: with_room(plant, conditions, starting_cap(plant, stock), accuracy),
        partial(depth_wanted, horizon=horizon),
    )
    values, duration = abs(rough.values.bias), annuity(horizon, discount)
    guess = max(values[space.origin], values.max() / 1000)  # the first alone may be near 0
    best = plan(space, conditions, accuracy, guess)
    clock = [rates_under(space.mdp, choice)[2] for choice in best.schedule.choice]
    time = (best.course.share * clock).sum(axis=0) / duration
    table = space.cap, space.x, best.schedule.choice[0], option_names(space.events)
    policy = TimedTable(
        *table, warehouse is not None, horizon=horizon, _schedule=best.schedule, _start=start
    )
    depth = None if space.plant is model else depth_of(space)
    names = [axis.name for axis in space.axes], [event.name for event in space.events]
    return Optimum(
        profit_rate=best.value / duration,
        lower=best.value / duration,
        upper=(best.value + best.error) / duration,
        policy=policy,
        cap=space.cap,
        states=len(time),
        reaches_cap=bool(best.course.share[:, space.edge :].any()),
        bound="unlimited" if holds_all(model.axes, space.cap) and not depth else "capped",
        warning=joined(warning, switched_off(model, space.events, space.x, time, warehouse)),
        value=best.value,
        discount=discount or None,
        horizon=horizon,
        depth=depth,
        _listing=Listing(*names, {"probability": time, "value": best.values}),
        _problem=Problem.of(model, conditions),
    )
