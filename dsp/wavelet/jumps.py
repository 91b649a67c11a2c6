"""Abrupt jumps of the baseline, as from an electrode that loses contact for a moment.

A jump spreads over every scale, where it is hard to tell from the heart; in time it is plain.
With the step taken out, what is left of it is drift.
"""

import numpy as np

from dsp.arrays import FloatArray
from dsp.compiled import kernel

_LONGEST_RISE_S = 0.008
_FLANK_S = 0.02
_FEWEST_IN_A_FLANK = 6
_OVER_FLANKS = 5.0  # times the furthest that a flank's slope strays
_SMOOTH_FROM_HZ = 250.0  # at lower rates a QRS itself may fall within one sample
_OVER_LEAD_RMS = 0.4
_MOST_ALIKE = 40


@kernel
def find_jumps(leads: FloatArray, fs_hz: float) -> FloatArray:
    """The staircase that the jumps add to each row; `leads` must have no offset.

    A jump is a step far steeper than the two straight flanks beside it. No edge of a QRS
    or of a pacemaker's spike has those.
    """
    count = leads.shape[1]
    stairs = np.zeros(leads.shape)
    flank = max(round(_FLANK_S * fs_hz), _FEWEST_IN_A_FLANK)
    longest = max(round(_LONGEST_RISE_S * fs_hz), 1)
    margin = _OVER_FLANKS * max(1.0, _SMOOTH_FROM_HZ / fs_hz)
    for lead in range(len(leads)):
        samples = leads[lead]
        power = 0.0
        for at in range(count):
            power += samples[at] * samples[at]
        least = _OVER_LEAD_RMS * np.sqrt(power / count)
        at = flank
        while at < count - flank - longest:
            found = 0
            for rise in (1, longest):
                if not found and abs(samples[at + rise] - samples[at]) > least:
                    step, slope = _step(samples, at, rise, flank, margin)
                    if abs(step) > least and _is_above_resolution(samples, step):
                        found = rise
                        for row in range(1, rise):
                            stairs[lead, at + row] += samples[at + row] - samples[at] - row * slope
                        stairs[lead, at + rise :] += step
            at += found + 1
    return stairs


@kernel
def _step(
    samples: FloatArray, last: int, rise: int, flank: int, margin: float
) -> tuple[float, float]:
    """The step after sample `last` and its flanks' slope; no step unless it stands clear."""
    before, after = samples[last - flank : last + 1], samples[last + rise :]
    slope = (before[flank] - before[0] + after[flank] - after[0]) / (2 * flank)
    stray = abs(slope) / _OVER_FLANKS
    for at in range(flank):
        stray = max(stray, abs(before[at + 1] - before[at] - slope))
        stray = max(stray, abs(after[at + 1] - after[at] - slope))
    step = after[0] - before[flank] - rise * slope
    return (step if abs(step) > margin * rise * stray else 0.0), slope


@kernel
def _is_above_resolution(samples: FloatArray, step: float) -> bool:
    """A coarse converter draws slow waves as steps, all of one size; jumps are rare."""
    alike = 0
    for at in range(1, len(samples)):
        alike += 0.9 * abs(step) < abs(samples[at] - samples[at - 1]) < 1.1 * abs(step)
    return alike < _MOST_ALIKE
