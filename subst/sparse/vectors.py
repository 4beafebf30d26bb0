"""The innermost loop of the elimination, in the processor's vector instructions.

Rows are mostly a few dozen numbers long, which is too short for the loops that numba vectorises by
itself. So the function below is given a second time, as the code that numba should emit for it.
Both do the same sums in the same order.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

from subst.runtime.arrays import Floats


def add_four_rows(a: Floats, i: int, first: int, end: int, multiples: tuple[float, ...]) -> None:
    """Add multiples of the four rows from `first` to row i, from column first + 4 to `end`.

    The compiled code goes on to the next multiple of four, through zeros that must be there.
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
