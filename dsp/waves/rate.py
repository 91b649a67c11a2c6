"""The mean rate of a strip, and how far noise may have moved it."""

import math

import numpy as np

from dsp.arrays import FloatArray
from dsp.compiled import kernel
from dsp.results import Estimate
from dsp.strip import Strip
from dsp.waves.median import Complex
from dsp.waves.sums import median_of

_JITTER_S = 0.008  # the 95 % error in the time of a beat that is as much noise as QRS
_OTHER_SHAPE_JITTER_S = 0.02  # such a beat keeps the detector's time
_CLEAR_LIKENESS = 0.9  # below this, noise is strong enough to hide a beat


def mean_rr_s(beat: Complex, strip: Strip) -> Estimate | None:
    """Over the intervals that hold no gap; None if there are none."""
    unclear_s = [(x.start_s, x.end_s) for x in strip.quality if "good" not in x.status]
    mean_s, range_s = _mean_and_range(
        beat.intervals_s,
        beat.alignment.positions,
        beat.alignment.likeness,
        _touched(strip.beat_times_s, np.array(unclear_s, float).reshape(-1, 2)),
    )
    return Estimate(mean_s, range_s) if mean_s > 0 else None


@kernel
def _touched(times_s: FloatArray, spans_s: FloatArray) -> FloatArray:
    """For each interval between `times_s`, how many of the spans overlap it."""
    counts = np.zeros(len(times_s) - 1)
    for at in range(len(counts)):
        for span in range(len(spans_s)):
            counts[at] += spans_s[span, 0] < times_s[at + 1] and spans_s[span, 1] > times_s[at]
    return counts


@kernel
def _mean_and_range(
    intervals_s: FloatArray, positions: FloatArray, likeness: FloatArray, unclear: FloatArray
) -> tuple[float, float]:
    """The range holds the error in the end beats' times, and a beat for each that is in doubt.

    A long or a split interval is in doubt only in noise: on a good lead it is the heart's own.
    """
    usual_s, last = median_of(intervals_s), len(intervals_s) - 1
    total_s, squares, count, doubtful = 0.0, 0.0, 0, 0
    for at in range(last + 1):
        if math.isnan(intervals_s[at]):
            continue
        total_s += intervals_s[at]
        squares += intervals_s[at] ** 2
        count += 1
        if unclear[at]:
            missed = intervals_s[at] > 1.6 * usual_s
            split = at > 0 and intervals_s[at - 1] + intervals_s[at] < 1.4 * usual_s
            doubtful += missed or split
    if count == 0:
        return np.nan, np.nan
    mean_s, variance = total_s / count, 0.0
    for end in (0, last + 1):
        at = min(end, last)
        if math.isnan(positions[end]):
            variance += _OTHER_SHAPE_JITTER_S**2
            doubtful += unclear[at] > 0 and intervals_s[at] < 0.8 * usual_s
        else:
            variance += _JITTER_S**2 * max(1 - likeness[end], 1e-4)
        if unclear[at] and likeness[end] < _CLEAR_LIKENESS:  # an end beat may be lost, or be false
            variance += 4 * max(squares / count - mean_s**2, 0.0)
    return mean_s, (math.sqrt(variance) + 1.2 * doubtful * mean_s) / count
