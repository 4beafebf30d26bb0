"""Whether a larger cap could pay, although the best policy within this one stays clear of it.

With a setup cost, a long step or a chain of phases, stock may be worthless until there is a lot
of it. Policy iteration sees only what fits under the cap, so it is asked for more room until:

1. no state beyond the cap could earn the gain found so far, even with every option open;
2. there is room besides for the longest step up and the longest step down;
3. the cap has stopped changing the worth of low states that the policy avoids, such as a warm
   line with empty shelves;
4. the cap has reached the plant's own `likely_cap`.

Without a setup cost the package's own plants have no such trap, which tests confirm, and are
spared the work.
This is a guard, not a theorem. `certificate` has the theorem for the thesis's model.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from subst.engine.graph import Graph, classes
from subst.engine.iteration import Solution
from subst.engine.mdp import Floats, Index, Ints, Mask
from subst.model.events import (
    Axis,
    Option,
    Plant,
    available,
    built_in,
    instants,
    longest_steps,
    mean_step,
    own_guess,
    total_stock,
)
from subst.model.inspection import Reading
from subst.model.space import Space, TooLargeError, largest_cap
from subst.model.survey import RUNG, survey
from subst.model.validation import ParameterError
from subst.model.variant import has_setups
from subst.policies.growth import NEGLIGIBLE
from subst.policies.outlook import PRESSING, time_at_cap

CHEAP = 2000  # states: up to here, more room costs less than a sharper estimate of the need
COSTLY = 20_000  # states that recur: beyond here, do not chase a cap that is out of reach
SAME = 1e-8  # relative difference

Solved = tuple[Space, Solution]


def settle(plant: Plant, solutions: Iterator[Solved]) -> tuple[Solved, str]:
    """The first solution that the cap does not affect, or else the last and a warning."""
    previous, doubt = None, ""
    spared = built_in(plant) and not has_setups(plant)
    while True:
        try:
            space, solution = solved = next(solutions)
        except (TooLargeError, ParameterError) as error:
            if previous and not doubt and isinstance(error, TooLargeError):
                doubt = _nearly(*previous)
            if not (previous and doubt):
                raise
            # Only the guard wanted to go on, and formulas need not hold where stock never goes.
            faulty = isinstance(error, ParameterError)
            return previous, doubt + f" (and at a larger cap, {error})" * faulty
        doubt = ""
        if time_at_cap(space, solution.values) <= NEGLIGIBLE:
            wanted, reason = (0, "") if spared else _room_wanted(plant, solved, previous)
            if wanted <= space.cap:
                return solved, ""
            doubt = (
                f"this is the optimum for a total stock up to {space.cap:,}, but more might pay:"
                f" {reason}, and the solver cannot look that far; if you know that it does not,"
                f" say so with optimal(model, cap={space.cap})"
            )
            if wanted > largest_cap(plant.axes) and (solution.values.weight > 0).sum() > COSTLY:
                return solved, doubt
        previous = solved


def _nearly(space: Space, solution: Solution) -> str:
    """The warning for a solution that the largest cap barely touches. Empty if it does more."""
    if (time := time_at_cap(space, solution.values)) > PRESSING:
        return ""
    return (
        f"this is the optimum for a total stock up to {space.cap:,}, which is all that the solver"
        f" can hold; stock is that high for {time:.0e} of the time, so more room might change the"
        f" last digits; to accept that, use optimal(model, cap={space.cap})"
    )


def _room_wanted(plant: Plant, solved: Solved, previous: Solved | None) -> tuple[float, str]:
    """The cap to reach before this solution can be trusted, and the reason for it."""
    space, solution = solved
    if (guess := own_guess(plant)) > space.cap:
        return guess, f"its likely_cap is {guess:,.0f}"
    up, down = longest_steps(plant.axes, space.events)
    gain = float(solution.values.gain[space.origin])
    wanted = _horizon(plant, space, gain, space.cap - up - down) + up + down
    if wanted > space.cap:
        about = f"up to about {wanted:,.0f}" if wanted < np.inf else "of any size"
        return wanted, f"its costs do not rule out a total stock {about}"
    if _still_moving(plant, solved, previous, up):
        return space.cap + 1, "states that the policy avoids were still gaining from more room"
    return 0, ""


def _as_used(plant: Plant, space: Space) -> tuple[Axis, ...]:
    """The axes, with a high on those that masks keep well short of the cap under any policy."""
    mdp = space.mdp
    option = np.repeat(np.arange(mdp.allowed.shape[1]), np.diff(mdp.first_branch))
    event = np.repeat(np.arange(mdp.rate.shape[1]), np.diff(mdp.first_option))[option]
    possible = mdp.allowed[:, option] & ((mdp.rate > 0)[:, event] | (event < mdp.instants))
    start = np.append(0, possible.sum(axis=1).cumsum()).astype(Index)
    reached, _, _ = classes(Graph(start, mdp.target[possible], np.zeros(0)), space.origin, False)
    highest = space.x[:, reached].max(axis=1).tolist()
    longest = max(max(step) for e in space.events for o in e.options for step in o.steps)
    room = space.cap - sum(axis.high or 0 for axis in plant.axes if axis.stock)
    return tuple(
        axis._replace(high=top) if axis.high is None and 2 * (top + longest) < room else axis
        for axis, top in zip(plant.axes, highest, strict=True)
    )


def _horizon(plant: Plant, space: Space, gain: float, room: int) -> float:
    """The total stock beyond which no state can earn `gain`, or at least whether `room` holds it.

    Put any prices theta on the axes. They cancel in the long run, as what flows in flows out, so
    while stock stays in a set of states it earns at most the largest, over the set, of

        -running_cost(x) + sum_e rate(x, e) max_k { reward(k) + theta . step(k) }.

    With theta = 0 this is the most that the events could pay, less the running cost. Instants have
    no rate to limit them, so the prices must leave none of them paying. Discounting is one more
    event, which steps back to the start.
    """
    axes = _as_used(plant, space)
    far, reach = survey(plant, axes, 2 * largest_cap(plant.axes))
    if far is None:
        return np.inf
    total, menu = total_stock(axes, far.x), _menu(axes, far, space)
    need = far.running_cost + gain

    def horizon(prices: Floats) -> float:
        best = np.full(menu.rates.shape, -np.inf)
        np.maximum.at(best.T, menu.event, (menu.reward + menu.drift @ prices).T)
        income = (menu.rates * best).sum(axis=1) + menu.pull @ prices
        highest = total[income > need + SAME * abs(gain)].max(initial=0)
        if highest * RUNG > reach:
            return np.inf
        return total[total > highest].min(initial=total.max())  # the sample has gaps

    rough = horizon(np.zeros(len(axes)))
    unpriced = (menu.reward[:, menu.event < menu.instants] <= 0).all()
    if unpriced and (rough <= room or space.x.shape[1] <= CHEAP):
        return rough
    prices = _best_prices(menu, need, total >= total[total <= room].max(initial=0))
    if prices is None:
        return rough
    return min(rough, horizon(prices)) if unpriced else horizon(prices)


class _Menu(NamedTuple):
    """Each option in each surveyed state, whatever its mask, and doing nothing if that can be."""

    event: Ints  # [option]
    reward: Floats  # [state, option]
    drift: Floats  # [state, option, axis] the mean step
    rates: Floats  # [state, event]
    pull: Floats  # [state, axis] the drift per unit time that discounting adds
    instants: int


def _menu(axes: tuple[Axis, ...], far: Reading, space: Space) -> _Menu:
    rates, n, rows = far.rates, far.x.shape[1], []
    nothing = Option("", {(0,) * len(axes): 1.0})
    for e, event in enumerate(far.events):
        options = [option for option in event.options if option.where is not False]
        if not options or (rates[:, e] * ~available(axes, [event], far.x).any(axis=1)).any():
            options.append(nothing)
        rows += [(e, np.broadcast_to(o.reward, n), mean_step(o, n)) for o in options]
    owner, reward, drift = (np.stack(column, axis=-1) for column in zip(*rows, strict=True))
    pull = space.discount * (space.x[:, space.origin] - far.x.T).astype(float)
    return _Menu(owner, reward, drift.swapaxes(1, 2), rates, pull, instants(far.events))


def _best_prices(menu: _Menu, need: Floats, beyond: Mask) -> Floats | None:
    """The prices that leave the states `beyond` furthest short of their need: a linear program."""
    from scipy.optimize import linprog  # slow to import, and seldom wanted

    events, axes = menu.rates.shape[1], menu.pull.shape[1]
    owner = np.broadcast_to(menu.event, menu.reward.shape)
    # Any prices give a bound, so one bracket for each event may serve for all states.
    cases = np.dstack([owner, menu.reward, menu.drift])[beyond[:, None] | (owner < menu.instants)]
    cases = np.unique(cases, axis=0)
    # The variables are the prices, each event's best bracket, and the largest excess.
    brackets = -np.eye(events)[cases[:, 0].astype(int)]
    options = np.hstack([cases[:, 2:], brackets, np.zeros((len(cases), 1))])
    states = np.hstack([menu.pull, menu.rates, -np.ones((len(need), 1))])[beyond]
    bounds: list = [(None, None)] * (axes + events) + [(-np.abs(need[beyond]).max(), None)]
    bounds[axes : axes + menu.instants] = [(0, 0)] * menu.instants
    objective = np.eye(len(bounds))[-1]
    limits = np.concatenate([-cases[:, 1], need[beyond]])
    result = linprog(objective, np.vstack([options, states]), limits, bounds=bounds)
    return result.x[:axes] if result.success else None


def _still_moving(plant: Plant, solved: Solved, previous: Solved | None, up: int) -> bool:
    """Whether the last growth changed the bias of low states that stock does not stay in.

    An overloaded line with a setup cost shows why. It should start once and never stop, but under
    a low cap it is made to stop so often that it is best never started.
    """
    space, solution = solved
    gain, bias, weight, _, visited = solution.values
    unbounded = [axis.high is None for axis in plant.axes]
    low = space.x[unbounded].sum(axis=0) <= max(up, 1)
    low &= 2 * total_stock(plant.axes, space.x) <= (previous or solved)[0].cap
    avoided = np.flatnonzero(low & (weight * visited == 0) & (gain == gain[space.origin]))
    if previous is None or not len(avoided):
        return len(avoided) > 0
    now, before = (v[avoided] - v[space.origin] for v in (bias, previous[1].values.bias))
    return bool(np.abs(now - before).max() > SAME * np.abs(now).max())
