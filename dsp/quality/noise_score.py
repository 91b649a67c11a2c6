"""The out-of-band noise score, 0 to 10, that Struijk et al. compare GMSC with.

It counts how often the signal swings between two thresholds that follow it. The paper's scale is
not published. Here the thresholds' distance is in proportion to the heart's size in the lead, so
the score needs no calibrated unit, and the steps are set so that clean resting ECGs mostly score 1.
"""

import numpy as np

from dsp.arrays import FloatArray, IntArray
from dsp.compiled import kernel
from dsp.history import History

_SWING_OVER_HEART_RMS = 0.25
_STEPS_PER_S = np.array([6.0, 16, 30, 42, 54, 66, 78, 90, 105, 120])
_STEPS_AT_FS_HZ = 500.0


def noise_score(
    raw: History, first: int, stop: int, fs_hz: float, columns: IntArray, heart: FloatArray
) -> int | None:
    """The score of the mean lead among `columns`; None unless the heart's power there is known."""
    swing = _SWING_OVER_HEART_RMS * np.sqrt(heart[columns])
    if not len(columns) or not np.isfinite(swing).all() or stop <= first:
        return None
    stride = max(1, round(fs_hz / _STEPS_AT_FS_HZ))
    swings = _count_swings(raw.rows, raw.mask, first, stop, stride, columns, swing)
    per_s = swings / len(columns) / ((stop - first) / fs_hz)
    # A slower converter cannot swing as often; the heart's own few swings stay.
    room = min(1.0, fs_hz / stride / _STEPS_AT_FS_HZ)
    steps = _STEPS_PER_S[1] + (_STEPS_PER_S - _STEPS_PER_S[1]) * room
    return int(np.count_nonzero(steps <= per_s))


@kernel
def _count_swings(
    rows: FloatArray,
    mask: int,
    first: int,
    stop: int,
    stride: int,
    columns: IntArray,
    swing: FloatArray,
) -> float:
    """Falls from the upper threshold to the lower; a threshold that is touched is dragged along."""
    lower, rising = np.zeros(len(columns)), np.zeros(len(columns))
    samples, falls = np.empty(len(columns)), np.zeros(len(columns))
    for at in range(first, stop, stride):
        row = rows[at & mask]
        for lead in range(len(columns)):
            samples[lead] = row[columns[lead]]
        for lead in range(len(columns)):
            sample = samples[lead]
            is_above, is_below = sample > lower[lead] + swing[lead], sample < lower[lead]
            falls[lead] += rising[lead] if is_below else 0.0
            rising[lead] = 1.0 if is_above else (0.0 if is_below else rising[lead])
            lower[lead] = (
                sample - swing[lead] if is_above else (sample if is_below else lower[lead])
            )
    total = 0.0
    for count in falls:
        total += count
    return total
