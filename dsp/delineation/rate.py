"""The mean rate of a strip, and how far noise may have moved it."""

import math

import numpy as np

from leadwatch.dsp.arrays import FloatArray, Records
from leadwatch.dsp.compiled import brief_kernel, inner_kernel
from leadwatch.dsp.delineation.median import Complex
from leadwatch.dsp.strip import Strip
from leadwatch.dsp.sums import median_of

_JITTER_S = 0.01  # the 95 % error, in one lead, in the time of a beat that is as much noise as QRS
_OTHER_SHAPE_JITTER_S = 0.02  # such a beat keeps the detector's time
_EDGE_S = 0.06  # a beat this near the strip's end may or may not be found
# In a stretch where no lead can be read, as shares of the usual interval:
_HIDES_A_BEAT = 1.6  # one interval this long has lost a beat
_SPLITS_A_BEAT = 1.4  # two that together are shorter hold a false one
_EARLY = 0.85  # an unmatched beat sooner than this may be noise
_DOUBT_MARGIN = 1.2  # a doubtful beat moves the rate a little more than it moves the mean interval
_STEADY_WITHIN = 1.35  # the irregularity of atrial fibrillation seldom comes to this
_UNCLEAR, _POOR = range(2)  # no lead is good; no lead is fair either
_ALL_CLEAR = np.empty((0, 3))


def mean_rr_s(beat: Complex, strip: Strip, shared_noise: float) -> tuple[float, float]:
    """The mean of the intervals that hold no gap, and its range; NaN if there are none.

    `shared_noise` is the share that is common to the leads: more leads do not lessen that.
    """
    unclear = [
        (max(x.start_s, strip.start_s), min(x.end_s, strip.end_s), "fair" not in x.status)
        for x in strip.quality
        if "good" not in x.status and x.status.count("off") < len(x.status)
    ]
    return _mean_and_range(
        beat.beats,
        strip.beat_times_s,
        np.array(unclear, float) if unclear else _ALL_CLEAR,
        _JITTER_S * math.sqrt(shared_noise),
        np.zeros((2, len(beat.beats) + 1)),
    )


@brief_kernel
def is_steady(beats: Records) -> bool:
    """Whether the two halves of a strip have much the same rate. NaN intervals do not count."""
    half_s = first_s = second_s = 0.0
    for beat in range(len(beats)):
        half_s += beats[beat].interval_s / 2 if beats[beat].interval_s > 0 else 0.0
    first_count = second_count = 0
    for beat in range(len(beats)):
        interval_s = beats[beat].interval_s
        if interval_s > 0 and first_s + second_s + interval_s / 2 < half_s:
            first_s, first_count = first_s + interval_s, first_count + 1
        elif interval_s > 0:
            second_s, second_count = second_s + interval_s, second_count + 1
    first, second = first_s * second_count, second_s * first_count
    return max(first, second) <= _STEADY_WITHIN * min(first, second)


@inner_kernel
def _share_out(unclear: FloatArray, times_s: FloatArray, doubts_s: FloatArray) -> bool:
    """The windows' time before the first beat, in each interval, and after the last.

    A window is its start, its end, and 1 if it is poor. Returns whether any is.
    """
    is_any_poor = False
    for window in range(len(unclear)):
        start_s, end_s, poor = unclear[window, 0], unclear[window, 1], unclear[window, 2]
        is_any_poor |= poor > 0
        for at in range(len(times_s) + 1):
            stop_s = min(times_s[at], end_s) if at < len(times_s) else end_s
            if stop_s > start_s:
                doubts_s[_UNCLEAR, at] += stop_s - start_s
                doubts_s[_POOR, at] += poor * (stop_s - start_s)
                start_s = stop_s
    return is_any_poor


@inner_kernel
def _usual_s(beats: Records, is_any_poor: bool) -> float:
    """Where no lead can be read half the beats may be lost, so the longer half is left out."""
    usual_s = median_of(beats["interval_s"])
    if not is_any_poor:
        return usual_s
    for beat in range(len(beats)):
        own = beats[beat]
        own.spare = own.interval_s if own.interval_s <= usual_s else np.nan
    return median_of(beats["spare"])


@brief_kernel
def _mean_and_range(
    beats: Records, times_s: FloatArray, unclear: FloatArray, jitter_s: float, doubts_s: FloatArray
) -> tuple[float, float]:
    """The range holds the error in the end beats' times, and a beat for each that is in doubt.

    A long or split interval is in doubt only where no lead is good or fair.
    """
    last, usual_s = len(beats) - 2, _usual_s(beats, _share_out(unclear, times_s, doubts_s))
    total_s, squares, count, doubtful, before_s = 0.0, 0.0, 0, 0.0, np.nan
    for at in range(last + 1):
        interval_s = beats[at].interval_s
        if not math.isnan(interval_s):
            total_s, squares, count = total_s + interval_s, squares + interval_s**2, count + 1
            if doubts_s[_POOR, at + 1]:
                doubtful += max(math.floor(interval_s / usual_s - _HIDES_A_BEAT + 1), 0)
                doubtful += before_s + interval_s < _SPLITS_A_BEAT * usual_s
        before_s = interval_s
    mean_s, variance = total_s / count, 0.0
    swing = 4 * max(squares / count - mean_s**2, 0.0)  # what one interval more or less would do
    for side in range(2):
        end, inner = beats[side * (last + 1)], side * last
        is_stray, margin_s = not end.is_member, doubts_s[_UNCLEAR, side * (last + 2)]
        variance += (
            _OTHER_SHAPE_JITTER_S**2 if is_stray else jitter_s**2 * (1.0001 - end.correlation)
        )
        if count and (margin_s or doubts_s[_UNCLEAR, inner + 1]):
            variance += swing * (math.floor((margin_s + _EDGE_S) / usual_s) + is_stray)
            is_early = beats[inner].interval_s < _EARLY * usual_s
            doubtful += is_stray & is_early & (doubts_s[_POOR, inner + 1] > 0)
            doubtful += count * (margin_s > total_s)  # most of the beats may have been lost
    return mean_s, (math.sqrt(variance) + _DOUBT_MARGIN * doubtful * mean_s) / count
