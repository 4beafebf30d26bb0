"""The Bellman equation of a finite horizon, integrated back from the end.

With the time t left and the discount rate b, the best expected profit V from state s obeys

    dV(s)/dt = running(s) - b V(s) + sum_e q(s, e) max_k { r(k) + sum_b p(b) [V(t(s, b)) - V(s)] },

and starts at the terminal value. The right-hand side is that of the long run, so the core supplies
it. It has a kink wherever a decision changes, so a method of high order would gain nothing, and the
values must be adjusted for instants at every stage, which a library's integrator does not allow.
The method is Bogacki and Shampine's Runge-Kutta pair, of orders 3 and 2.
"""

from typing import NamedTuple

import numpy as np

from subst.core import Space, TooLargeError
from subst.core import parameters as valid
from subst.core.mdp import NOTHING, first_allowed, improve
from subst.guards.truncation import Conditions
from subst.horizon.instants import Instants
from subst.horizon.schedule import Change, Schedule, annuity
from subst.runtime import Floats, Ints, Mask, progress

TIE = 1e-11  # options this close, relative to the value, are equally good
FEWEST_STEPS = 20
SPARE = 1.05  # steps for each event; with fewer, errors need not die away
LONG = 1000  # events
SETTLED = 1e-9  # the relative error that may come of extrapolating values that have settled
MOST_EVENTS = 1e6  # a horizon with more can be solved only if the values settle
PATIENCE = 50_000  # and they must do so within this many events
ENDLESS = 1e13  # events; in a total over more, rounding would hide how the states differ


class _Point(NamedTuple):
    """The values at one moment, their derivative, and the options that are best."""

    values: Floats
    slope: Floats
    choice: Ints
    waits: Mask  # the states in which no instant is taken


class _Equation:
    """The equation on one space."""

    def __init__(self, space: Space, discount: float) -> None:
        self.mdp, self.discount, self.instants = space.mdp, discount, Instants(space)
        self.held, self.no_gain = first_allowed(space.mdp), np.zeros(space.x.shape[1])

    def point(self, waiting: Floats) -> _Point:
        """The point at which letting time pass is worth this much."""
        values, taken = self.instants.best(waiting)
        _, choice, slope, _ = improve(self.mdp, self.no_gain, values, self.held, TIE)
        if self.mdp.instants:
            self.instants.record(taken, choice)
        return _Point(values, slope - self.discount * values, choice, taken == NOTHING)

    def step(self, start: _Point, length: float) -> tuple[_Point, Ints, float]:
        """Where a step ends, the options to hold throughout it, and an estimate of its error."""
        middle = self.point(start.values + length / 2 * start.slope)
        late = self.point(start.values + 3 * length / 4 * middle.slope)
        mean = (2 * start.slope + 3 * middle.slope + 4 * late.slope) / 9
        end = self.point(start.values + length * mean)
        rough = 7 / 24 * start.slope + middle.slope / 4 + late.slope / 3 + end.slope / 8
        error = length * np.abs(mean - rough).max()
        if self.mdp.instants:
            # Both orders miss it alike if an instant begins or ceases to pay within the step. So
            # look just beyond the end, to see whether one has.
            _, taken = self.instants.best(end.values + length / 16 * end.slope)
            end = end._replace(waits=taken == NOTHING)
            if (start.waits != end.waits).any():
                error = max(error, length * np.ptp(end.slope - start.slope) / 16)
        return end, middle.choice, float(error)


def pace_of(space: Space, horizon: float, discount: float) -> float:
    """A rate at least that of all the events of any state, and the discount, together."""
    return float(space.mdp.rate.sum(axis=1).max()) + discount or 1 / horizon


def best_schedule(
    space: Space, conditions: Conditions, allowance: float, pace: float = 0
) -> tuple[Floats, Schedule, float]:
    """The optimal values at the start, the policy, and the number of events that it took to find.

    No step errs by more than `allowance`, or is longer than the mean wait at this `pace`.
    """
    horizon, discount = conditions.horizon, conditions.discount
    equation, pace = _Equation(space, discount), max(pace, pace_of(space, horizon, discount))
    if pace * annuity(horizon, discount) > ENDLESS:
        cause = f"holds over {ENDLESS:.0e} events; leave it out for the long run"
        raise valid.refuse("horizon", horizon, cause)
    length = longest = horizon / max(SPARE * pace * horizon, FEWEST_STEPS)
    point, time = equation.point(conditions.at_end(space.x)), 0.0
    choice, changes = point.choice, list[Change]()
    while time < horizon:
        length = min(length, horizon - time)
        if allowance < np.inf:
            end, held, error = equation.step(point, length)
        else:  # Euler's method will do, which is value iteration on the uniformised chain
            end, held, error = equation.point(point.values + length * point.slope), point.choice, 0
        # The end of a long horizon is treated as carefully as if it were all of a shorter one.
        share = annuity(min(time + LONG / pace, horizon), discount) / annuity(horizon, discount)
        if error <= share * allowance:
            if len(states := np.unique(np.flatnonzero(held != choice) // held.shape[1])):
                changes.append((time, states, choice[states]))
            point, choice, time = end, held, time + length
            progress.report(f"{len(choice):,} states, {time / horizon:.0%} of the horizon")
            if length == longest and not len(states):
                rest = point.slope[point.waits] * annuity(horizon - time, discount)
                # Once all values rise alike they go on doing so, and no decision changes again.
                if np.ptp(rest) <= SETTLED * abs(point.values[space.origin] + rest[0]):
                    return point.values + rest[0], Schedule.of(choice, changes[::-1]), pace * time
        if pace * horizon > MOST_EVENTS and pace * time > PATIENCE:
            raise too_long(horizon, pace)
        factor = 0.9 * (share * allowance / error) ** 0.5 if error else 2
        length = min(length * min(max(factor, 0.2), 2), longest)
    return point.values, Schedule.of(choice, changes[::-1]), pace * time


def too_long(horizon: float, pace: float) -> TooLargeError:
    """The refusal of a horizon that holds too many events."""
    return TooLargeError(
        f"horizon = {horizon:g}: holds some {pace * horizon:.0e} events, and the plant does not"
        " settle down soon enough to skip most of them; check that it is in the same unit of time"
        " as the rates, write a very fast event as an Instant, or leave it out for the long run"
    )
