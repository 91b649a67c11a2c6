"""The few loops that are written as vector instructions.

Left to itself the compiler keeps the sums in memory, since it cannot rule out that the arrays
overlap. Held in registers they are several times faster, on any processor that LLVM knows.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_LANES = 8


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


def _lane_dot(_: Any, short: Any, long: Any) -> Any:
    """The scalar product over the length of `short`, for a few dozen contiguous float32."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        one, other = _arrays(context, builder, signature, arguments)
        first = context.get_constant(types.intp, 0)
        result = cgutils.alloca_once_value(builder, ir.FloatType()(0))
        for width in (_LANES, 1):  # whole vectors, and then the rest
            step = context.get_constant(types.intp, width)
            done = builder.and_(one.nitems, context.get_constant(types.intp, -width))
            total = cgutils.alloca_once_value(builder, ir.VectorType(ir.FloatType(), width)(None))
            with cgutils.for_range_slice(builder, first, done, step) as (at, _):
                rows = (_row(builder, each.data, at, width) for each in (one, other))
                product = builder.fmul(*rows, flags=["contract"])
                builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)
            sums = [
                builder.extract_element(builder.load(total), ir.IntType(32)(x))
                for x in range(width)
            ]
            while len(sums) > 1:
                sums = list(map(builder.fadd, sums[: len(sums) // 2], sums[len(sums) // 2 :]))
            builder.store(builder.fadd(builder.load(result), sums[0]), result)
            first = done
        return builder.load(result)

    return types.float32(short, long), generate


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
lane_dot: Any = intrinsic(_lane_dot)
dense: Any = intrinsic(_dense)
