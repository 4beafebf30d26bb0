"""The arithmetic of Gaussian elimination on small dense blocks, and solving with its factors.

The matrix is A = D - R, where R holds the rates between a class's states and D their total rates
out. A block stores R, with the rate out of the class as an extra column, and zeros to make its
width a multiple of four. As in the algorithm of Grassmann, Taksar and Heyman, each pivot is summed
afresh from the rates that remain. Nothing is subtracted, so stiff rates lose no digits.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from subst.engine.interrupts import interrupted
from subst.engine.jit import lean, phase, unsigned
from subst.engine.mdp import Floats, Ints
from subst.engine.vectors import add_four_rows

TINY = 1e-200  # the least pivot: rarer escapes than this are beyond floating point
HUGE = 1e300  # stands for overflow, so that the weights fall again beyond their peak
PAUSE = 2e8  # multiplications between asking whether to stop


class Factors(NamedTuple):
    """The LU factors, as a row and a column for each state, in the order of elimination.

    Those of pivot p are the numbers from start[p] to start[p + 1]. They belong to as many `nodes`,
    from own[p] on. The first is the pivot's own state, and its number is 1 / pivot.
    """

    nodes: Ints
    own: Ints  # [pivot]
    start: Ints  # [pivot + 1]
    rows: Floats  # the rates to the later states, as they were when it was eliminated
    columns: Floats  # and the rates from them


@phase
def new_front(size: int, width: int) -> Floats:
    """Zeros for the rates among so many states, each tied only to those within `width` of it.

    Only that band is stored: in memory, the rest of a row is the band of other rows.
    """
    side = size // 4 * 4 + 4
    step = min(side, width // 2 * 4 + 16)
    return as_strided(np.zeros(side * (step + 1)), (side, side), (8 * step, 8))


@lean
def eliminate(a: Floats, start: Ints, effort: float) -> float:
    """Eliminate the first states of a front, four at a time to spare memory traffic.

    `start` is their part of `Factors.start`, and so says how far each row reaches. Returns the
    `effort` spent since last asking whether to stop, or -1 if told to.
    """
    for first in range(0, len(start) - 1, 4):
        after = min(first + 4, len(start) - 1)
        end = after - 1 + start[after] - start[after - 1]
        effort += 4.0 * (end - first) ** 2
        if effort > PAUSE:
            if interrupted():
                return -1.0
            effort = 0.0
        for k in range(first, after):
            _reroute(a, first, k, k + 1, end)
            a[k, k] = 1 / max(_rate_out(a, unsigned(k), end), TINY)
        _reroute(a, first, after, end, end)
    return effort


@lean
def _rate_out(a: Floats, k: int, end: int) -> float:
    """The sum of row k from the diagonal to column `end`, which is the leak or else is 0."""
    out, j, one = 0.0, k + unsigned(1), unsigned(1)
    while j % unsigned(4):
        out, j = out + a[k, j], j + one
    while j <= unsigned(end):
        out += (a[k, j] + a[k, j + one]) + (a[k, j + one + one] + a[k, j + one + one + one])
        j += unsigned(4)
    return out


@lean
def _reroute(a: Floats, first: int, low: int, high: int, end: int) -> None:
    """What flowed from states low to high into the four from `first` now flows where they lead.

    Any of the four that is not before `low` has no pivot yet, and passes nothing on.
    """
    k0, k1, k2, k3 = unsigned(first), unsigned(first + 1), unsigned(first + 2), unsigned(first + 3)
    r0, r1 = a[k0, k0] * (first < low), a[k1, k1] * (first + 1 < low)
    r2, r3 = a[k2, k2] * (first + 2 < low), a[k3, k3] * (first + 3 < low)
    a01, a02, a03, a12, a13, a23 = a[k0, k1], a[k0, k2], a[k0, k3], a[k1, k2], a[k1, k3], a[k2, k3]
    for i in range(unsigned(low), unsigned(high)):
        m0 = a[i, k0] * r0
        a[i, k1] += m0 * a01
        m1 = a[i, k1] * r1
        a[i, k2] += m0 * a02 + m1 * a12
        m2 = a[i, k2] * r2
        a[i, k3] += m0 * a03 + m1 * a13 + m2 * a23
        m3 = a[i, k3] * r3
        if m0 + m1 + m2 + m3 != 0:
            add_four_rows(a, i, first, end + 1, (m0, m1, m2, m3))


@lean
def store(a: Floats, factors: Factors, first: int, after: int) -> None:
    """Copy out of a front the rows and columns of its pivots, which are these of all."""
    _, _, start, rows, columns = factors
    for p in range(first, after):
        k, at = unsigned(p - first), unsigned(start[p])
        for j in range(unsigned(start[p + 1] - start[p])):
            rows[at + j], columns[at + j] = a[k, k + j], a[k + j, k]


@lean
def forward(factors: Factors, x: Floats, y: Floats) -> None:
    """Replace x by the solution z of L z = x, and likewise y."""
    nodes, own, start, _, columns = factors
    for p in range(len(own)):
        i, at = unsigned(own[p]), unsigned(start[p])
        from_x, from_y = x[nodes[i]] * columns[at], y[nodes[i]] * columns[at]
        for j in range(unsigned(1), unsigned(start[p + 1] - start[p])):
            x[nodes[i + j]] += columns[at + j] * from_x
            y[nodes[i + j]] += columns[at + j] * from_y


@lean
def backward(factors: Factors, rates: Floats, x: Floats) -> None:
    """Replace x by the solution y of U y = x, given the `rows` as `rates`, or else of y A = x."""
    nodes, own, start, _, _ = factors
    for p in range(len(own) - 1, -1, -1):
        i, at, j = unsigned(own[p]), unsigned(start[p]), unsigned(start[p + 1] - start[p])
        total = x[nodes[i]]
        # The newest value comes last, so that this sum can begin before the last one has ended.
        while j := j - unsigned(1):
            total += rates[at + j] * x[nodes[i + j]]
        total *= rates[at]
        x[nodes[i]] = HUGE if total > HUGE else total


@phase
def balance(factors: Factors) -> Floats:
    """The stationary weights of a closed class, x A = 0, with 1 at the last state."""
    x = np.zeros(len(factors.own))
    x[factors.nodes[factors.own[-1]]] = TINY  # its pivot, since it has nowhere left to lead
    backward(factors, factors.columns, x)
    return x
