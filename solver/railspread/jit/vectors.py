"""A loop in explicit vector instructions. As a plain kernel, it makes a search up to 22 % slower."""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, type_callable
from numpy.typing import NDArray

LANES = 32
"""The 16-bit numbers in one vector."""


def least_sums(table: NDArray[np.int16], offsets: NDArray[np.int16], least: NDArray[np.int16]) -> None:
    """Sets least[lane] to the minimum of table[row, lane] + offsets[row]. The table is flat."""
    for lane in range(len(least)):
        least[lane] = 2**15 - 1
    for row in range(len(offsets)):
        cells, offset = table[row * LANES :], offsets[row]
        for lane in range(len(least)):
            least[lane] = min(least[lane], np.int16(cells[lane] + offset))


@type_callable(least_sums)
def _type(_typing: Any) -> Any:
    shorts = types.int16[::1]
    return lambda table, offsets, least: types.none if table == offsets == least == shorts else None


@lower_builtin(least_sums, types.Array, types.Array, types.Array)
def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    rows, added, result = (
        context.make_array(kind)(context, builder, value)
        for kind, value in zip(signature.args, arguments, strict=True)
    )
    vector = ir.VectorType(ir.IntType(16), LANES)
    first_lane = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
    smallest = cgutils.alloca_once_value(builder, ir.Constant(vector, [2**15 - 1] * LANES))
    with cgutils.for_range(builder, added.nitems) as loop:
        row = builder.gep(builder.bitcast(rows.data, vector.as_pointer()), [loop.index])
        offset = builder.load(builder.gep(added.data, [loop.index]))
        spread = builder.insert_element(ir.Constant(vector, None), offset, ir.IntType(32)(0))
        sums = builder.add(builder.load(row, align=2), builder.shuffle_vector(spread, spread, first_lane))
        so_far = builder.load(smallest)
        builder.store(builder.select(builder.icmp_signed("<", sums, so_far), sums, so_far), smallest)
    builder.store(builder.load(smallest), builder.bitcast(result.data, vector.as_pointer()), align=2)
    return context.get_dummy_value()
