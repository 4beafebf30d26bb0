"""The equations of one class, solved by iteration, with a check on every result.

Elimination fills in: on a solid grid of m states it takes O(m^2) operations, where an iteration
takes O(m) and some m^(1/3) of them are needed. But a small residual does not make a small error.
The error is at most the residual times the longest mean time to leave the class, or to reach its
commonest state. So that time is bounded too, and a class that is too slow is declined.
"""

import numpy as np

from subst.runtime import Floats
from subst.runtime.jit import inlined, no_allocation, signed, subroutine
from subst.sparse.krylov import Border, Jumps, bicgstab, dots, residual, sweep, transposed

ROUNDING = 2e-15  # what is left of a residual, relative to the terms that it sums
WORST = 1e-7  # the largest relative error that the bound may allow; the true one is far smaller
AIM = 0.3  # BiCGSTAB measures residuals in another way, so aims this much lower than is needed
STALLS = 3  # how many times it may fail to halve the error
RARE = 1e-4  # a jump with a smaller chance may cut a class nearly in two
FEW = 200  # so many states are quick to eliminate, whatever their shape


@no_allocation
def fills_in(jumps: Jumps, fill_limit: float) -> bool:
    """Whether the longest jump, squared, is over `fill_limit` times the number of states.

    That ratio is about 2 in a plane, and grows with the size of a solid.
    """
    longest = 0
    for k in range(jumps.lower, len(jumps.row)):
        longest = max(longest, signed(jumps.column[k]) - signed(jumps.row[k]))
    return longest * longest > fill_limit * (len(jumps.pivot) + FEW)


@inlined
def prepare_iteration(
    jumps: Jumps, closed: bool, tolerance: float, share: Floats
) -> tuple[int, bool]:
    """Return an anchor, and whether iteration can be trusted on this class.

    If it is `closed`, also turn the guess `share` into its stationary distribution. The bound on
    that is left out if a `tolerance` asks for a rough answer, unless some jump is rare.
    """
    for k in range(len(jumps.entry)):
        tolerance = tolerance if closed and jumps.entry[k] > RARE else 0.0
    anchor, error = 0, _balance(jumps, tolerance, share) if closed else 0.0
    for i in range(len(share)):
        anchor = i if share[i] > share[anchor] else anchor
        error = error if closed else max(error, ROUNDING * jumps.pivot[i])
    if tolerance or error == np.inf:
        return anchor, error < np.inf
    return anchor, error * _longest_wait(jumps, anchor, closed) <= WORST


@inlined
def solve_by_iteration(
    jumps: Jumps, share: Floats, anchor: int, b: Floats, time: Floats, slack: float, x: Floats
) -> float:
    """Improve x until A x + excess * time is within `slack` of b. Return the excess, or NaN.

    A class that can be left has an empty `time`, and no excess. In a closed one, whose stationary
    distribution is `share`, the excess is the unknown that takes the place of x at the anchor.
    """
    m, pace = len(b), jumps.pivot[anchor] / 10
    border, scaled = Border(np.zeros(m), anchor), np.empty(m)
    for i in range(m):
        scaled[i] = b[i] / jumps.pivot[i]
    for i in range(len(time)):
        border.vector[i] = pace * time[i] / jumps.pivot[i]
    # The guess may be out by a constant, which iteration would be slow to find.
    r, of_one = residual(jumps, border, scaled, x), residual(jumps, border, np.zeros(m), np.ones(m))
    along, square = dots(of_one, r, of_one)
    for i in range(m):
        x[i] -= along / square
    if not _solve(jumps, border, scaled, slack, x):
        return np.nan
    r, excess = residual(jumps, border, scaled, x), pace * x[anchor] if len(time) else 0.0
    for i in range(len(time)):
        excess += share[i] * jumps.pivot[i] * r[i]  # this leaves only the product of two errors
    return excess


@subroutine
def _solve(jumps: Jumps, border: Border, b: Floats, slack: float, x: Floats) -> bool:
    """Improve x until each residual, times its pivot, is within `slack` or within rounding.

    Returns whether it got there. Like the matrix, b has been divided by the pivots.
    """
    m, least, stalls, terms = len(b), np.inf, 0, np.empty(len(b))
    while stalls < STALLS:
        r, error = residual(jumps, border, b, x), 0.0
        for i in range(m):
            terms[i] = abs(b[i]) + abs(x[i])
        for k in range(len(jumps.row)):
            terms[jumps.row[k]] += jumps.entry[k] * abs(x[jumps.column[k]])
        for i in range(m):
            if abs(r[i]) <= ROUNDING * terms[i] / 4:
                r[i] = 0.0  # the rounding of large values would drown what is left elsewhere
            elif np.isfinite(r[i]):
                error = max(error, abs(r[i]) / (slack / jumps.pivot[i] + ROUNDING * terms[i]))
            else:
                return False
        if error <= 1:
            return True
        stalls, least = stalls + (error > least / 2), min(least, error)
        if not bicgstab(jumps, border, r, AIM / error, x):
            break
    return False


@subroutine
def _balance(jumps: Jumps, tolerance: float, share: Floats) -> float:
    """Turn a guess at the stationary distribution, which may be 0, into a better one.

    Returns the flow that is still out of balance, which is at most `tolerance` times the whole flow
    or as little as rounding allows. It is infinite if the iteration stalled.
    """
    m, back, least, stalls = len(share), transposed(jumps), np.inf, 0
    flow, zero = np.empty(m), np.zeros(m)  # the flow out of each state is what the jumps balance
    for i in range(m):
        flow[i] = share[i] * jumps.pivot[i]
    if not 0 < _total(flow) < np.inf:
        flow[:], flow[0] = 0.0, 1.0
        sweep(back, 0, back.lower, flow)
        sweep(back, back.lower, len(back.row), flow)
    goal, border = max(tolerance, ROUNDING), Border(zero, m - 1)
    while stalls < STALLS:
        _normalise(flow)
        r, error = residual(back, border, zero, flow), 0.0
        rounding = _total(r)  # this would be 0, and no iteration can remove it
        for i in range(m):
            r[i] -= rounding * flow[i]
            error += abs(r[i])
        if error <= goal:
            for i in range(m):
                share[i] = abs(flow[i]) / jumps.pivot[i]  # noise may be negative
            return goal / _normalise(share)
        stalls, least = stalls + (error > least / 2), min(least, error)
        if not bicgstab(back, border, r, AIM * goal / error, flow):
            break
    return np.inf


@inlined
def _longest_wait(jumps: Jumps, anchor: int, closed: bool) -> float:
    """A bound on the mean time to leave a class, or, if it is `closed`, to reach the anchor.

    That time solves A t = 1. Any t with A t >= 1/2 is therefore at least half of it.
    """
    m, longest = len(jumps.pivot), 0.0
    way_out, stay, t = np.zeros(m), np.empty(m), np.zeros(m)
    way_out[anchor] = closed
    for i in range(m):
        stay[i] = 1 / jumps.pivot[i]
    if not _solve(jumps, Border(way_out, anchor), stay, 0.5, t):
        return np.inf
    for i in range(m):
        longest = max(longest, abs(t[i]))
    return 2 * longest


@no_allocation
def _total(x: Floats) -> float:
    total = 0.0
    for i in range(len(x)):
        total += x[i]
    return total


@no_allocation
def _normalise(x: Floats) -> float:
    """Divide x by its sum, and return that."""
    total = _total(x)
    for i in range(len(x)):
        x[i] /= total
    return total
