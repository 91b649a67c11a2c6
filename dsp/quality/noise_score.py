"""The out-of-band noise score, 0 to 10, that Struijk et al. compare GMSC with.

It counts how often the signal swings between two thresholds that follow it. The paper's scale is
not published. Here the thresholds' distance is in proportion to the heart's size in the lead, so
the score needs no calibrated unit, and the steps are set so that clean resting ECGs mostly score 1.
"""

from bisect import bisect_right

import numpy as np

from dsp.arrays import FloatArray, IntArray
from dsp.compiled import kernel
from dsp.history import History

_SWING_OVER_HEART_RMS = 0.25
_STEPS_PER_S = np.array([6.0, 16, 30, 42, 54, 66, 78, 90, 105, 120])
_STEPS_AT_FS_HZ = 500.0


class NoiseScorer:
    """Counts each stretch of signal once, though it lies in several strips."""

    def __init__(self, raw: History, fs_hz: float) -> None:
        self._raw, self._fs_hz = raw, fs_hz
        self._stride = max(1, round(fs_hz / _STEPS_AT_FS_HZ))
        # A slower converter cannot swing as often; the heart's own few swings stay.
        room = min(1.0, fs_hz / self._stride / _STEPS_AT_FS_HZ)
        self._steps = (_STEPS_PER_S[1] + (_STEPS_PER_S - _STEPS_PER_S[1]) * room).tolist()
        self._counted: list[tuple[int, int, float]] = []  # first, stop, swings of the mean lead

    def forget(self) -> None:
        """For when the leads that count have changed."""
        self._counted = []

    def score(self, first: int, stop: int, columns: IntArray, heart: FloatArray) -> int | None:
        """The score of the mean lead among `columns`; None unless their heart's power is known."""
        counted = [each for each in self._counted if each[1] > first]
        start = counted[-1][1] if counted else first
        raw = self._raw
        swings = _count_swings(raw.rows, raw.mask, start, stop, self._stride, columns, heart)
        if swings != swings or stop <= first:
            return None
        self._counted = counted = [*counted, (start, stop, swings)]
        total = sum([count * min(1, (to - first) / max(to - at, 1)) for at, to, count in counted])
        return bisect_right(self._steps, total * self._fs_hz / (stop - first))


@kernel
def _count_swings(
    rows: FloatArray,
    mask: int,
    first: int,
    stop: int,
    stride: int,
    columns: IntArray,
    heart: FloatArray,
) -> float:
    """Falls from the upper threshold to the lower; a threshold that is touched is dragged along."""
    total = 0.0
    for column in columns:
        swing = _SWING_OVER_HEART_RMS * np.sqrt(heart[column])
        lower, rising, falls = 0.0, 0, 0
        for at in range(first, stop, stride):
            sample = rows[at & mask, column]
            is_above, is_below = sample - swing > lower, sample < lower
            falls += rising & is_below
            rising = is_above | (rising & (1 - is_below))
            lower = sample - swing if is_above else lower
            lower = sample if is_below else lower
        total += falls + 0 * swing  # an unknown heart makes the count unknown
    return total / len(columns)
