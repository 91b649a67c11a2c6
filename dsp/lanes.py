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

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target, factors, source = _arrays(context, builder, signature, arguments)
        total = _sum(
            builder, factors.data, factors.nitems, source.data, arguments[3], width.literal_value
        )
        builder.store(total, builder.bitcast(target.data, total.type.as_pointer()), align=4)

    return types.void(out, weights, rows, types.intp, width), generate


def _dense(_: Any, out: Any, inputs: Any, layer: Any, floor: Any) -> Any:
    """A network's layer, whose outputs are held to `floor` or more.

    `layer` is a record's float32 field: a row for each input, and a last row of biases.
    """
    rows, width = layer.shape

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target, factors, source = _arrays(context, builder, signature, arguments)
        count, stride = (context.get_constant(types.intp, each) for each in (rows - 1, width))
        total = _sum(builder, factors.data, count, source.data, stride, width)
        total = builder.fadd(total, _row(builder, source.data, builder.mul(count, stride), width))
        least = _in_every_lane(builder, arguments[3], width)
        total = builder.select(builder.fcmp_ordered("<", total, least), least, total)
        builder.store(total, builder.bitcast(target.data, total.type.as_pointer()), align=4)

    return types.void(out, inputs, layer, types.float32), generate


def _arrays(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    pairs = zip(signature.args[:3], arguments[:3], strict=True)
    return [context.make_array(kind)(context, builder, value) for kind, value in pairs]


def _sum(builder: Any, factors: Any, count: Any, rows: Any, stride: Any, width: int) -> Any:
    total = cgutils.alloca_once_value(builder, ir.VectorType(ir.FloatType(), width)(None))
    with cgutils.for_range(builder, count) as loop:
        factor = builder.load(builder.gep(factors, [loop.index]), align=4)
        row = _row(builder, rows, builder.mul(loop.index, stride), width)
        product = builder.fmul(_in_every_lane(builder, factor, width), row, flags=["contract"])
        builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)
    return builder.load(total)


def _row(builder: Any, values: Any, first: Any, width: int) -> Any:
    pointer = ir.VectorType(ir.FloatType(), width).as_pointer()
    return builder.load(builder.bitcast(builder.gep(values, [first]), pointer), align=4)


def _in_every_lane(builder: Any, value: Any, width: int) -> Any:
    vector = builder.insert_element(
        ir.VectorType(value.type, width)(None), value, ir.IntType(32)(0)
    )
    return builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), width)(None))


weighted_rows: Any = intrinsic(prefer_literal=True)(_weighted_rows)
dense: Any = intrinsic(_dense)
