"""Intervals whose variability is known, and the tachograms that beats at those intervals give."""

import numpy as np

from leadwatch.monitor.holter.beats import BEAT
from leadwatch.monitor.holter.intervals import sift, tachogram_of
from leadwatch.monitor.holter.spans import merged


def waves(seconds, mean_ms, *amplitudes_ms_and_hz):
    """A wave of amplitude A has the power A²/2."""
    rr_ms, time_s = [], 0.0
    while time_s < seconds:
        swing_ms = sum(ms * np.sin(2 * np.pi * hz * time_s) for ms, hz in amplitudes_ms_and_hz)
        rr_ms.append(mean_ms + swing_ms)
        time_s += rr_ms[-1] / 1000
    return np.array(rr_ms)


def lifelike(seconds, seed=1):
    rr_ms = waves(seconds, 850, (50, 0.012), (35, 0.09), (25, 0.27))
    return (rr_ms + np.random.default_rng(seed).normal(0, 12, len(rr_ms))).round(1)


def tachogram(rr_ms, classes=None, unusable_s=(), fibrillation_s=(), knows_atria=True, noisy_s=()):
    """`classes` has the beats that are not N, by number. Beat 0 is at 0 s."""
    beats = np.zeros(len(rr_ms) + 1, BEAT)
    beats["time_s"], beats["rr_ms"] = np.cumsum([0, *rr_ms]) / 1000, [np.nan, *rr_ms]
    beats["trusted"], beats["beat_class"] = True, "N"
    for number, beat_class in (classes or {}).items():
        beats["beat_class"][number] = beat_class
    intervals = sift(
        beats, merged(unusable_s), merged(fibrillation_s), knows_atria, merged(noisy_s)
    )
    return tachogram_of(intervals, beats["time_s"][-1], merged(fibrillation_s))
