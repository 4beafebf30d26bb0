"""A short look-up table that says where to take one option.

The table is a classification tree. It cuts the states into ranges of some axes, and gives each part
one threshold on a further measure of the state. Each cut is the one that leaves the least weight of
states wrong. A cut is kept only if it puts right more than a `penalty` for the step that it adds,
which is cost-complexity pruning.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from subst.runtime import Floats, Ints, Mask

Range = tuple[float, float]  # at least the first, and below the second
Step = tuple[Range, ...]  # a range for each measure: the axes, and then any total of them
ANY: Range = (-inf, inf)
DEEPEST = 16  # cuts within cuts


class Threshold(NamedTuple):
    """The measure that a table limits, and whether from above."""

    measure: int
    below: bool


class Staircase(NamedTuple):
    """The states that lie in any of some steps, which do not overlap."""

    steps: tuple[Step, ...]
    threshold: Threshold | None = None

    def holds(self, measures: Ints) -> Mask:
        """Whether each of the states measures[measure, state] lies in it."""
        inside = np.zeros(measures.shape[1], bool)
        for step in self.steps:
            low, high = np.transpose(step)[:, :, None]
            inside |= ((low <= measures) & (measures < high)).all(axis=0)
        return inside


def within(step: Step, measure: int, low: float = -inf, high: float = inf) -> Step:
    """The step, with one of its ranges narrowed."""
    narrowed = max(step[measure][0], low), min(step[measure][1], high)
    return (*step[:measure], narrowed, *step[measure + 1 :])


class Fit:
    """The staircases for some states. `gain` is a state's weight, negated if it is not wanted."""

    def __init__(self, measures: Ints, stock: Sequence[bool], gain: Floats) -> None:
        ranked = [np.unique(row, return_inverse=True) for row in measures]
        self.values, self.ranks = [values for values, _ in ranked], [rank for _, rank in ranked]
        self.gain, axes = gain, range(len(stock))
        # Each threshold takes the place of one axis, and the others are the keys of its table.
        layouts = [(axis, axis) for axis in reversed(axes)]
        if len(measures) > len(axes):
            layouts += [(len(axes), axis) for axis in axes if stock[axis]]
        everywhere = (ANY,) * len(measures), np.arange(len(gain))
        self.trees = [
            _Part(self, Threshold(measure, below), [a for a in axes if a != replaced], *everywhere)
            for measure, replaced in layouts
            if len(self.values[measure]) > 2 or stock[replaced]  # a flag reads better as a key
            for below in (True, False)
        ]
        self.trees.append(_Part(self, None, list(axes), *everywhere))

    def best(self, penalty: float) -> tuple[float, Staircase]:
        """The least sum of wrong weight and penalties, and the staircase that has it."""
        least, best = inf, Staircase(())
        for tree in self.trees:
            cost, steps = tree.pruned(penalty, least, DEEPEST)
            if cost < least:
                least, best = cost, Staircase(merged(steps), tree.threshold)
        return least, best


@dataclass
class _Part:
    """A node of a tree. It is cut only when a penalty is low enough to ask for that."""

    fit: Fit
    threshold: Threshold | None
    keys: list[int]  # the axes that may be cut
    step: Step
    states: Ints

    @cached_property
    def level(self) -> Ints:
        """The order in which the states come in as the threshold is relaxed, from 0."""
        if self.threshold is None:
            return np.zeros(len(self.states), int)
        rank = self.fit.ranks[self.threshold.measure][self.states]
        return rank - rank.min() if self.threshold.below else rank.max() - rank

    @cached_property
    def errors(self) -> Floats:
        """The wrong weight if no level is let in, if one is, and so on."""
        gain = self.fit.gain[self.states]
        return gain[gain > 0].sum() - np.append(0, np.bincount(self.level, gain).cumsum())

    @cached_property
    def halves(self) -> list["_Part"]:
        """The two parts that do best with a threshold each, if there is an axis to cut."""
        fit, levels, most, halves = self.fit, len(self.errors) - 1, -inf, []
        for axis in self.keys:
            rank = fit.ranks[axis][self.states]
            first, count = rank.min(), np.ptp(rank) + 1
            if count == 1:
                continue
            cell = (rank - first) * levels + self.level
            table = np.bincount(cell, fit.gain[self.states], count * levels).reshape(count, levels)
            lower = table.cumsum(axis=0).cumsum(axis=1)
            gains = np.max([lower[:-1], lower[-1] - lower[:-1]], axis=2, initial=0).sum(axis=0)
            last = first + gains.argmax()
            if gains.max() > most:
                most, cut = gains.max(), int(fit.values[axis][last]) + 1
                halves = [
                    (within(self.step, axis, high=cut), self.states[rank <= last]),
                    (within(self.step, axis, low=cut), self.states[rank > last]),
                ]
        return [replace(self, step=step, states=states) for step, states in halves]

    def whole(self, penalty: float) -> tuple[float, list[Step]]:
        """The cost and the step if it is not cut. "Never" and "always" count as half a step."""
        costs = self.errors + penalty
        costs[[0, -1]] -= penalty / 2
        levels = int(costs.argmin())
        if self.threshold is None or levels in (0, len(costs) - 1):
            return costs[levels], [self.step] if levels else []
        measure, below = self.threshold
        taken = self.fit.values[measure][self.fit.ranks[measure][self.states[self.level < levels]]]
        limits = (-inf, int(taken.max()) + 1) if below else (int(taken.min()), inf)
        return costs[levels], [within(self.step, measure, *limits)]

    def pruned(self, penalty: float, budget: float, depth: int) -> tuple[float, list[Step]]:
        """The least cost and its steps. Cuts that cannot come in under `budget` are not tried."""
        cost, steps = self.whole(penalty)
        budget = min(budget, cost)
        if depth and budget > penalty and self.halves:
            lower, upper = self.halves
            first, head = lower.pruned(penalty, budget - penalty / 2, depth - 1)
            second, tail = upper.pruned(penalty, budget - first, depth - 1)
            if first + second < budget:
                return first + second, head + tail
        return cost, steps


def merged(steps: list[Step]) -> tuple[Step, ...]:
    """The steps, with neighbours joined where they differ only in one range, and meet there."""
    joined = steps[:1]
    for step in steps[1:]:
        last = joined[-1]
        m, *others = (m for m in range(len(step)) if step[m] != last[m])
        if not others and last[m][1] == step[m][0]:
            joined[-1] = (*step[:m], (last[m][0], step[m][1]), *step[m + 1 :])
        else:
            joined.append(step)
    return tuple(joined)
