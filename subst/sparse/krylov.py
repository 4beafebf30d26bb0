"""Van der Vorst's BiCGSTAB, preconditioned by a modified incomplete LU factorisation.

Each equation of A is divided by a pivot, which leaves D - L - U. Here D is diagonal, L holds the
jumps to earlier states, and U those to later ones. A Gauss-Seidel sweep inverts I - L or I - U in
one pass over the jumps, and carries news along the whole drift of the chain. The pivots are chosen
so that (I - L) (I - U) has nearly the row sums of D - L - U, as Gustafsson proposed. So

    (I - L)^-1 (D - L - U) (I - U)^-1

is much closer to the identity than A is, and BiCGSTAB works on that. Nothing here promises an
accuracy: `iterative` checks the results.
"""

from typing import NamedTuple

import numpy as np

from subst.runtime import Floats, Index, Ints
from subst.runtime.interrupts import interrupted
from subst.runtime.jit import no_allocation, subroutine, unsigned
from subst.sparse.graph import Graph

MOST_STEPS = 1000
FEWEST_STEPS = 4  # about as much work as goes into setting up the equations
DEEPEST = 1e-9  # the running residual drifts from the true one, so is never cut by more than this
MODIFIED = 0.8  # 1 would match the row sums exactly, but make the factors singular like A
LEAST_COSINE = 0.7
GOLDEN = 0.6180339887498949  # the fractional parts of its multiples are evenly scattered
LONG = 2_000_000  # after passing over so many states, ask whether to stop


class Jumps(NamedTuple):
    """The entries of L by rising row, and then those of U by falling row: the order of a sweep."""

    row: Ints
    column: Ints
    entry: Floats
    lower: int  # how many belong to L
    pivot: Floats  # [state] a little less than the rate at which it is left
    diagonal: Floats  # [state]


class Border(NamedTuple):
    """A vector that is added to one column of D - L - U, as a singular matrix needs."""

    vector: Floats
    column: int


@subroutine
def jumps_among(graph: Graph, members: Ints, place: Ints, label: Ints, leak: Floats) -> Jumps:
    """The jumps among states with one `label`, numbered by `place`. They also leave at `leak`."""
    start, other, flow = graph
    m, count = len(members), 0
    pivot, diagonal, onward = np.empty(m), np.empty(m), np.zeros(m)  # the last has U's row sums
    for i in range(m):
        ours, out, up, back = label[members[i]], leak[i], 0.0, 0.0
        for edge in range(start[members[i]], start[members[i] + 1]):
            if label[other[edge]] == ours:
                j, rate = place[other[edge]], flow[edge]
                out, up, back = out + rate, up + rate * (j > i), back + rate * onward[j]
                count += 1
        pivot[i] = out - MODIFIED * back
        diagonal[i], onward[i] = out / pivot[i], up / pivot[i]
    row, column, entry = np.empty(count, Index), np.empty(count, Index), np.empty(count)
    lower, upper = 0, count
    for i in range(m):
        scale, ours = 1 / pivot[i], label[members[i]]
        for edge in range(start[members[i]], start[members[i] + 1]):
            if label[other[edge]] == ours:
                j = place[other[edge]]
                k = unsigned(lower if j < i else upper - 1)
                row[k], column[k], entry[k] = i, j, flow[edge] * scale
                lower, upper = lower + (j < i), upper - (j > i)
    return Jumps(row, column, entry, lower, pivot, diagonal)


@subroutine
def transposed(jumps: Jumps) -> Jumps:
    """The same for the transpose, in which each sweep runs backwards."""
    n = len(jumps.row)
    row, column, entry = np.empty(n, Index), np.empty(n, Index), np.empty(n)
    for k in range(n):
        row[k], column[k] = jumps.column[n - 1 - k], jumps.row[n - 1 - k]
        entry[k] = jumps.entry[n - 1 - k]
    return Jumps(row, column, entry, n - jumps.lower, jumps.pivot, jumps.diagonal)


@no_allocation
def sweep(jumps: Jumps, first: int, end: int, x: Floats) -> None:
    """Multiply x by the inverse of I - L, or of I - U: whichever has these entries."""
    row, column, entry = jumps[:3]
    for k in range(unsigned(first), unsigned(end)):
        x[row[k]] += entry[k] * x[column[k]]


