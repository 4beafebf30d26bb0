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


@no_allocation
def _multiply(
    jumps: Jumps, border: Border, y: Floats, t: Floats, product: Floats, other: Floats
) -> tuple[float, float]:
    """The preconditioned matrix times y, by Eisenstat's trick. This overwrites t, a copy of y.

    With t = (I - U)^-1 y the product is t + (I - L)^-1 (y + D t - 2 t), so two sweeps are all the
    work. Returns its inner products with `other` and with itself.
    """
    sweep(jumps, jumps.lower, len(jumps.row), t)
    extra, along, square = t[border.column], 0.0, 0.0
    for i in range(unsigned(len(y))):
        product[i] = y[i] + (jumps.diagonal[i] - 2) * t[i] + border.vector[i] * extra
    sweep(jumps, 0, jumps.lower, product)
    for i in range(unsigned(len(y))):
        product[i] = value = product[i] + t[i]
        along, square = along + value * other[i], square + value * value
    return along, square


@no_allocation
def dots(x: Floats, one: Floats, other: Floats) -> tuple[float, float]:
    """The inner products of x with two vectors, which together take no longer than one."""
    first = second = 0.0
    for i in range(unsigned(len(x))):
        first, second = first + x[i] * one[i], second + x[i] * other[i]
    return first, second


@no_allocation
def _omega(along: float, square: float, size: float) -> float:
    """The multiple of q to take from r, given q.r, q.q and r.r.

    Least squares would take next to none if they are nearly at right angles, and the method would
    then stall. So their cosine is given a floor, as Sleijpen and van der Vorst advise.
    """
    if not square > 0:
        return 0.0
    omega = max(abs(along) / square, LEAST_COSINE * np.sqrt(size / square))
    return -omega if along < 0 else omega


@subroutine
def bicgstab(jumps: Jumps, border: Border, r: Floats, cut: float, x: Floats) -> bool:
    """Correct x so that its residual r shrinks by the factor `cut`. This overwrites r.

    If the residual cannot be made smaller at all, x is left as it was and the result is False.
    """
    m = unsigned(len(r))
    y, p, v, q, t = np.zeros(m), np.zeros(m), np.zeros(m), np.empty(m), np.empty(m)
    shadow = np.empty(m)  # the usual choice, r itself, breaks down if r is 0 in most states
    for i in range(m):
        shadow[i] = i * GOLDEN - np.floor(i * GOLDEN)
    sweep(jumps, 0, jumps.lower, r)
    first, rho = dots(r, r, shadow)
    size, beta, omega = first, 0.0, 0.0
    for step in range(1, MOST_STEPS):
        for i in range(m):
            p[i] = t[i] = r[i] + beta * (p[i] - omega * v[i])
        alpha = rho / _multiply(jumps, border, p, t, v, shadow)[0]
        size = 0.0
        for i in range(m):
            r[i] = t[i] = value = r[i] - alpha * v[i]
            size += value * value
        along, square = _multiply(jumps, border, r, t, q, r)
        omega = _omega(along, square, size)
        last, rho, size = rho, 0.0, 0.0
        for i in range(m):
            y[i] += alpha * p[i] + omega * r[i]
            r[i] = value = r[i] - omega * q[i]
            size, rho = size + value * value, rho + value * shadow[i]
        beta = rho / last * alpha / omega
        goal = max(cut, DEEPEST) if step >= FEWEST_STEPS else DEEPEST
        if not size > goal * goal * first or (step % (1 + LONG // len(r)) == 0 and interrupted()):
            break
    if size < first:
        sweep(jumps, jumps.lower, len(jumps.row), y)
        for i in range(m):
            x[i] += y[i]
    return size < first
