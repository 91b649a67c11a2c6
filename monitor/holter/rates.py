"""The heart rate's mean and extremes, from trusted intervals."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.monitor.holter.beats import Rows

RATE_INTERVALS = 8


def running_rates(intervals: Rows) -> tuple[FloatArray, FloatArray]:
    """The middle in s, and the rate in bpm, of every RATE_INTERVALS intervals in a row."""
    if len(intervals) < RATE_INTERVALS:
        return np.empty(0), np.empty(0)
    lengths_s = np.convolve(intervals["rr_ms"], np.ones(RATE_INTERVALS), "valid") / 1000
    is_whole = (
        np.convolve(~intervals["follows"][1:], np.ones(RATE_INTERVALS - 1, bool), "valid") == 0
    )
    middles_s = intervals["time_s"][RATE_INTERVALS - 1 :] - lengths_s / 2
    return middles_s[is_whole], 60 * RATE_INTERVALS / lengths_s[is_whole]


def rate_summary(intervals: Rows) -> dict[str, float | None]:
    """The mean rate, and the lowest and highest of `running_rates`."""
    found: dict[str, float | None] = dict.fromkeys(
        ("mean_bpm", "min_bpm", "min_at_s", "max_bpm", "max_at_s")
    )
    if total_ms := float(intervals["rr_ms"].sum()):
        found["mean_bpm"] = round(60_000 * len(intervals) / total_ms, 1)
    middles_s, rates_bpm = running_rates(intervals)
    if len(rates_bpm):
        for end, row in (("min", rates_bpm.argmin()), ("max", rates_bpm.argmax())):
            found[f"{end}_bpm"] = round(float(rates_bpm[row]), 1)
            found[f"{end}_at_s"] = round(float(middles_s[row]), 1)
    return found
