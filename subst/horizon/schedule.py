"""A policy that depends on the time left."""

import math
from typing import NamedTuple

import numpy as np

from subst.runtime import Floats, Ints

TO_THE_END = -1.0  # a time left that never comes

Change = tuple[float, Ints, Ints]  # a time left, some states, and their options from then on


class Schedule(NamedTuple):
    """The options that each state takes in its first period, its second, and so on.

    A state changes its options only a few times, so this is far smaller than a table for each
    moment. Each state has its own periods.
    """

    choice: Ints  # [period, state, event]
    until: Floats  # [period, state] the period lasts while more time than this is left

    @classmethod
    def of(cls, first: Ints, changes: list[Change]) -> "Schedule":
        """The policy that starts as `first`, and makes these changes in turn."""
        period = np.zeros(len(first), int)
        choice, until = [first], [np.full(len(first), TO_THE_END)]
        for time_left, states, options in changes:
            if period[states].max() == len(choice) - 1:
                choice.append(first.copy())
                until.append(np.full(len(first), TO_THE_END))
            for k in np.unique(period[states]):
                these = period[states] == k
                until[k][states[these]] = time_left
                choice[k + 1][states[these]] = options[these]
            period[states] += 1
        return cls(np.array(choice), np.array(until))

    def at(self, time_left: float) -> Ints:
        """The options [state, event] that are taken with this much time left."""
        period = (self.until >= time_left).sum(axis=0)
        return self.choice[period, np.arange(len(period))]


def annuity(time: float, discount: float) -> float:
    """The present value of an income of 1 per unit time, for this long."""
    return -math.expm1(-discount * time) / discount if discount else time
