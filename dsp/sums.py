"""A median and a scalar product for kernels, which compile far sooner than numpy's."""

import math

import numpy as np

from leadwatch.dsp.arrays import FloatArray, Singles
from leadwatch.dsp.compiled import inner_kernel


@inner_kernel
def median_of(values: FloatArray) -> float:
    """The median of a few values, leaving out NaN; NaN if there are no others.

    Give it a field of records: any other kind of array would compile it again.
    """
    lower, upper = np.inf, -np.inf
    for one in range(len(values)):
        value, up_to, from_on, count = values[one], 0, 0, 0
        for other in range(len(values)):
            up_to += values[other] <= value
            from_on += values[other] >= value
            count += not math.isnan(values[other])
        if 2 * up_to >= count > 0 and value < lower:
            lower = value
        if 2 * from_on >= count > 0 and value > upper:
            upper = value
    return (lower + upper) / 2


@inner_kernel
def dot(one: FloatArray | Singles, other: FloatArray | Singles, count: int) -> float:
    """The scalar product of the first `count` values, summed in their own precision."""
    total = one.dtype.type(0)
    for at in range(count):
        total += one[at] * other[at]
    return float(np.float64(total))
