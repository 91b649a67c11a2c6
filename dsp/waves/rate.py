"""The mean rate of a strip, and how far noise may have moved it."""

import math

import numpy as np

from dsp.arrays import FloatArray
from dsp.compiled import kernel
from dsp.results import Estimate
from dsp.waves.median import Complex
from dsp.waves.order import median_of

_JITTER_S = 0.008  # the 95 % error in the time of a beat that is as much noise as QRS
_OTHER_SHAPE_JITTER_S = 0.02  # such a beat keeps the detector's time
_CLEAR_LIKENESS = 0.9  # below this, noise is strong enough to hide a beat


def mean_rr_s(beat: Complex) -> Estimate | None:
    """Over the intervals that hold no gap; None if there are none."""
    alignment = beat.alignment
    mean_s, range_s = _mean_and_range(beat.intervals_s, alignment.positions, alignment.likeness)
    return Estimate(mean_s, range_s) if mean_s > 0 else None


@kernel
def _mean_and_range(
    intervals_s: FloatArray, positions: FloatArray, likeness: FloatArray
) -> tuple[float, float]:
    """The range holds the error in the end beats' times, and a beat for each that is in doubt."""
    usual_s, noisy = median_of(intervals_s), median_of(likeness) < _CLEAR_LIKENESS
    total_s, count, doubtful = 0.0, 0, 0
    for at in range(len(intervals_s)):
        if not math.isnan(intervals_s[at]):
            total_s += intervals_s[at]
            count += 1
            missed = noisy and intervals_s[at] > 1.6 * usual_s
            stray = at > 0 and math.isnan(positions[at])
            doubtful += missed or (stray and intervals_s[at - 1] + intervals_s[at] < 1.5 * usual_s)
    if count == 0:
        return np.nan, np.nan
    variance = 0.0
    for end in (0, len(intervals_s)):
        if math.isnan(positions[end]):
            variance += _OTHER_SHAPE_JITTER_S**2
            doubtful += intervals_s[max(end - 1, 0)] < 0.7 * usual_s
        else:
            variance += _JITTER_S**2 * max(1 - likeness[end], 1e-4)
    mean_s = total_s / count
    return mean_s, (math.sqrt(variance) + 1.2 * doubtful * mean_s) / count
