"""Where a plant spends a finite horizon under a given schedule, by uniformisation.

While the policy stays the same the plant is a Markov chain, with a generator Q. Let a clock tick at
a rate L, at least that of all events and the discount b together. Then the discounted distribution
after n ticks is p (((L - b) I + Q) / L)^n, and the number of ticks is Poisson. All the terms are
positive, so the sum is exact to rounding.
"""

import math
from typing import NamedTuple

import numpy as np

from subst.core import MDP, Space
from subst.core.evaluation import transitions
from subst.core.mdp import NOTHING
from subst.horizon.backward import MOST_EVENTS, PATIENCE, SETTLED, pace_of, too_long
from subst.horizon.instants import SWEEPS, without_end
from subst.horizon.schedule import Schedule, annuity
from subst.runtime import Floats, Ints, progress
from subst.runtime.jit import always_compiled

TICKS = 30  # the most to expect in one stretch, so that the chance of none is far from underflow
TINY = 1e-20  # a probability too small to follow


class Course(NamedTuple):
    """What a schedule comes to. Everything is an expected value, and is discounted."""

    share: Floats  # [period, state] the time there; for instants, with the core's stopped clock
    end: Floats  # [state] the chance of ending there
    profit: float  # without the terminal value
    turnover: float  # the same sum, with every state's income counted as positive


def follow_schedule(space: Space, schedule: Schedule, horizon: float, discount: float) -> Course:
    """The course of the plant from its starting state."""
    mdp, (choices, until) = space.mdp, schedule
    states = np.arange(space.x.shape[1])
    share, mass, money = np.zeros(until.shape), 1.0 * (states == space.origin), np.zeros(2)
    pace = pace_of(space, horizon, discount)
    period, left = (until >= horizon).sum(axis=0), horizon
    choice, ends = choices[period, states], until[period, states]
    while True:
        stop = max(ends.max(), 0.0)  # when the policy next changes
        length, before = min(left - stop, TICKS / pace), mass
        mass, time, earned, stuck = _advance(mdp, choice, mass, pace, discount, pace * length)
        if stuck != NOTHING:
            raise without_end(space, stuck)
        last, left, repeats = left == 0, max(left - length, stop), 1.0
        if length < TICKS / pace:
            left = stop
        elif _is_steady(before * math.exp(-discount * length), mass, (left - stop) / length):
            repeats = annuity(length + left - stop, discount) / annuity(length, discount)
            mass, left = mass * math.exp(-discount * (left - stop)), stop
        elif pace * horizon > MOST_EVENTS and pace * (horizon - left) > PATIENCE < pace * left:
            raise too_long(horizon, pace)
        share[period, states] += repeats * time
        money += repeats * earned
        if last:  # this stretch had no length, and served only for the instants at the very end
            return Course(share, mass, *money.tolist())
        changing = np.flatnonzero(ends >= left)
        period[changing] = (until[:, changing] >= left).sum(axis=0)
        choice[changing] = choices[period[changing], changing]
        ends[changing] = until[period[changing], changing]
        progress.report(f"{len(states):,} states, {1 - left / horizon:.0%} of the horizon")


def _is_steady(before: Floats, after: Floats, stretches: float) -> bool:
    """Whether a distribution that moved only so far in one stretch can be kept for so many more."""
    moved = np.abs(after - before).sum()
    return bool(moved <= max(SETTLED / 100 / (1 + stretches), 1e-14) * after.sum())


@always_compiled
def _advance(
    mdp: MDP, choice: Ints, start: Floats, pace: float, discount: float, ticks: float
) -> tuple[Floats, Floats, Floats, int]:
    """One stretch, in which so many `ticks` are expected.

    Returns the distribution at its end, the time in each state, the profit and the turnover, and a
    state in which instants never end, or NOTHING.
    """
    (first, other, rate), (income, clock) = transitions(mdp, choice)
    n, terms = len(start), int(ticks + 10 * ticks**0.5 + 12)
    exactly, at_least = np.zeros(terms + 1), np.zeros(terms + 2)  # Poisson probabilities
    exactly[0] = math.exp(-ticks)
    for k in range(terms):
        exactly[k + 1] = exactly[k] * ticks / (k + 1)
    for k in range(terms, -1, -1):
        at_least[k] = at_least[k + 1] + exactly[k]
    mass, end, time, money = start.copy(), np.zeros(n), np.zeros(n), np.zeros(2)
    for k in range(terms):
        if at_least[k] < TINY:
            break
        moved = NOTHING
        for sweep in range(SWEEPS if mdp.instants else 0):  # instants pass on all that they get
            moved = NOTHING
            for i in range(n):
                s = n - 1 - i if sweep % 2 else i
                if clock[s] == 0 and mass[s] > TINY:
                    stay = mass[s] / rate[first[s] : first[s + 1]].sum()
                    for edge in range(first[s], first[s + 1]):
                        mass[other[edge]] += stay * rate[edge]
                    time[s], mass[s], moved = time[s] + at_least[k] * stay, 0.0, s
            if moved == NOTHING:
                break
        if moved != NOTHING:
            return end, time, money, moved
        following = np.zeros(n)
        for s in range(n):
            if mass[s] > TINY:
                end[s] += exactly[k] * mass[s]
                time[s] += at_least[k + 1] * mass[s] / pace
                spare = pace - discount
                for edge in range(first[s], first[s + 1]):
                    following[other[edge]] += mass[s] * rate[edge] / pace
                    spare -= rate[edge]
                following[s] += mass[s] * max(spare, 0.0) / pace
        mass = following
    for s in range(n):
        money[0] += time[s] * income[s]
        money[1] += time[s] * abs(income[s])
    return end, time, money, NOTHING
