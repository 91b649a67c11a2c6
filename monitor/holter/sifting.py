"""Which intervals between beats can be trusted, and which of those are normal-to-normal."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from leadwatch.dsp.arrays import FloatArray
from leadwatch.monitor.holter import spans
from leadwatch.monitor.holter.beats import Rows
from leadwatch.monitor.holter.intervals import LARGEST_CHANGE, LONGEST_NN_MS, SHORTEST_NN_MS

INTERVAL = np.dtype(
    [
        ("time_s", float),  # of the later beat
        ("rr_ms", float),
        ("follows", bool),  # it begins where the trusted interval before it ended
        ("is_normal", bool),
    ],
    align=True,
)
_RECENT_INTERVALS = 7
_SEGMENT_S = 300
_LEAST_INTERVALS = 5


def sift(beats: Rows, unusable_s: FloatArray, fibrillation_s: FloatArray) -> Rows:
    """The intervals between two trusted beats, with a usable lead all the way."""
    times_s, rr_ms = beats["time_s"], beats["rr_ms"][1:]
    is_trusted = beats["trusted"][:-1] & beats["trusted"][1:] & np.isfinite(rr_ms)
    is_trusted &= ~spans.overlaps(unusable_s, times_s[:-1], times_s[1:])
    is_sinus = (beats["beat_class"] == "N") & ~spans.covers(fibrillation_s, times_s)
    is_normal = is_trusted & is_sinus[:-1] & is_sinus[1:]
    is_normal &= (rr_ms >= SHORTEST_NN_MS) & (rr_ms <= LONGEST_NN_MS)
    change = np.zeros(len(rr_ms))
    change[is_normal] = rr_ms[is_normal] / _recent_medians(rr_ms[is_normal]) - 1
    is_normal &= np.abs(change) <= LARGEST_CHANGE
    is_normal[1:] &= change[:-1] >= -LARGEST_CHANGE
    intervals = np.zeros(len(rr_ms), INTERVAL)
    intervals["time_s"], intervals["rr_ms"], intervals["is_normal"] = times_s[1:], rr_ms, is_normal
    intervals["follows"][1:] = is_trusted[:-1]
    return intervals.compress(is_trusted)


def _recent_medians(rr_ms: FloatArray) -> FloatArray:
    if not len(rr_ms):
        return rr_ms
    padded = np.concatenate([np.full(_RECENT_INTERVALS, np.inf), rr_ms[:-1]])
    recent = np.sort(sliding_window_view(padded, _RECENT_INTERVALS), axis=1)
    recent[0], rows = rr_ms[0], np.arange(len(rr_ms))
    counts = np.clip(rows, 1, _RECENT_INTERVALS)
    return np.asarray((recent[rows, (counts - 1) // 2] + recent[rows, counts // 2]) / 2)


def variability(intervals: Rows) -> dict[str, Any]:
    """The time-domain measures of the ESC and NASPE Task Force, Circulation 93:1043 (1996)."""
    is_normal = intervals["is_normal"]
    nn_ms = intervals["rr_ms"][is_normal]
    steps_ms = np.diff(intervals["rr_ms"])[
        is_normal[1:] & is_normal[:-1] & intervals["follows"][1:]
    ]
    cuts = np.flatnonzero(np.diff(intervals["time_s"][is_normal] // _SEGMENT_S)) + 1
    segments = [each for each in np.split(nn_ms, cuts) if each.sum() >= 1000 * _SEGMENT_S / 2]
    has_intervals, has_steps = len(nn_ms) >= _LEAST_INTERVALS, len(steps_ms) >= _LEAST_INTERVALS
    has_segments = len(segments) >= 2
    values = {
        "mean_nn_ms": nn_ms.mean() if has_intervals else None,
        "sdnn_ms": nn_ms.std(ddof=1) if has_intervals else None,
        "rmssd_ms": np.sqrt(np.mean(steps_ms**2)) if has_steps else None,
        "pnn50_percent": 100 * np.mean(np.abs(steps_ms).round(3) > 50) if has_steps else None,
        "sdann_ms": np.std([each.mean() for each in segments], ddof=1) if has_segments else None,
        "sdnn_index_ms": np.mean([each.std(ddof=1) for each in segments]) if has_segments else None,
    }
    rounded = {name: None if v is None else round(float(v), 1) for name, v in values.items()}
    return {"nn_intervals": len(nn_ms), **rounded}
