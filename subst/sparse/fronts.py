"""The arithmetic of Gaussian elimination on small dense fronts, and solving with its factors.

The matrix is A = D - R, where R holds the rates between a class's states and D their total rates
out. A front stores R, with the rate out of the class as an extra column, and zeros to make its
width a multiple of four. As in the algorithm of Grassmann, Taksar and Heyman, each pivot is summed
afresh from the rates that remain. Nothing is subtracted, so stiff rates lose no digits.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable
from numpy.lib.stride_tricks import as_strided

from subst.runtime import Floats, Ints
from subst.runtime.interrupts import interrupted
from subst.runtime.jit import no_allocation, subroutine, unsigned

TINY = 1e-200  # the least pivot: rarer escapes than this are beyond floating point
HUGE = 1e300  # stands for overflow, so that the weights fall again beyond their peak
PAUSE = 2e8  # multiplications between asking whether to stop


class Factors(NamedTuple):
    """The LU factors, in panels of up to four states, in the order of elimination.

    Panel p has the lines from start[p] to start[p + 1], for as many `nodes` from own[p] on. Its own
    states come first, and each has 1 / pivot where its line meets its column.
    """

    nodes: Ints
    own: Ints  # [panel]
    pivots: Ints  # [panel] how many states it has
    start: Ints  # [panel + 1]
    rows: Floats  # [line, 4] the rates from those states, as they were when eliminated
    columns: Floats  # [line, 4] and the rates to them


@subroutine
def new_front(size: int, width: int) -> Floats:
    """Zeros for the rates among so many states, each tied only to those within `width` of it.

    Only that band is stored: in memory, the rest of a row is the band of other rows.
    """
    side = size // 4 * 4 + 4
    step = min(side, width // 2 * 4 + 16)
    return as_strided(np.zeros(side * (step + 1)), (side, side), (8 * step, 8))


@no_allocation
def eliminate(a: Floats, factors: Factors, low: int, high: int, effort: float) -> float:
    """Eliminate the first states of a front, and fill in their panels, from `low` to `high`.

    Returns the `effort` spent since last asking whether to stop, or -1 if told to.
    """
    _, _, pivots, start, rows, columns = factors
    for p in range(low, high):
        first = 4 * (p - low)
        after, end = first + pivots[p], first + start[p + 1] - start[p]
        effort += 4.0 * (end - first) ** 2
        if effort > PAUSE:
            if interrupted():
                return -1.0
            effort = 0.0
        for k in range(first, after):
            _reroute(a, first, k, k + 1, end)
            a[k, k] = 1 / max(_sum(a[k, k + 1 : end + 1]), TINY)  # the last is the leak, or else 0
        _reroute(a, first, after, end, end)
        _store(a[first : first + 4, first:end].T, rows[start[p] :])
        _store(a[first:end, first : first + 4], columns[start[p] :])
    return effort


@no_allocation
def _store(lines: Floats, to: Floats) -> None:
    """Copy lines of four numbers."""
    for j in range(unsigned(len(lines))):
        to[j, 0], to[j, 1], to[j, 2], to[j, 3] = lines[j, 0], lines[j, 1], lines[j, 2], lines[j, 3]


@no_allocation
def _sum(rates: Floats) -> float:
    """In pairs, which halves the wait for each pivot."""
    total = rates[0] if len(rates) % 2 else 0.0
    for j in range(unsigned(len(rates) % 2), unsigned(len(rates)), unsigned(2)):
        total += rates[j] + rates[j + unsigned(1)]
    return total


@no_allocation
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


@no_allocation
def forward(factors: Factors, x: Floats) -> None:
    """Replace x by the solution z of L z = x."""
    nodes, own, pivots, start, _, columns = factors
    for p in range(len(own)):
        z0 = z1 = z2 = z3 = 0.0  # what each of the panel's states passes on, once it is known
        for j in range(start[p + 1] - start[p]):
            node, c = nodes[unsigned(own[p] + j)], columns[unsigned(start[p] + j)]
            x[node] += (c[0] * z0 + c[1] * z1) + (c[2] * z2 + c[3] * z3)
            if j < pivots[p]:
                z = x[node] * c[j]
                z0, z1 = z if j == 0 else z0, z if j == 1 else z1
                z2, z3 = z if j == 2 else z2, z if j == 3 else z3


@no_allocation
def backward(factors: Factors, rates: Floats, x: Floats) -> None:
    """Replace x by the solution y of U y = x, if `rates` are the rows.

    With the columns it does the same for the transposed matrix.
    """
    nodes, own, pivots, start, _, _ = factors
    for p in range(len(own) - 1, -1, -1):
        t0 = t1 = t2 = t3 = 0.0  # what each of the panel's states has from the later ones
        for j in range(start[p + 1] - start[p] - 1, -1, -1):
            node, r = nodes[unsigned(own[p] + j)], rates[unsigned(start[p] + j)]
            y = x[node]
            if j < pivots[p]:
                y = (y + (t0, t1, t2, t3)[j]) * r[j]
                y = x[node] = HUGE if y > HUGE else y
            t0, t1, t2, t3 = t0 + r[0] * y, t1 + r[1] * y, t2 + r[2] * y, t3 + r[3] * y


@subroutine
def balance(factors: Factors, n: int, last: int) -> Floats:
    """The stationary weights of a closed class, x A = 0, with 1 at the state eliminated last."""
    x = np.zeros(n)
    x[last] = TINY  # its pivot, since it has nowhere left to lead
    backward(factors, factors.columns, x)
    return x


def add_four_rows(a: Floats, i: int, first: int, end: int, multiples: tuple[float, ...]) -> None:
    """Add multiples of the four rows from `first` to row i, from column first + 4 to `end`.

    Rows are mostly a few dozen numbers long, which is too short for the loops that numba vectorises
    by itself. So this function is given again below, as the vector instructions that numba should
    emit. They do the same sums in the same order, but go on to the next multiple of four, through
    zeros that must be there.
    """
    row, (m0, m1, m2, m3) = a[i, first + 4 : end], multiples
    r0, r1, r2, r3 = a[first : first + 4, first + 4 : end]
    row += (m0 * r0 + m1 * r1) + (m2 * r2 + m3 * r3)


@type_callable(add_four_rows)
def _types(_: Any) -> Any:
    return lambda a, i, first, end, multiples: types.none


@lower_builtin(add_four_rows, types.Array, *[types.Integer] * 3, types.UniTuple)
def _code(context: Any, code: ir.IRBuilder, signature: Any, arguments: Any) -> Any:
    from numba.core import cgutils  # private, so see `jit`

    a, i, first, end, multiples = arguments
    a = context.make_array(signature.args[0])(context, code, a)
    whole, four = first.type, ir.VectorType(ir.DoubleType(), 4)
    step = code.lshr(code.extract_value(a.strides, 0), whole(3))  # numbers from row to row

    def place(row: ir.Value, column: ir.Value) -> ir.Value:
        number = code.gep(a.data, [code.add(code.mul(row, step), column)])
        return code.bitcast(number, four.as_pointer())

    def fourfold(number: ir.Value) -> ir.Value:
        vector = four(None)
        for lane in range(4):
            vector = code.insert_element(vector, number, whole(lane))
        return vector

    factors = [fourfold(m) for m in cgutils.unpack_tuple(code, multiples)]
    with cgutils.for_range_slice(code, code.add(first, whole(4)), end, whole(4)) as (j, _):
        rows = [code.load(place(code.add(first, whole(k)), j), align=8) for k in range(4)]
        terms = list(map(code.fmul, factors, rows))
        total = code.fadd(code.fadd(*terms[:2]), code.fadd(*terms[2:]))
        code.store(code.fadd(code.load(place(i, j), align=8), total), place(i, j), align=8)
    return context.get_dummy_value()
