"""The slow drift under a window, found without phase shift so that ST is not bent."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import kernel

_CELL_S = 0.05
_HALF_WIDTH_S = 1.3  # of a Hann window: half of the amplitude at 0.38 Hz


@kernel
def baseline(leads: FloatArray, fs_hz: float) -> FloatArray:
    """A weighted moving mean of each row, over the samples that there are."""
    count = leads.shape[1]
    cell = max(1, round(_CELL_S * fs_hz))
    cells = (count + cell - 1) // cell
    half = round(_HALF_WIDTH_S * fs_hz / cell)
    taps = np.empty(2 * half)
    for tap in range(2 * half):
        taps[tap] = np.sin(np.pi * (tap + 0.5) / (2 * half)) ** 2
    drift, sums, knots = np.empty(leads.shape), np.empty(cells), np.empty(cells + 1)
    for lead in range(len(leads)):
        for index in range(cells):
            sums[index] = leads[lead, index * cell : (index + 1) * cell].sum()
        for knot in range(cells + 1):
            total = weight = 0.0
            for index in range(max(knot - half, 0), min(knot + half, cells)):
                total += taps[index - knot + half] * sums[index]
                weight += taps[index - knot + half] * min(cell, count - index * cell)
            knots[knot] = total / weight
        for index in range(cells):
            part = drift[lead, index * cell : (index + 1) * cell]
            slope = (knots[index + 1] - knots[index]) / cell
            for at in range(len(part)):
                part[at] = knots[index] + slope * (at + 0.5)
    return drift
