"""A result's values in every state, found again: for a later time, or for the stage before it."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from subst.core import ParameterError, Plant, Solved, largest_cap
from subst.core import parameters as valid
from subst.core.events import total_stock
from subst.core.growth import at_once
from subst.guards.accuracy import careful_iteration
from subst.guards.cap import with_safe_floor
from subst.guards.forecast import optimise_or_refuse
from subst.guards.reachable import may_search
from subst.guards.truncation import Conditions, Floored, backlog, lay_out, nearest
from subst.horizon.planning import as_solved, plan
from subst.plants.discounting import present_value
from subst.policies.problem import LOST
from subst.runtime import Floats, Ints

if TYPE_CHECKING:
    from subst.policies.optimum import Optimum


def value_function(
    plant: Plant, conditions: Conditions, cap: int, depth: int
) -> tuple[Ints, Floats]:
    """The states [axis, state] up to this cap and backlog, and the best total profit from each."""

    def solve(limited: Plant) -> Solved:
        room = cap if may_search(plant.axes) else min(cap, largest_cap(limited.axes))
        if not conditions.horizon:
            options: dict[str, Any] = {"method": careful_iteration, "conditions": conditions}
            return optimise_or_refuse(limited, at_once, room, **options)
        space = lay_out(limited, room, conditions)
        best = plan(space, conditions)
        return as_solved(space, conditions, best.schedule, best.course, best.values)

    solved = solve(Floored(plant, depth)) if depth else with_safe_floor(plant, 0, solve)
    return solved.space.x, solved.values.bias if conditions.horizon else present_value(solved)


def values_with(best: "Optimum", time_left: float) -> Floats:
    """The best profit from each state of a result's table, with this much time left."""
    plant, conditions = best._problem.open()
    shorter = conditions._replace(horizon=max(time_left, 1e-30))  # 0 would mean the long run
    x, values = value_function(plant, shorter, best.cap, best.depth or 0)
    return values[nearest(x, [axis.stock for axis in plant.axes], best.policy._x)]


class LaterStage:
    """The best profit of a later stage, from whichever state the stage before it ends in.

    That stage's own cap was safe only from its own start. So it is solved again, with the room that
    it needed then added to that of the states asked about.
    """

    def __init__(self, plant: Plant, later: "Optimum") -> None:
        if later.value is None or later.targets:
            cause = "must have a horizon or a discount, so that it has a total, and no fill_rate"
            raise ParameterError(f"a result that is given as terminal {cause}", "terminal")
        self.plant, self.conditions = later._problem.open()
        ours, theirs = ([axis.name for axis in each.axes] for each in (plant, self.plant))
        if ours != theirs:
            raise ParameterError(f"terminal has the axes {theirs}, and not {ours}", "terminal")
        self.cap, self.depth, self.value = later.cap, later.depth or 0, later.value
        self.doubt = (later.upper - later.lower) / (abs(later.profit_rate) or math.inf)
        self.covered, self.x, self.values = (-math.inf, 0), np.zeros(0, int), np.zeros(0)

    def __call__(self, x: Ints) -> Floats:
        """Its values in the states x[axis, state]."""
        axes = self.plant.axes
        stock, depth = int(total_stock(axes, x).max()), int(backlog(axes, x).max())
        if stock > self.covered[0] or depth > self.covered[1]:
            self._solve(max(stock, 0), depth)
        rows = nearest(self.x, [axis.stock for axis in axes], x)
        if (missing := (self.x[:, rows] != x).any(axis=0)).any():
            raise ParameterError(
                f"this stage may end in the state {tuple(x[:, missing.argmax()].tolist())}, which"
                " the later stage given as terminal cannot hold; give both the same limits",
                "terminal",
            )
        return self.values[rows]

    def _solve(self, stock: int, depth: int) -> None:
        warehouse, start = self.conditions.warehouse, self.conditions.start or 0
        cap = self.cap + stock if warehouse is None else warehouse
        self.x, self.values = value_function(self.plant, self.conditions, cap, self.depth + depth)
        self.covered = stock, depth
        again = self.values[np.equal(start, self.x.T).all(axis=1)][0]
        slack = 1e-6 * np.abs(self.values).max()
        if not math.isclose(again, self.value, rel_tol=1e-4 + 2 * self.doubt, abs_tol=slack):
            raise valid.refuse("terminal", "a later stage", LOST)
