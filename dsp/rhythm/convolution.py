"""A layer of the waveform network, as vector instructions.

One place's sums must wait for each other, so several places are summed side by side. They share
each row of weights, and all their sums stay in registers.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from leadwatch.dsp.arrays import Singles
from leadwatch.dsp.compiled import inner_kernel

PLACES, UNITS = 4, 16  # at once: eight of AVX2's sixteen registers


@inner_kernel
def convolve(source: Singles, weights: Singles, layer: Any, out: Singles) -> None:
    """Rectified sums, a row of `out` for each place. No bounds are checked.

    `layer` is where its weights start, its inputs, its units, its places, and the step in `source`
    from one place to the next. It has at least PLACES places, and a multiple of UNITS units.
    """
    start, inputs, units, places, step = layer[0], layer[1], layer[2], layer[3], layer[4]
    for unit in range(0, units, UNITS):
        for first in range(0, places, PLACES):
            place = min(first, places - PLACES)
            _tile(
                out[place * units + unit :], source[place * step :], weights[start + unit :],
                inputs, units, step,
            )  # fmt: skip


def _typed_tile(
    _: Any, out: Any, source: Any, weights: Any, inputs: Any, units: Any, step: Any
) -> Any:
    """UNITS units at PLACES places. `weights` has a row for each input, and then the biases."""
    vector = ir.VectorType(ir.FloatType(), UNITS)
    first_lane = ir.Constant(ir.VectorType(ir.IntType(32), UNITS), None)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target, values, rows = (
            context.make_array(kind)(context, builder, value).data
            for kind, value in zip(signature.args[:3], arguments[:3], strict=True)
        )
        count, width, stride = arguments[3:]

        def row_of(data: Any, row: Any) -> Any:
            start = builder.gep(data, [builder.mul(row, width)])
            return builder.bitcast(start, vector.as_pointer())

        totals = [cgutils.alloca_once_value(builder, vector(None)) for _ in range(PLACES)]
        with cgutils.for_range(builder, count) as loop:
            row = builder.load(row_of(rows, loop.index), align=4)
            for place, total in enumerate(totals):
                at = builder.add(builder.mul(stride, stride.type(place)), loop.index)
                value = builder.load(builder.gep(values, [at]), align=4)
                value = builder.insert_element(vector(None), value, ir.IntType(32)(0))
                value = builder.shuffle_vector(value, value, first_lane)
                product = builder.fmul(value, row, flags=["contract"])
                builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)
        biases = builder.load(row_of(rows, count), align=4)
        for place, total in enumerate(totals):
            summed = builder.fadd(builder.load(total), biases)
            is_negative = builder.fcmp_ordered("<", summed, vector(None))
            rectified = builder.select(is_negative, vector(None), summed)
            builder.store(rectified, row_of(target, width.type(place)), align=4)

    return types.void(out, source, weights, types.intp, types.intp, types.intp), generate


_tile: Any = intrinsic(_typed_tile)
