"""Which intervals between beats can be trusted, and which of those are normal-to-normal.

An interval is left out for the class of its beats and the quality of its signal, and not for
differing from its neighbours: in a young, healthy heart those are the ones that carry the HRV.
"""

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray, IntArray
from leadwatch.monitor.holter import spans
from leadwatch.monitor.holter.beats import Rows
from leadwatch.monitor.holter.tachogram import Tachogram

INTERVAL = np.dtype(
    [
        ("time_s", float),  # of the later beat
        ("rr_ms", float),
        ("follows", bool),  # it begins where the trusted interval before it ended
        ("is_normal", bool),
        ("is_paced", bool),
    ],
    align=True,
)
SHORTEST_NN_MS, LONGEST_NN_MS = 250, 2500  # no sinus node is faster, and a longer one is a pause
_ROOM_FOR_A_BEAT = 1.6  # times the usual interval: beyond what breathing does within a few beats
_NEIGHBOURS = np.arange(-3, 4)
_JOINED_S = 0.1  # less than any interval, and more than the rounding of a list's times


def sift(
    beats: Rows,
    unusable_s: FloatArray,
    fibrillation_s: FloatArray,
    knows_atria: bool = True,
    noisy_s: FloatArray = spans.NO_SPANS,
) -> Rows:
    """The intervals between two trusted beats, with a usable lead all the way.

    `noisy_s` is where no lead is good, so that a beat may have been lost in the noise.
    Without `knows_atria`, as in a folder from release 0.1, early atrial beats and fibrillation
    are among the N beats, and only timing can tell them.
    """
    times_s, rr_ms, classes = beats["time_s"], beats["rr_ms"][1:], beats["beat_class"]
    is_trusted = beats["trusted"][:-1] & beats["trusted"][1:] & np.isfinite(rr_ms)
    is_trusted &= ~spans.overlaps(unusable_s, times_s[:-1], times_s[1:])
    is_sinus = (classes == "N") & ~spans.covers(fibrillation_s, times_s)
    intervals: Rows = np.zeros(len(rr_ms), INTERVAL)
    intervals["time_s"], intervals["rr_ms"] = times_s[1:], rr_ms
    intervals["follows"][1:] = is_trusted[:-1]
    intervals["is_normal"] = is_sinus[:-1] & is_sinus[1:] & _is_possible(rr_ms)
    intervals["is_paced"] = (classes[:-1] == "P") | (classes[1:] == "P")
    intervals = np.asarray(intervals[is_trusted])
    intervals["is_normal"][_hiding_a_beat(intervals, noisy_s)] = False
    if not knows_atria:
        intervals["is_normal"] &= ~np.logical_or(*_by_timing(intervals["rr_ms"]))
    return intervals


def tachogram_of(intervals: Rows, duration_s: float, fibrillation_s: FloatArray) -> Tachogram:
    """The normal ones of the intervals that `sift` gave."""
    is_normal, is_paced = intervals["is_normal"], intervals["is_paced"]
    spans_s = _spans_s(intervals["time_s"], intervals["rr_ms"])
    is_other = ~is_normal & ~spans.covers(fibrillation_s, intervals["time_s"])
    follows = intervals["follows"] & np.append(False, is_normal)[:-1]
    return Tachogram(
        0.0,
        duration_s,
        intervals["time_s"][is_normal],
        intervals["rr_ms"][is_normal],
        follows[is_normal],
        {
            "is atrial fibrillation": fibrillation_s,
            "is paced": spans.merged(spans_s[is_other & is_paced]),
            "has ectopic or unclassed beats": spans.merged(spans_s[is_other & ~is_paced]),
        },
    )


def tachogram_of_list(time_s: FloatArray, rr_ms: FloatArray, is_clean: bool = False) -> Tachogram:
    """For intervals that come with no beats. NaN is one whose length is unknown."""
    duration_s, is_known = float(time_s[-1]), np.isfinite(rr_ms)
    time_s, rr_ms = time_s[is_known], rr_ms[is_known]
    is_artefact, is_irregular = np.zeros((2, len(rr_ms)), bool) if is_clean else _by_timing(rr_ms)
    is_artefact = (is_artefact | ~_is_possible(rr_ms)) & ~is_irregular
    is_normal, spans_s = ~(is_artefact | is_irregular), _spans_s(time_s, rr_ms)
    follows = np.append(False, is_normal[:-1] & (spans_s[1:, 0] - time_s[:-1] < _JOINED_S))
    return Tachogram(
        0.0,
        duration_s,
        time_s[is_normal],
        rr_ms[is_normal],
        follows[is_normal],
        {
            "is as irregular as atrial fibrillation": spans.merged(spans_s[is_irregular]),
            "has artefacts or ectopic beats": spans.merged(spans_s[is_artefact]),
        },
    )


def _hiding_a_beat(intervals: Rows, noisy_s: FloatArray) -> IntArray:
    """The rows of intervals in noise that have room for another beat."""
    spans_s, rr_ms = _spans_s(intervals["time_s"], intervals["rr_ms"]), intervals["rr_ms"]
    rows = np.flatnonzero(spans.overlaps(noisy_s, *spans_s.T))
    if not len(rows):
        return rows
    around_ms = rr_ms[np.clip(rows[:, None] + _NEIGHBOURS, 0, len(rr_ms) - 1)]
    return np.asarray(rows[rr_ms[rows] > _ROOM_FOR_A_BEAT * np.median(around_ms, axis=1)])


def _by_timing(rr_ms: FloatArray) -> tuple[BoolArray, BoolArray]:
    from leadwatch.monitor.holter.artefacts import artefacts, irregular  # loads scipy

    return artefacts(rr_ms), irregular(rr_ms)


def _is_possible(rr_ms: FloatArray) -> BoolArray:
    return (rr_ms >= SHORTEST_NN_MS) & (rr_ms <= LONGEST_NN_MS)


def _spans_s(time_s: FloatArray, rr_ms: FloatArray) -> FloatArray:
    return np.column_stack([time_s - rr_ms / 1000, time_s])
