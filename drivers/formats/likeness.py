"""A quick look at a few seconds of signal, for what a file's labels do not say."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray

LOOK_S = 30.0
_FASTEST_HUMAN_BPM = 300
# Complexes too brief for a person's are taken for muscle noise from about this rate.
_BRIEF_FROM_BPM, _BRIEF_S = 180, 0.02
_WINDOW_S = 3.0  # holds two beats from 40 a minute
_APART_S = 0.6  # further than the two edges of one breath or blink
_SMOOTHING_S = 0.02  # of 50 Hz mains nothing is left, and of 60 Hz a sixth
_QRS_KURTOSIS = 5.0  # of the slope: noise has 3, a sine 1.5, an ECG at rest 10 to 50
ANIMAL_MIN_HZ = 400  # a mouse's QRS lasts 10 ms
_ANIMAL_LOOK_S = 15.0
_ANIMAL_MAX_BPM = 900
_ANIMAL_SMOOTHING_S = 0.01
_ANIMAL_STEADINESS = 0.1  # how far most intervals stray from the median, as a share of it
_ANIMAL_DUTY = 0.3  # ventricular flutter is as fast, but it is steep for most of each cycle


def has_complexes(samples: FloatArray, fs_hz: float) -> bool:
    """Whether most windows have several brief steep deflections both ways, as QRS complexes are."""
    width = max(round(_SMOOTHING_S * fs_hz), 1)
    votes = []
    for window in _windows(samples, fs_hz):
        slope = window[width:] - window[:-width]
        slope -= slope.mean()
        power = np.mean(slope**2)
        is_two_way = min(slope.max(), -slope.min()) > 0.25 * np.abs(slope).max()
        is_repeated = np.ptp(np.flatnonzero(slope**2 >= np.max(slope**2) / 4)) > _APART_S * fs_hz
        is_brief = np.mean(slope**4) > _QRS_KURTOSIS * power**2
        is_analogue = len(np.unique(window)) > 8
        votes.append(is_analogue and is_two_way and is_repeated and is_brief)
    return bool(sum(votes) > len(votes) / 2)


def animal_rate_bpm(block: FloatArray, fs_hz: float) -> float | None:
    """The rate of steady narrow complexes that come faster than the detector can follow."""
    windows = _windows(block[: round(_ANIMAL_LOOK_S * fs_hz), 0], fs_hz)
    rates = [rate for window in windows if (rate := _steady_rate_bpm(window, fs_hz))]
    rates = [rate for rate in rates if rate < _ANIMAL_MAX_BPM]
    return float(np.median(rates)) if len(rates) > len(windows) / 2 else None


def _steady_rate_bpm(window: FloatArray, fs_hz: float) -> float | None:
    width = round(_ANIMAL_SMOOTHING_S * fs_hz)
    slope = np.abs(window[width // 2 :] - window[: -(width // 2)])
    steepness = np.convolve(slope, np.ones(width), "valid")
    is_steep = steepness > (np.percentile(steepness, 98) + steepness.min()) / 2
    places = np.flatnonzero(is_steep)
    intervals = np.diff(places[1:][np.diff(places) > 2 * width])
    if len(intervals) < 4 or is_steep.mean() > _ANIMAL_DUTY:
        return None
    usual = float(np.median(intervals))
    is_steady = np.mean(np.abs(intervals / usual - 1) < _ANIMAL_STEADINESS) > 0.75
    is_whole = intervals.sum() > 0.75 * len(window)
    rate_bpm, is_brief = 60 * fs_hz / usual, is_steep.mean() * usual < _BRIEF_S * fs_hz
    is_beyond = rate_bpm > (_BRIEF_FROM_BPM if is_brief else _FASTEST_HUMAN_BPM)
    return rate_bpm if is_steady and is_whole and is_beyond else None


def _windows(samples: FloatArray, fs_hz: float) -> list[FloatArray]:
    """Those with no gap, each scaled to a range of 1."""
    size = max(min(round(_WINDOW_S * fs_hz), len(samples)), round(fs_hz), 8)
    samples = samples[: round(LOOK_S * fs_hz)]
    windows = samples[: len(samples) // size * size].reshape(-1, size)
    return [each / np.ptp(each) for each in windows if np.ptp(each) > 0]
