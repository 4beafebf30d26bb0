"""The arithmetic of Gaussian elimination on small dense blocks, and solving with its factors.

The matrix is A = D - R, where R holds the rates between a class's states and D their total rates
out. A block stores R, with the rate out of the class as an extra column. As in the algorithm of
Grassmann, Taksar and Heyman, each pivot is summed afresh from the rates that remain. Nothing is
subtracted, so stiff rates lose no digits.
"""

from typing import NamedTuple

import numpy as np

from subst.engine.interrupts import interrupted
from subst.engine.jit import phase, unsigned
from subst.engine.mdp import Floats, Ints

TINY = 1e-200  # the least pivot: rarer escapes than this are beyond floating point
PAUSE = 2e8  # multiplications between asking whether to stop


class Front(NamedTuple):
    """A block of the LU factors: a few states eliminated together, and their neighbours."""

    nodes: Ints  # the eliminated states come first
    rows: Floats  # [eliminated, node]: 1 / pivot on the diagonal, and rates to the right of it
    columns: Floats  # [eliminated, node]: the multipliers of the nodes after it


@phase
def eliminate(a: Floats, pivots: int, effort: float) -> float:
    """Eliminate the first states of a dense block, four at a time to spare memory traffic.

    Returns the `effort` spent since last asking whether to stop, or -1 if told to.
    """
    for first in range(0, pivots, 4):
        effort += 4.0 * (len(a) - first) ** 2
        if effort > PAUSE:
            if interrupted():
                return -1.0
            effort = 0.0
        four = first + 4 <= pivots
        for k in range(first, min(first + 4, pivots)):
            _pivot(a, unsigned(k), unsigned(first + 4 if four else len(a)))
        if four:
            _apply_four(a, first)
    return effort


@phase
def _pivot(a: Floats, k: int, rows: int) -> None:
    """Eliminate state k from the first rows: what flowed into it now flows where it leads."""
    out, after, end = 0.0, k + unsigned(1), unsigned(len(a) + 1)
    for j in range(after, end):
        out += a[k, j]
    a[k, k] = 1 / max(out, TINY)
    for i in range(after, rows):
        if a[i, k] != 0:
            m = a[i, k] = a[i, k] * a[k, k]
            for j in range(after, end):
                a[i, j] += m * a[k, j]


@phase
def _apply_four(a: Floats, first: int) -> None:
    """Do the same to all later rows, for four pivots in one pass."""
    k0, k1 = unsigned(first), unsigned(first + 1)
    k2, k3 = unsigned(first + 2), unsigned(first + 3)
    for i in range(unsigned(first + 4), unsigned(len(a))):
        m0 = a[i, k0] * a[k0, k0]
        m1 = (a[i, k1] + m0 * a[k0, k1]) * a[k1, k1]
        m2 = (a[i, k2] + m0 * a[k0, k2] + m1 * a[k1, k2]) * a[k2, k2]
        m3 = (a[i, k3] + m0 * a[k0, k3] + m1 * a[k1, k3] + m2 * a[k2, k3]) * a[k3, k3]
        if m0 + m1 + m2 + m3 != 0:
            a[i, k0], a[i, k1], a[i, k2], a[i, k3] = m0, m1, m2, m3
            for j in range(unsigned(first + 4), unsigned(len(a) + 1)):
                a[i, j] = a[i, j] + m0 * a[k0, j] + m1 * a[k1, j] + m2 * a[k2, j] + m3 * a[k3, j]


@phase
def as_front(nodes: Ints, dense: Floats, pivots: int) -> Front:
    """The rows and columns of the eliminated states, copied out of their block."""
    both = np.empty((2, pivots, len(nodes)))
    for k in range(unsigned(pivots)):
        for j in range(k, unsigned(len(nodes))):
            both[0, k, j], both[1, k, j] = dense[k, j], dense[j, k]
    return Front(nodes, both[0], both[1])


@phase
def forward(fronts: list[Front], x: Floats, y: Floats) -> None:
    """Replace x by the solution z of L z = x, and likewise y."""
    for nodes, _, columns in fronts:
        for k in range(len(columns)):
            from_x, from_y = x[nodes[k]], y[nodes[k]]
            for j in range(unsigned(k + 1), unsigned(len(nodes))):
                x[nodes[j]] += columns[k, j] * from_x
                y[nodes[j]] += columns[k, j] * from_y


@phase
def backward(fronts: list[Front], x: Floats) -> None:
    """Replace x by the solution y of U y = x."""
    for f in range(len(fronts) - 1, -1, -1):
        nodes, rows, _ = fronts[f]
        for k in range(len(rows) - 1, -1, -1):
            total = x[nodes[k]]
            for j in range(unsigned(k + 1), unsigned(len(nodes))):
                total += rows[k, j] * x[nodes[j]]
            x[nodes[k]] = total * rows[k, k]


@phase
def balance(fronts: list[Front], n: int) -> Floats:
    """The stationary weights of a closed class, x A = 0, with 1 at the last state."""
    x = np.zeros(n)
    x[fronts[-1].nodes[0]] = 1.0
    for f in range(len(fronts) - 2, -1, -1):
        nodes, _, columns = fronts[f]
        for k in range(len(columns) - 1, -1, -1):
            total = 0.0
            for j in range(unsigned(k + 1), unsigned(len(nodes))):
                total += columns[k, j] * x[nodes[j]]
            x[nodes[k]] = total
    return x