@subroutine
def residual(jumps: Jumps, border: Border, b: Floats, x: Floats) -> Floats:
    """b - (D - L - U) x, with the border."""
    (row, column, entry), r, extra = jumps[:3], np.empty(len(b)), x[border.column]
    for i in range(unsigned(len(b))):
        r[i] = b[i] - jumps.diagonal[i] * x[i] - border.vector[i] * extra
    for k in range(unsigned(len(row))):
        r[row[k]] += entry[k] * x[column[k]]
    return r


class _Products(NamedTuple):
    """Inner products of a vector y, its image q under the matrix, and the shadow residual."""

    yy: float
    qy: float
    qq: float
    q_shadow: float


@no_allocation
def _multiply(
    jumps: Jumps, border: Border, y: Floats, t: Floats, q: Floats, shadow: Floats
) -> _Products:
    """Set q to the preconditioned matrix times y. This overwrites t, which must be a copy of y.

    By Eisenstat's trick two sweeps are all the work: with t = (I - U)^-1 y, the result is
    t + (I - L)^-1 (y + D t - 2 t). Four sums take no longer than one, so all are made here.
    """
    sweep(jumps, jumps.lower, len(jumps.row), t)
    extra = t[border.column]
    for i in range(unsigned(len(y))):
        q[i] = y[i] + (jumps.diagonal[i] - 2) * t[i] + border.vector[i] * extra
    sweep(jumps, 0, jumps.lower, q)
    yy = qy = qq = q_shadow = 0.0
    for i in range(unsigned(len(y))):
        q[i] = image = q[i] + t[i]
        yy, qy = yy + y[i] * y[i], qy + image * y[i]
        qq, q_shadow = qq + image * image, q_shadow + image * shadow[i]
    return _Products(yy, qy, qq, q_shadow)


@no_allocation
def dots(x: Floats, one: Floats, other: Floats) -> tuple[float, float]:
    """The inner products of x with two vectors, which together take no longer than one."""
    first = second = 0.0
    for i in range(unsigned(len(x))):
        first, second = first + x[i] * one[i], second + x[i] * other[i]
    return first, second


@no_allocation
def _omega(products: _Products) -> float:
    """The multiple of q to take from y.

    Least squares would take next to none if they are nearly at right angles, and the method would
    then stall. So their cosine is given a floor, as Sleijpen and van der Vorst advise.
    """
    yy, qy, qq, _ = products
    if not qq > 0:
        return 0.0
    omega = max(abs(qy) / qq, LEAST_COSINE * np.sqrt(yy / qq))
    return -omega if qy < 0 else omega


@subroutine
def bicgstab(jumps: Jumps, border: Border, r: Floats, cut: float, x: Floats) -> bool:
    """Correct x so that its residual r shrinks by the factor `cut`. This overwrites r.

    If the residual cannot be made smaller at all, x is left as it was and the result is False.
    """
    sweep(jumps, 0, jumps.lower, r)
    m, p, t = unsigned(len(r)), r.copy(), r.copy()
    y, v, q, shadow = np.zeros(m), np.empty(m), np.empty(m), np.empty(m)
    for i in range(m):  # the usual shadow, r itself, breaks down if r is 0 in most states
        shadow[i] = i * GOLDEN - np.floor(i * GOLDEN)
    first, rho = dots(r, r, shadow)
    size = first  # the square of the residual's length
    for step in range(1, MOST_STEPS):
        alpha = rho / _multiply(jumps, border, p, t, v, shadow).q_shadow
        for i in range(m):
            r[i] = t[i] = r[i] - alpha * v[i]
        products = _multiply(jumps, border, r, t, q, shadow)
        omega, beta = _omega(products), -alpha * products.q_shadow / rho
        size = products.yy - omega * (2 * products.qy - omega * products.qq)
        rho = -omega * products.q_shadow
        for i in range(m):
            y[i] += alpha * p[i] + omega * r[i]
            r[i] -= omega * q[i]
        for i in range(m):
            p[i] = t[i] = r[i] + beta * (p[i] - omega * v[i])
        goal = max(cut, DEEPEST) if step >= FEWEST_STEPS else DEEPEST
        if not size > goal * goal * first or (step % (1 + LONG // len(r)) == 0 and interrupted()):
            break
    if size < first:
        sweep(jumps, jumps.lower, len(jumps.row), y)
        for i in range(m):
            x[i] += y[i]
    return size < first
