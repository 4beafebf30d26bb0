"""Integer points below a cap on their sum, and the targets of steps between them.

The sum is over the axes where `counted` is 1; it is 0 for the rest, which must be bounded. Points
are numbered by their sum, so a smaller grid is the beginning of a larger one.
"""

import numpy as np

from subst.core.mdp import row
from subst.runtime import Floats, Index, Ints, Mask
from subst.runtime.jit import inlined, kernel, unsigned


@kernel
def points(low: Ints, high: Ints, counted: Ints, cap: int) -> tuple[Ints, Ints]:
    """All x with low <= x <= high and sum(x) <= cap, as an array [axis, point].

    Also returns, for each sum from the least to cap + 1, how many points have a smaller one.
    """
    d, least = len(low), 0
    for i in range(d):
        least += counted[i] * low[i]
    first = np.zeros(cap - least + 2, np.int64)
    found, below = np.empty((d, 0), np.int64), first
    for counting in (True, False):  # a counting sort on the sum
        x, level, axis = low.copy(), 0, 0
        while axis >= 0:
            if counting:
                first[level + 1] += 1
            else:
                for i in range(d):
                    found[i, first[level]] = x[i]
                first[level] += 1
            axis = d - 1  # turn the odometer
            while axis >= 0 and (x[axis] == high[axis] or level + counted[axis] > cap - least):
                level -= counted[axis] * (x[axis] - low[axis])
                x[axis] = low[axis]
                axis -= 1
            if axis >= 0:
                x[axis] += 1
                level += counted[axis]
        if counting:
            for level in range(1, len(first)):
                first[level] += first[level - 1]
            found, below = np.empty((d, first[-1]), np.int64), first.copy()
    return found, below


@kernel
def link(
    x: Ints, counted: Ints, steps: Ints, first_branch: Ints, probability: Floats, allowed: Mask
) -> tuple[Ints, int]:
    """The point that each step [branch, axis] leads to, and the number of the origin.

    Clears `allowed[point, option]` wherever a branch of the option would leave the grid. A branch
    that has no chance in a state leads nowhere from it.
    """
    n = x.shape[1]
    key, shift = _keys(x, counted, steps)
    target = np.empty((n, len(steps)), Index)
    for option in range(len(first_branch) - 1):
        for b in range(first_branch[option], first_branch[option + 1]):
            t, last, ahead = unsigned(0), unsigned(n - 1), shift[b]
            for s in range(unsigned(n)):
                if ahead == 0 or probability[row(probability, s), b] == 0:
                    target[s, b] = s
                    continue
                while t < last and key[t] < key[s] + ahead:
                    t += unsigned(1)
                target[s, b] = t
                if key[t] != key[s] + ahead:
                    allowed[s, option] = False
    origin = 0
    while key[origin] != 0:
        origin += 1
    return target, origin


@inlined
def _keys(x: Ints, counted: Ints, steps: Ints) -> tuple[Ints, Ints]:
    """A key for each point, and what each step adds to it.

    The key is linear in x and rises with the numbering, which turns each look-up into a merge.
    """
    d, n = x.shape
    key, shift = np.zeros(n, np.int64), np.zeros(len(steps), np.int64)
    implied = -1  # the sum and the other axes fix the last one that is counted
    for i in range(d):
        if counted[i]:
            implied = i
            for s in range(n):
                key[s] += x[i, s]
            for b in range(len(steps)):
                shift[b] += steps[b, i]
    longest = key[n - 1] - key[0] + 1  # any longer step leaves the grid too, and might overflow
    for b in range(len(steps)):
        shift[b] = max(-longest, min(shift[b], longest))
    for i in range(d):
        if i != implied:
            least = most = 0
            for s in range(n):
                least, most = min(least, x[i, s]), max(most, x[i, s])
            longest = most - least + 1
            for s in range(n):
                key[s] = key[s] * 2 * longest + x[i, s]
            for b in range(len(steps)):
                shift[b] = shift[b] * 2 * longest + max(-longest, min(steps[b, i], longest))
    return key, shift
