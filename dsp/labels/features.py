"""Describes a beat against the dominant one, and against the others of its class."""

import math
from typing import NamedTuple

import numpy as np

from leadwatch.dsp.arrays import FloatArray, Records
from leadwatch.dsp.beats.state import Record
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.labels.contrast import AFTER_S, AT, BEFORE_S, contrast
from leadwatch.dsp.morphology.classes import SLOTS
from leadwatch.dsp.morphology.dominant import RR_RANGE_S
from leadwatch.dsp.quality.bands import SLOPE
from leadwatch.dsp.quality.estimator import Window
from leadwatch.dsp.quality.tracker import TrackedBeat

_TIMINGS = (
    "rr_over_usual",
    "next_rr_over_usual",
    "rr_over_previous",
    "next_rr_over_rr",
    "in_run",
    "rr",
)
_OWN = (*AT._fields, *_TIMINGS)
_PATIENT = (
    "usual_distance",
    "usual_p_correlation",
    "usual_sharpness",
    "irregularity",
    "share",
    "tenure",
    "is_usual",
)
FEATURES = (*_OWN, *(f"shape_{name}" for name in _OWN), *_PATIENT)

_COUNT, _TIMING = len(_OWN), len(AT)
# Columns of a shape's record, after the running means of its beats' own features.
_SHAPE_NUMBER, _BEATS, _TENURE, _POPULARITY = range(_COUNT, _COUNT + 4)
_TIMES = ("dominant_slot", "last_slot", "usual_rr", "last_rr", "irregularity", "last_s")
_RHYTHM = np.dtype([(name, "f8") for name in _TIMES])

_SHAPE_MEMORY_BEATS = 12
_RR_MEMORY_BEATS = 8
_IRREGULARITY_MEMORY_BEATS = 30
_POPULARITY_MEMORY_BEATS = 300
_HALF_TENURE_BEATS = 20


class _Memory(NamedTuple):
    work_hz: float
    means: FloatArray  # by slot: the mean beat
    shapes: FloatArray  # by slot: its record
    rhythm: Records


class Describer:
    """Describes each beat by FEATURES. No label feeds back, so a wrong one cannot spread."""

    def __init__(self, work_hz: float, leads: int) -> None:
        means = np.zeros((SLOTS, leads, round(BEFORE_S * work_hz) + round(AFTER_S * work_hz)))
        rhythm = np.array([(-1, -1, np.nan, np.nan, 0.05, np.nan)], _RHYTHM)
        self._memory = _Memory(work_hz, means, np.zeros((SLOTS, _POPULARITY + 1)), rhythm)

    def describe(self, window: Window) -> FloatArray | None:
        """None if it has no beat, or no lead allows a comparison."""
        segment, reading, features = window.segment, window.reading, np.empty(len(FEATURES))
        if reading.beat is None or segment.beat is None:
            return None
        times_s = segment.beat.time_s, segment.next_beat_s or np.nan
        leads = reading.powers[SLOPE], reading.live
        return features if _describe(reading.beat, leads, times_s, self._memory, features) else None


