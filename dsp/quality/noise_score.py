"""The out-of-band noise score, 0 to 10, that Struijk et al. compare GMSC with.

It counts how often the signal swings between two thresholds that follow it. The paper's scale is
not published. Here the thresholds' distance is in proportion to the heart's size in the lead, so
the score needs no calibrated unit, and the steps are set so that clean resting ECGs mostly score 1.
"""

from bisect import bisect_right

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray, Records, record_type
from leadwatch.dsp.compiled import brief_kernel
from leadwatch.dsp.signal.history import History

_SWING_OVER_HEART_RMS = 0.5
_STEPS_PER_S = np.array([2.5, 5.5, 12, 15, 18.5, 22.5, 27, 33, 40, 50])
_STEPS_AT_FS_HZ = 500.0
# By rate, the share of muscle noise's swings that a converter still shows.
_RATES_HZ, _SHARES_SHOWN = (62.5, 125, 250, 500), (0.37, 0.72, 0.88, 1.0)
_STRETCHES = 8  # more than lie in one strip
_STRETCH = record_type(first=int, stop=int, swings=float)  # those of the mean lead


class NoiseScorer:
    """Counts each stretch of signal once, though it lies in several strips."""

    def __init__(self, raw: History, fs_hz: float) -> None:
        self._raw, self._fs_hz = raw, fs_hz
        self._stride = max(1, round(fs_hz / _STEPS_AT_FS_HZ))
        shown = np.interp(fs_hz / self._stride, _RATES_HZ, _SHARES_SHOWN)
        hearts_own = _STEPS_PER_S[0]
        self._steps = (hearts_own + (_STEPS_PER_S - hearts_own) * shown).tolist()
        self._counted = np.zeros(_STRETCHES, _STRETCH)  # the newest first

    def forget(self) -> None:
        """For when the leads that count have changed."""
        self._counted["stop"] = 0

    def score(self, first: int, stop: int, columns: IntArray, heart: FloatArray) -> int | None:
        """The score of the mean lead among `columns`; None unless their heart's power is known."""
        swings = _count_swings(
            self._raw.rows, first, stop, self._stride, columns, heart, self._counted
        )
        if swings != swings or stop <= first:
            return None
        return bisect_right(self._steps, swings * self._fs_hz / (stop - first))


@brief_kernel
def _count_swings(
    rows: FloatArray,
    first: int,
    stop: int,
    stride: int,
    columns: IntArray,
    heart: FloatArray,
    counted: Records,
) -> float:
    """Falls from the upper threshold to the lower; a threshold that is touched is dragged along."""
    start, total = max(first, counted[0].stop), 0.0
    for column in columns:
        swing = _SWING_OVER_HEART_RMS * np.sqrt(heart[column])
        lower, rising, falls = 0.0, 0, 0
        for at in range(start, stop, stride):
            sample = rows[np.uint64(at & (len(rows) - 1)), np.uint64(column)]
            is_above, is_below = sample - swing > lower, sample < lower
            falls += rising & is_below
            rising = is_above | (rising & (1 - is_below))
            lower = min(max(lower, sample - swing), sample) if sample == sample else lower
        total += falls + 0 * swing  # an unknown heart makes the count unknown
    total = newest = total / len(columns)
    if newest == newest:
        for at in range(len(counted) - 1, 0, -1):
            counted[at] = each = counted[at - 1]
            inside = (each.stop - first) / max(each.stop - each.first, 1)
            total += each.swings * min(max(inside, 0.0), 1.0)
        counted[0].first, counted[0].stop, counted[0].swings = start, stop, newest
    return total
