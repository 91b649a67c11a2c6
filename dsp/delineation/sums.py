"""A median and a scalar product for kernels, which compile far sooner than numpy's."""

import math

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import kernel


@kernel
def median_of(values: FloatArray) -> float:
    """The median of a few values, leaving out NaN; NaN if there are no others."""
    ordered, count = np.empty(len(values)), 0
    for value in values:
        if not math.isnan(value):
            at = count
            while at > 0 and ordered[at - 1] > value:
                ordered[at] = ordered[at - 1]
                at -= 1
            ordered[at] = value
            count += 1
    return (ordered[(count - 1) // 2] + ordered[count // 2]) / 2 if count else np.nan


@kernel
def dot(one: FloatArray, other: FloatArray) -> float:
    total = 0.0
    for at in range(len(one)):
        total += one[at] * other[at]
    return total
