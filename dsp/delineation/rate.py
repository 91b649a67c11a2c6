"""The mean rate of a strip, and how far noise may have moved it."""

import math

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.delineation.median import Complex
from leadwatch.dsp.delineation.sums import median_of
from leadwatch.dsp.results import Estimate, Quality
from leadwatch.dsp.strip import Strip

_JITTER_S = 0.01  # the 95 % error, in one lead, in the time of a beat that is as much noise as QRS
_OTHER_SHAPE_JITTER_S = 0.02  # such a beat keeps the detector's time
_EDGE_S = 0.06  # a beat this near the strip's end may or may not be found
# In a stretch where no lead can be read, as shares of the usual interval:
_HIDES_A_BEAT = 1.6  # one interval this long has lost a beat
_SPLITS_A_BEAT = 1.4  # two that together are shorter hold a false one
_EARLY = 0.85  # an unmatched beat sooner than this may be noise
_DOUBT_MARGIN = 1.2  # a doubtful beat moves the rate a little more than it moves the mean interval
_STEADY_WITHIN = 1.35  # the irregularity of atrial fibrillation seldom comes to this


def mean_rr_s(beat: Complex, strip: Strip) -> Estimate | None:
    """Over the intervals that hold no gap; None if there are none."""
    times_s = np.concatenate([[strip.start_s], strip.beat_times_s, [strip.end_s]])
    unclear = [x for x in strip.quality if "good" not in x.status and set(x.status) != {"off"}]
    poor = [window for window in unclear if "fair" not in window.status]
    usual_s = median_of(beat.intervals_s)
    if poor:  # half the beats may be lost
        usual_s = median_of(beat.intervals_s[beat.intervals_s <= usual_s])
    mean_s, range_s = _mean_and_range(
        beat.intervals_s,
        usual_s,
        beat.alignment.positions,
        beat.alignment.correlation,
        _overlaps(times_s, _spans(unclear)),
        _overlaps(times_s, _spans(poor)),
        _JITTER_S / math.sqrt(len(beat.independent)),
    )
    return Estimate(mean_s, range_s) if mean_s > 0 else None


@kernel
def is_steady(intervals_s: FloatArray) -> bool:
    """Whether the two halves of a strip have much the same rate. NaN intervals do not count."""
    half_s = first_s = second_s = 0.0
    for interval_s in intervals_s:
        half_s += interval_s / 2 if interval_s > 0 else 0.0
    first_count = second_count = 0
    for interval_s in intervals_s:
        if interval_s > 0 and first_s + second_s + interval_s / 2 < half_s:
            first_s, first_count = first_s + interval_s, first_count + 1
        elif interval_s > 0:
            second_s, second_count = second_s + interval_s, second_count + 1
    first, second = first_s * second_count, second_s * first_count
    return max(first, second) <= _STEADY_WITHIN * min(first, second)


def _spans(windows: list[Quality]) -> FloatArray:
    return np.array([(window.start_s, window.end_s) for window in windows], float).reshape(-1, 2)


@kernel
def _overlaps(times_s: FloatArray, spans_s: FloatArray) -> FloatArray:
    """For each interval between `times_s`, the seconds of it that the spans cover."""
    covered_s = np.zeros(len(times_s) - 1)
    for at in range(len(covered_s)):
        for span in range(len(spans_s)):
            overlap_s = min(spans_s[span, 1], times_s[at + 1]) - max(spans_s[span, 0], times_s[at])
            covered_s[at] += max(overlap_s, 0.0)
    return covered_s


@kernel
def _mean_and_range(
    intervals_s: FloatArray,
    usual_s: float,
    positions: FloatArray,
    correlation: FloatArray,
    unclear_s: FloatArray,
    poor_s: FloatArray,
    jitter_s: float,
) -> tuple[float, float]:
    """The range holds the error in the end beats' times, and a beat for each that is in doubt.

    `unclear_s` is the time with no good lead, `poor_s` with no fair one either: before the first
    beat, in each interval, and after the last. Only there is a long or split interval in doubt.
    """
    last = len(intervals_s) - 1
    total_s, squares, count, doubtful = 0.0, 0.0, 0, 0.0
    for at in range(last + 1):
        if math.isnan(intervals_s[at]):
            continue
        total_s += intervals_s[at]
        squares += intervals_s[at] ** 2
        count += 1
        if poor_s[at + 1]:
            doubtful += max(math.floor(intervals_s[at] / usual_s - _HIDES_A_BEAT + 1), 0)
            doubtful += at > 0 and intervals_s[at - 1] + intervals_s[at] < _SPLITS_A_BEAT * usual_s
    if count == 0:
        return np.nan, np.nan
    mean_s, variance = total_s / count, 0.0
    swing = 4 * max(squares / count - mean_s**2, 0.0)  # what one interval more or less would do
    for end, outside in ((0, 0), (last + 1, last + 2)):
        is_stray, margin_s = math.isnan(positions[end]), unclear_s[outside]
        variance += (
            _OTHER_SHAPE_JITTER_S**2 if is_stray else jitter_s**2 * (1.0001 - correlation[end])
        )
        if margin_s or unclear_s[min(end, last) + 1]:
            variance += swing * (math.floor((margin_s + _EDGE_S) / usual_s) + is_stray)
            is_early = intervals_s[min(end, last)] < _EARLY * usual_s
            doubtful += is_stray and is_early and poor_s[min(end, last) + 1] > 0
            if margin_s > total_s:  # most of the strip's beats may have been lost
                doubtful += count
    return mean_s, (math.sqrt(variance) + _DOUBT_MARGIN * doubtful * mean_s) / count
