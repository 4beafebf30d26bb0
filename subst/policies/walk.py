"""A plant run from event to event, in a box of states. It uses none of the solver's arithmetic."""

from typing import NamedTuple

import numpy as np

from subst.core.events import Plant, count_instants
from subst.core.space import MOST_BRANCHES, TooLargeError, by_state
from subst.plants.checks import read
from subst.plants.options import chance_of_moving
from subst.policies.policy import Policy, choices
from subst.runtime import Floats, Ints
from subst.runtime.interrupts import interrupted
from subst.runtime.jit import always_compiled, inlined

MOST_CELLS = 3_000_000
PAUSE = 2**18  # events between asking whether to stop
INSTANTS_EACH = 1000  # how many instants to allow for each event that takes time
SPARE_INSTANTS = 10**7  # and how many more, before a walk is given up
DONE, STILL, ENDLESS = -1, -2, -3  # how a walk ends, if no axis leaves the box


class Box(NamedTuple):
    """A plant under a policy, in the states from `low` to `high`, which are called cells."""

    low: Ints
    high: Ints
    kept: Ints  # if only some of those states are cells, their rising numbers; otherwise empty
    instants: int  # the first so many events take no time
    rates: Floats  # [cell, event]
    running_cost: Floats  # [cell]
    chosen: Ints  # [cell, event] the option, or -1 if the event has no effect
    rewards: Floats  # [row, option] with a row for each cell, or one for all
    first_step: Ints  # [option + 1]
    chances: Floats  # [row, step]
    steps: Ints  # [step, axis]

    @property
    def states(self) -> Ints:
        """The state in each cell, as an array [axis, cell]."""
        return _states(self.low, self.high, self.kept)

    def cell(self, x: Ints) -> Ints:
        """The cells of the states x[axis, ...], or of the nearest within the box."""
        number = _numbers(self.low, self.high, x)
        return self.kept.searchsorted(number) if len(self.kept) else number


def _numbers(low: Ints, high: Ints, x: Ints) -> Ints:
    return np.ravel_multi_index(tuple((x.T - low).T), tuple(high - low + 1), "clip")


def _states(low: Ints, high: Ints, kept: Ints) -> Ints:
    shape = tuple(high - low + 1)
    x = np.unravel_index(kept, shape) if len(kept) else np.indices(shape)
    return np.reshape(x, (len(low), -1)) + low[:, None]


def tabulate(plant: Plant, policy: Policy, low: Ints, high: Ints) -> Box:
    """Ask the plant and the policy about every state from `low` to `high`."""
    shape = high - low + 1
    few = [step for option in read(plant, low[:, None]).options for step in option.steps.values()]
    most = min(MOST_CELLS, MOST_BRANCHES // len(few)) if any(map(np.ndim, few)) else MOST_CELLS
    if shape.prod(dtype=float) > most:
        raise TooLargeError(
            f"under this policy the state ranges over more than {most:,} values, which is"
            " beyond the limit; if it has a backlog, see that this is cleared, and otherwise"
            " make it stop producing sooner"
        )
    return _box(plant, policy, low, high, np.zeros(0, np.int64))


def tabulate_only(plant: Plant, policy: Policy, x: Ints) -> Box:
    """Ask about the states x[axis, state] alone, which the plant must have no way to leave."""
    low, high = x.min(axis=1), x.max(axis=1)
    return _box(plant, policy, low, high, np.sort(_numbers(low, high, x)))


def _box(plant: Plant, policy: Policy, low: Ints, high: Ints, kept: Ints) -> Box:
    reading = read(plant, _states(low, high, kept))
    options, chosen = reading.options, choices(plant, policy, reading)
    for k, (option, e) in enumerate(zip(options, reading.owners, strict=True)):
        # An option that neither moves nor pays needs no clock, however fast its event.
        inert = (option.reward == 0) & (chance_of_moving(option) == 0)
        chosen[(chosen[:, e] == k) & inert, e] = -1
    return Box(
        low,
        high,
        kept,
        count_instants(reading.events),
        reading.rates,
        reading.running_cost,
        chosen,
        by_state([option.reward for option in options]),
        np.cumsum([0, *(len(option.steps) for option in options)]),
        by_state([chance for option in options for chance in option.steps.values()]),
        np.array([step for option in options for step in option.steps], np.int64),
    )


@always_compiled
def walk(
    box: Box,
    x: Ints,
    length: int,
    money: Floats,
    time: Floats,
    dwell: Floats,
    log: Floats,
    random: np.random.Generator,
) -> tuple[int, int]:
    """Move x through batches of so many events, and add up the `money` and `time` of each.

    `dwell` adds up the time in each cell, after the first batch. The first events go into the rows
    of `log`: the wait before each, the money since the last, its option, and the state that it
    leads to. Returns the axis that left the box, or how the walk ended, and the number of rows.
    """
    low, high, kept, instants, rates, running, chosen, rewards, first_step, chances, steps = box
    rows = taken_so_far = 0
    excess = 0  # instants beyond those that the timed events allow for
    for batch in range(len(money)):
        count = 0
        while count < length:
            cell = 0
            for i in range(len(x)):
                if not low[i] <= x[i] <= high[i]:
                    return i, rows
                cell = cell * (high[i] - low[i] + 1) + x[i] - low[i]
            if len(kept):
                cell = int(np.searchsorted(kept[:-1], cell))  # never past the last
            wait, event = _next_event(rates, chosen, instants, cell, random)
            if event < 0:  # nothing will ever happen again
                money[:], time[:], dwell[:] = -running[cell], 1.0, 0.0
                dwell[cell] = 1.0
                return STILL, rows
            if event < instants:
                excess += 1
            else:
                count, excess = count + 1, max(excess - INSTANTS_EACH, 0)
            if excess > SPARE_INSTANTS:
                return ENDLESS, rows
            taken_so_far += 1
            if taken_so_far % PAUSE == 0 and interrupted():
                return DONE, rows
            option = chosen[cell, event]
            earned = rewards[min(cell, len(rewards) - 1), option] - running[cell] * wait
            money[batch] += earned
            time[batch] += wait
            dwell[cell] += wait if batch else 0.0
            draw, step, odds = random.random(), first_step[option], min(cell, len(chances) - 1)
            taken = step
            while draw >= 0 and step < first_step[option + 1]:
                taken = step if chances[odds, step] > 0 else taken
                draw -= chances[odds, step]
                step += 1
            for i in range(len(x)):
                x[i] += steps[taken, i]
            if rows < len(log):
                log[rows, 0], log[rows, 1], log[rows, 2] = wait, earned, option
                for i in range(len(x)):
                    log[rows, 3 + i] = x[i]
                rows += 1
    return DONE, rows


@inlined
def _next_event(
    rates: Floats, chosen: Ints, instants: int, cell: int, random: np.random.Generator
) -> tuple[float, int]:
    """The wait, and the event: the first instant that moves, or else the earliest clock."""
    wait, event = np.inf, -1
    for e in range(rates.shape[1]):
        if chosen[cell, e] >= 0 and not 0 <= event < instants:
            if e < instants:
                wait, event = 0.0, e
            elif rates[cell, e] > 0:
                clock = random.standard_exponential() / rates[cell, e]
                if clock < wait:
                    wait, event = clock, e
    return wait, event
