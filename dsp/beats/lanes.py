"""The one loop that is written as vector instructions.

Left to itself the compiler keeps the sums in memory, since it cannot rule out that the arrays
overlap. Held in registers they are several times faster, on any processor that LLVM knows.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _weighted_rows(_: Any, out: Any, weights: Any, rows: Any, stride: Any, width: Any) -> Any:
    """out[j] = the sum over i of weights[i] * rows.flat[i * stride + j], for j below `width`.

    The arrays are contiguous float32, and `width` is a constant. No bounds are checked.
    """
    if not isinstance(width, types.IntegerLiteral):
        return None
    vector = ir.VectorType(ir.FloatType(), width.literal_value)
    first_lane = ir.Constant(ir.VectorType(ir.IntType(32), vector.count), None)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target, factors, source = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[:3], arguments[:3], strict=True)
        )
        total = cgutils.alloca_once_value(builder, vector(None))
        with cgutils.for_range(builder, factors.nitems) as loop:
            factor = builder.load(builder.gep(factors.data, [loop.index]), align=4)
            factor = builder.insert_element(vector(None), factor, ir.IntType(32)(0))
            factor = builder.shuffle_vector(factor, factor, first_lane)
            start = builder.gep(source.data, [builder.mul(loop.index, arguments[3])])
            row = builder.load(builder.bitcast(start, vector.as_pointer()), align=4)
            product = builder.fmul(factor, row, flags=["contract"])
            builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)
        place = builder.bitcast(target.data, vector.as_pointer())
        builder.store(builder.load(total), place, align=4)

    return types.void(out, weights, rows, types.intp, width), generate


weighted_rows: Any = intrinsic(prefer_literal=True)(_weighted_rows)