@kernel
def _describe(
    tracked: TrackedBeat,
    leads: tuple[FloatArray, FloatArray],
    times_s: tuple[float, float],
    memory: _Memory,
    features: FloatArray,
) -> bool:
    (noise, live), (work_hz, means, shapes, rhythms) = leads, memory
    slope, slot, number, usual = tracked.slope, tracked.slot, tracked.shape, tracked.dominant_slot
    beat, first = np.zeros(means[slot].shape), tracked.qrs_at - round(BEFORE_S * work_hz)
    for lead in range(len(beat)):
        for at in range(max(0, -first), min(beat.shape[1], slope.shape[1] - first)):
            beat[lead, at] = slope[lead, first + at]
    rhythm: Record = rhythms[0]
    if rhythm.dominant_slot != usual:  # contrasts with the old one must fade quickly
        rhythm.dominant_slot = usual
        for other in shapes:
            other[_BEATS] = min(other[_BEATS], 3)
    shape = shapes[slot]
    if shape[_SHAPE_NUMBER] != number:
        shape[:] = 0.0
        shape[_SHAPE_NUMBER] = number
        means[slot] = 0.0
    shape[_BEATS] = min(shape[_BEATS] + 1, _SHAPE_MEMORY_BEATS)

    # A shape's first beat has only itself to be compared with; any other does not count itself.
    is_first = shape[_BEATS] == 1
    if is_first:
        _blend(beat, live, 1.0, means[slot])
    is_known = contrast(beat, means[usual], tracked.sharpest, noise, live, work_hz, features)
    if not is_first:
        _blend(beat, live, 1 / shape[_BEATS], means[slot])
    _time(slot, times_s[0], times_s[1], rhythm, features[_TIMING:])
    if not is_known:
        return False

    total = 1.0
    for other in shapes:
        other[_POPULARITY] *= 1 - 1 / _POPULARITY_MEMORY_BEATS
        total += other[_POPULARITY]
    shape[_POPULARITY] += 1
    for at in range(_COUNT):
        shape[at] += (features[at] - shape[at]) / shape[_BEATS]
        features[_COUNT + at] = shape[at]
    patient = features[2 * _COUNT :]
    patient[0], patient[1] = shapes[usual, AT.level_distance], shapes[usual, AT.p_correlation]
    patient[2], patient[3] = shapes[usual, AT.sharpness], math.log(rhythm.irregularity + 0.02)
    patient[4] = math.log(shape[_POPULARITY] / total + 0.01)
    shape[_TENURE] += slot == usual
    patient[5], patient[6] = shape[_TENURE] / (shape[_TENURE] + _HALF_TENURE_BEATS), slot == usual
    return True


@kernel
def _blend(beat: FloatArray, live: FloatArray, share: float, mean: FloatArray) -> None:
    for lead in range(len(beat)):
        for at in range(beat.shape[1]):
            mean[lead, at] += share * live[lead] * (beat[lead, at] - mean[lead, at])


@kernel
def _time(slot: int, time_s: float, next_s: float, rhythm: Record, out: FloatArray) -> None:
    """Fills _TIMINGS. Intervals are logarithms; one that is unknown counts as the usual one."""
    rr, next_rr = time_s - rhythm.last_s, next_s - time_s
    is_timed = RR_RANGE_S[0] < rr < RR_RANGE_S[1]
    if rhythm.usual_rr != rhythm.usual_rr and is_timed:
        rhythm.usual_rr = rhythm.last_rr = math.log(rr)
    usual_rr, last_rr = rhythm.usual_rr, rhythm.last_rr
    rr = math.log(rr) if is_timed else usual_rr
    next_rr = math.log(next_rr) if RR_RANGE_S[0] < next_rr < RR_RANGE_S[1] else usual_rr
    out[0], out[1], out[2], out[3] = rr - usual_rr, next_rr - usual_rr, rr - last_rr, next_rr - rr
    for at in range(4):
        out[at] = min(max(out[at], -0.8), 0.8) if out[at] == out[at] else 0.0
    is_in_run = slot == rhythm.last_slot
    out[4], out[5] = is_in_run, rr if rr == rr else 0.0
    if is_timed:
        # After an ectopic beat comes a pause, so intervals between usual beats count for more.
        is_steady = is_in_run and slot == rhythm.dominant_slot
        rhythm.usual_rr += (rr - usual_rr) / (_RR_MEMORY_BEATS * (1 if is_steady else 4))
        if is_steady:
            rhythm.irregularity += (
                min(abs(out[0]), 0.4) - rhythm.irregularity
            ) / _IRREGULARITY_MEMORY_BEATS
    rhythm.last_s, rhythm.last_rr, rhythm.last_slot = time_s, rr, slot
