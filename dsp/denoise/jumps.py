"""Abrupt jumps of the baseline, as from an electrode that loses contact for a moment.

A jump spreads over every scale, where it is hard to tell from the heart; in time it is plain.
With the step taken out, what is left of it is drift.
"""

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import helper_kernel, inner_kernel, kernel

_LONGEST_RISE_S = 0.008
_FLANK_S = 0.02
_FEWEST_IN_A_FLANK = 6
_OVER_FLANKS = 5.0  # times the furthest that a flank's slope strays
_SMOOTH_FROM_HZ = 250.0  # at lower rates a QRS itself may fall within one sample
_OVER_LEAD_RMS = 0.4
_LASTING_S = 0.07
_LASTING_SHARE = 0.4
_ALIKE = 1.25
_MOST_JUMPS = 8  # in one lead of a window


@kernel
def find_jumps(leads: FloatArray, fs_hz: float) -> FloatArray:
    """The staircase that the jumps add to each row; `leads` must have no offset.

    Steps that recur at one size are left alone: they belong to a pacemaker, or to a coarse
    converter.
    """
    stairs = np.zeros(leads.shape)
    for lead in range(len(leads)):
        samples = leads[lead]
        steps = _steps_in(samples, fs_hz)
        for index in range(len(steps)):
            last, rise, size = int(steps[index, 0]), int(steps[index, 1]), steps[index, 2]
            alike = 0
            for other in range(len(steps)):
                alike += 1 / _ALIKE < steps[other, 2] / size < _ALIKE
            if alike == 1:
                whole = samples[last + rise] - samples[last]
                for at in range(last + 1, len(samples)):
                    share = (samples[at] - samples[last]) / whole if at < last + rise else 1.0
                    stairs[lead, at] += share * size
    return stairs


@helper_kernel
def _steps_in(samples: FloatArray, fs_hz: float) -> FloatArray:
    """A row for each step: the sample before it, how many it takes to rise, and its size."""
    count = len(samples)
    flank = max(round(_FLANK_S * fs_hz), _FEWEST_IN_A_FLANK)
    longest, lasting = max(round(_LONGEST_RISE_S * fs_hz), 1), round(_LASTING_S * fs_hz)
    margin = _OVER_FLANKS * max(1.0, _SMOOTH_FROM_HZ / fs_hz)
    power = 0.0
    for at in range(count):
        power += samples[at] * samples[at]
    least = _OVER_LEAD_RMS * np.sqrt(power / count)
    steps, found, free = np.empty((_MOST_JUMPS, 3)), 0, 0
    for at in range(flank, count - flank - longest):
        for rise in (1, longest):
            if at < free or abs(samples[at + rise] - samples[at]) <= least * np.sqrt(rise):
                continue
            size = _clear_step(samples, at, rise, flank, margin)
            # A cliff in a clipped QRS only leads back to the baseline.
            change = samples[min(at + lasting, count - 1)] - samples[max(at - lasting, 0)]
            if abs(size) > least and change / size > _LASTING_SHARE:
                if found == _MOST_JUMPS:
                    return steps[:0]
                steps[found, 0], steps[found, 1], steps[found, 2] = at, rise, size
                found, free = found + 1, at + flank
    return steps[:found]


@inner_kernel
def _clear_step(samples: FloatArray, last: int, rise: int, flank: int, margin: float) -> float:
    """Zero unless the step is far steeper than the two straight flanks beside it."""
    before, after = samples[last - flank : last + 1], samples[last + rise :]
    slope = (before[flank] - before[0] + after[flank] - after[0]) / (2 * flank)
    stray = abs(slope) / _OVER_FLANKS
    for at in range(flank):
        stray = max(stray, abs(before[at + 1] - before[at] - slope))
        stray = max(stray, abs(after[at + 1] - after[at] - slope))
    size: float = after[0] - before[flank] - rise * slope
    return size if abs(size) > margin * rise * stray else 0.0
