"""Whether a larger cap could pay, although the best policy within this one stays clear of it.

With a setup cost, a long step or a chain of phases, stock may be worthless until there is a lot
of it. Policy iteration sees only what fits under the cap, so it is asked for more room until:

1. no state beyond the cap could earn the gain found so far, even with every option open;
2. there is room besides for the longest step up and the longest step down;
3. the cap has stopped raising the worth of low states that the policy avoids, such as a warm
   line with empty shelves;
4. the cap has reached the plant's own `likely_cap`;
5. if the plant has several possible fates, every option opens somewhere under the cap, and more
   room has stopped changing the gain.

The first two, and the last, also say how deep a backlog with no limit must be allowed to go.

Without a setup cost the package's own plants have no such trap, which tests confirm, and are
spared the work.
This is a guard, not a theorem. `certificate` has the theorem for the thesis's model.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from subst.engine.graph import classes
from subst.engine.iteration import Solution
from subst.engine.mdp import Floats, Ints, Mask
from subst.model.events import (
    Axis,
    Event,
    Option,
    Plant,
    available,
    built_in,
    holds_all,
    instants,
    longest_steps,
    mean_step,
    own_guess,
    total_stock,
)
from subst.model.inspection import Reading
from subst.model.space import Space, TooLargeError, largest_cap
from subst.model.survey import RUNG, survey
from subst.model.truncation import (
    backlog,
    longest_fall,
    near_floor,
    possible_moves,
    stated_axes,
    with_floor,
)
from subst.model.validation import ParameterError
from subst.model.variant import has_setups
from subst.policies.outlook import COSTLY, DETOUR, PRESSING, matters, same_gain, time_at_cap

CHEAP = 2000  # states: up to here, more room costs less than a sharper estimate of the need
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
        if not matters(space, solution.values, slice(space.edge, None)):
            wanted, reason = (0, "") if spared else _room_wanted(plant, solved, previous)
            if wanted <= space.cap:
                return solved, ""
            doubt = (
                f"this is the optimum for a total stock up to {space.cap:,}, but more might pay:"
                f" {reason}, and the solver cannot look that far; if you know that it does not,"
                f" say so with optimal(model, cap={space.cap})"
            )
            # Instants that defeat every set of prices say nothing of where stock would pay.
            in_vain = wanted == np.inf and space.mdp.instants and space.cap > DETOUR
            costly = (solution.values.weight > 0).sum() > COSTLY
            if in_vain or (wanted > largest_cap(plant.axes) and costly):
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
    if holds_all(plant.axes, space.cap):
        return 0, ""
    if matters(space, solution.values, near_floor(stated_axes(plant), space.events, space.x)):
        return 0, ""  # this is not the answer yet: the floor must be lowered first
    if (guess := own_guess(plant)) > space.cap:
        return guess, f"its likely_cap is {guess:,.0f}"
    up, down = longest_steps(plant.axes, space.events)
    axes = with_floor(_as_used(plant, space), _depth(plant, space))
    wanted = _horizon(plant, axes, total_stock, solved, space.cap - up - down) + up + down
    if wanted > space.cap:
        about = f"up to about {wanted:,.0f}" if wanted < np.inf else "of any size"
        return wanted, f"its costs do not rule out a total stock {about}"
    before = previous[1].values.gain[previous[0].origin] if previous else np.nan
    if _has_fates(solution) and not same_gain(solution.values.gain[space.origin], before):
        return space.cap + 1, "more room was still changing where the plant ends up"
    if _still_moving(plant, solved, previous, up):
        return space.cap + 1, "states that the policy avoids were still gaining from more room"
    return 0, ""


def depth_wanted(plant: Plant, solved: Solved) -> float:
    """How far down the floor under a backlog must be before this solution can be trusted."""
    space, _ = solved
    axes, fall = _as_used(plant, space), longest_fall(stated_axes(plant), space.events)
    if all(axis.low is not None for axis in axes):
        return 0
    steps = fall + longest_steps(axes, space.events)[0]
    return _horizon(plant, axes, backlog, solved, _depth(plant, space) - steps) + steps


def _depth(plant: Plant, space: Space) -> int:
    return int(backlog(stated_axes(plant), space.x).max())


def _has_fates(solution: Solution) -> bool:
    """Whether the long-run profit depends on the state."""
    return not same_gain(solution.values.gain.min(), solution.values.gain.max())


def _as_used(plant: Plant, space: Space) -> tuple[Axis, ...]:
    """The axes, with an end wherever masks keep one well short of its limit under any policy."""
    reached, _, _ = classes(possible_moves(space.mdp), space.origin, False)
    longest = max(abs(n) for e in space.events for o in e.options for step in o.steps for n in step)
    room = space.cap - sum(axis.high or 0 for axis in plant.axes if axis.stock)
    axes = []
    for axis, values in zip(stated_axes(plant), space.x[:, reached], strict=True):
        if axis.high is None and 2 * (values.max() + longest) < room:
            axis = axis._replace(high=int(values.max()))
        if axis.low is None and 2 * (longest - values.min()) < _depth(plant, space):
            axis = axis._replace(low=int(values.min()))
        axes.append(axis)
    return tuple(axes)


def _horizon(
    plant: Plant, axes: tuple[Axis, ...], size: Callable[..., Ints], solved: Solved, room: int
) -> float:
    """The size beyond which no state can earn the gain, or at least whether `room` holds it.

    A state's `size` is its total stock, or its backlog.

    Put any prices theta on the axes. They cancel in the long run, as what flows in flows out, so
    while stock stays in a set of states it earns at most the largest, over the set, of

        -running_cost(x) + sum_e rate(x, e) max_k { reward(k) + theta . step(k) }.

    With theta = 0 this is the most that the events could pay, less the running cost. Instants have
    no rate to limit them, so the prices must leave none of them paying there. Discounting is one
    more event, which steps back to the start.
    """
    space, solution = solved
    gain = float(solution.values.gain[space.origin])
    far, reach = survey(plant, axes, 2 * largest_cap(stated_axes(plant)))
    if far is None:
        return np.inf
    total, menu = size(axes, far.x), _menu(axes, far, space)
    need, timed = far.running_cost + gain, slice(menu.instants, None)
    # A state that cannot earn its keep may still lie on the way to a better fate.
    least = _last_to_open(axes, far, total) if _has_fates(solution) else 0

    def horizon(prices: Floats) -> float:
        best = np.full(menu.rates.shape, -np.inf)
        np.maximum.at(best.T, menu.event, (menu.reward + menu.drift @ prices).T)
        income = (menu.rates[:, timed] * best[:, timed]).sum(axis=1) + menu.pull @ prices
        paying = (best[:, : menu.instants] > SAME * np.abs(prices).max()).any(axis=1)
        highest = total[paying | (income > need + SAME * abs(gain))].max(initial=0)
        if highest * RUNG > reach:
            return np.inf
        return max(total[total > highest].min(initial=total.max()), least)  # the sample has gaps

    rough = horizon(np.zeros(len(axes)))
    if rough <= room or (space.x.shape[1] <= CHEAP and not (menu.instants and rough == np.inf)):
        return rough
    prices = _best_prices(menu, need, total >= total[total <= room].max(initial=0))
    return rough if prices is None else min(rough, horizon(prices))


def _last_to_open(axes: tuple[Axis, ...], far: Reading, sizes: Ints) -> int:
    """The least size of state by which each option has been possible, if it ever is."""
    timed = far.owners >= instants(far.events)
    possible = available(axes, far.events, far.x) & ((far.rates[:, far.owners] > 0) | ~timed)
    return max((sizes[column].min() for column in possible.T if column.any()), default=0)


class _Menu(NamedTuple):
    """Each option in each surveyed state, and doing nothing if that can be.

    An event's options are listed whatever their masks, which may open between the states surveyed.
    """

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
        for option in options:
            reward = np.broadcast_to(option.reward, n)
            # With no rate to limit it, an instant would defeat any prices even where it is closed.
            if e < instants(far.events):
                open_ = available(axes, [Event("", 0, [option])], far.x)[:, 0]
                reward = np.where(open_ | ~open_.any(), reward, -np.inf)
            rows.append((e, reward, mean_step(option, n)))
    owner, reward, drift = (np.stack(column, axis=-1) for column in zip(*rows, strict=True))
    pull = space.discount * (space.x[:, space.origin] - far.x.T).astype(float)
    return _Menu(owner, reward, drift.swapaxes(1, 2), rates, pull, instants(far.events))


def _best_prices(menu: _Menu, need: Floats, beyond: Mask) -> Floats | None:
    """The prices that leave the states `beyond` furthest short of their need: a linear program."""
    from scipy.optimize import linprog  # slow to import, and seldom wanted

    events, axes = menu.rates.shape[1], menu.pull.shape[1]
    owner = np.broadcast_to(menu.event, menu.reward.shape)
    # Any prices give a bound, so one bracket for each event may serve for all states.
    cases = np.dstack([owner, menu.reward, menu.drift])[beyond[:, None] & (menu.reward > -np.inf)]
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
    """Whether the last growth raised the bias of low states that stock does not stay in.

    An overloaded line with a setup cost shows why. It should start once and never stop, but under
    a low cap it is made to stop so often that it is best never started.
    """
    space, solution = solved
    gain, bias, weight, _, visited = solution.values
    unbounded = [axis.high is None for axis in plant.axes]
    low = space.x[unbounded].sum(axis=0) <= max(up, 1)
    low &= backlog(stated_axes(plant), space.x) <= 1
    low &= 2 * total_stock(plant.axes, space.x) <= (previous or solved)[0].cap
    avoided = np.flatnonzero(low & (weight * visited == 0) & (gain == gain[space.origin]))
    if previous is None or not len(avoided):
        return len(avoided) > 0
    now, before = (v[avoided] - v[space.origin] for v in (bias, previous[1].values.bias))
    return bool((now - before).max() > SAME * max(np.abs(now).max(), abs(bias[space.origin])))
