"""The optimum over a finite horizon, in the parts that make up an `Optimum`."""

from functools import partial
from typing import Any

from subst.core import Plant
from subst.core.events import holds_all, option_names, stock_in
from subst.core.growth import first_cap
from subst.core.instants import rates_under
from subst.guards.blocking import switched_off
from subst.guards.cap import first_depth, joined, with_safe_floor
from subst.guards.truncation import Conditions, depth_of, nearest, roomy_cap
from subst.horizon.planning import ACCURACY, depth_wanted, plan, with_room
from subst.horizon.schedule import annuity
from subst.policies.problem import Problem
from subst.policies.stages import value_function
from subst.policies.table import Listing
from subst.policies.timed import TimedTable
from subst.runtime import Floats


def finite_optimum(
    model: Plant, conditions: Conditions, cover: int, tolerance: float
) -> dict[str, Any]:
    """The fields of the result."""
    start, discount, warehouse, horizon, _ = conditions
    stock = max(cover, stock_in(model.axes, start))
    space, rough, warning = with_safe_floor(
        model,
        first_depth(model, start, cover),
        lambda plant: with_room(plant, conditions, starting_cap(plant, stock)),
        partial(depth_wanted, horizon=horizon),
    )
    values, duration = abs(rough.values.bias), annuity(horizon, discount)
    guess = max(values[space.origin], values.max() / 1000)  # the first alone may be near 0
    best = plan(space, conditions, tolerance or ACCURACY, guess)
    clock = [rates_under(space.mdp, choice)[2] for choice in best.schedule.choice]
    time = (best.course.share * clock).sum(axis=0) / duration
    table = space.cap, space.x, best.schedule.choice[0], option_names(space.events)
    policy = TimedTable(
        *table, warehouse is not None, horizon=horizon, _schedule=best.schedule, _start=start
    )
    depth = None if space.plant is model else depth_of(space)
    names = [axis.name for axis in space.axes], [event.name for event in space.events]
    return {
        "profit_rate": best.value / duration,
        "lower": best.value / duration,
        "upper": (best.value + best.error) / duration,
        "policy": policy,
        "cap": space.cap,
        "states": len(time),
        "reaches_cap": bool(best.course.share[:, space.edge :].any()),
        "bound": "unlimited" if holds_all(model.axes, space.cap) and not depth else "capped",
        "warning": joined(warning, switched_off(model, space.events, space.x, time, warehouse)),
        "value": best.value,
        "discount": discount or None,
        "horizon": horizon,
        "depth": depth,
        "_listing": Listing(*names, {"probability": time, "value": best.values}),
        "_problem": Problem.of(model, conditions),
    }


def starting_cap(plant: Plant, stock: int) -> int:
    """The first cap to try, if decisions up to this total stock must be sound."""
    return max(first_cap(plant), roomy_cap(plant, stock), stock + 1) if stock else first_cap(plant)


def values_with(problem: Problem, policy: TimedTable, depth: int, time_left: float) -> Floats:
    """The best profit from each state of the policy's table, with this much time left."""
    plant, conditions = problem.open()
    shorter = conditions._replace(horizon=max(time_left, 1e-30))  # 0 would mean the long run
    x, values = value_function(plant, shorter, policy.cap, depth)
    return values[nearest(x, [axis.stock for axis in plant.axes], policy._x)]
