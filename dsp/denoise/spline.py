"""Cubic splines across the stretches where the heart hides the noise."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import kernel


@kernel
def bridge(values: FloatArray) -> None:
    """Replace each column's NaN by a natural cubic spline through the rest; the ends are held.

    A column with no value at all stays NaN.
    """
    count = len(values)
    knots = np.empty(count, np.int64)
    curvature, upper = np.empty(count), np.empty(count)
    for column in range(values.shape[1]):
        known = 0
        for row in range(count):
            if not np.isnan(values[row, column]):
                knots[known] = row
                known += 1
        if known in (0, count):
            continue
        curvature[0] = upper[0] = curvature[known - 1] = 0.0
        for k in range(1, known - 1):
            before, after = knots[k] - knots[k - 1], knots[k + 1] - knots[k]
            here = values[knots[k], column]
            bend = (values[knots[k + 1], column] - here) / after
            bend -= (here - values[knots[k - 1], column]) / before
            pivot = 2 * (before + after) - before * upper[k - 1]
            upper[k] = after / pivot
            curvature[k] = (6 * bend - before * curvature[k - 1]) / pivot
        for k in range(known - 2, 0, -1):
            curvature[k] -= upper[k] * curvature[k + 1]
        for k in range(known - 1):
            left, right = knots[k], knots[k + 1]
            for row in range(left + 1, right):
                b = (row - left) / (right - left)
                a = 1 - b
                bow = (a * a * a - a) * curvature[k] + (b * b * b - b) * curvature[k + 1]
                line = a * values[left, column] + b * values[right, column]
                values[row, column] = line + bow * (right - left) * (right - left) / 6
        for row in range(knots[0]):
            values[row, column] = values[knots[0], column]
        for row in range(knots[known - 1] + 1, count):
            values[row, column] = values[knots[known - 1], column]
