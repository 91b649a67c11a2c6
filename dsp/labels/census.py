"""What is known of each of a patient's beat shapes, and which of them is the usual one."""

import math

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.labels.contrast import (
    AFTER_S,
    BEFORE_S,
    CONTRASTS,
    DURATION,
    LEVEL_DISTANCE,
    P_CORRELATION,
    SHARPNESS,
    SLOWNESS,
    contrast,
)
from leadwatch.dsp.quality.shapes import SLOTS
from leadwatch.dsp.quality.tracker import TrackedBeat

_TIMINGS = (
    "rr_over_usual",
    "next_rr_over_usual",
    "rr_over_previous",
    "next_rr_over_rr",
    "in_run",
    "rr",
)
_OWN = (*CONTRASTS, *_TIMINGS)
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

_COUNT, _TIMING = len(_OWN), len(CONTRASTS)
_NEXT_RR_OVER_RR, _RR = _OWN.index("next_rr_over_rr"), _OWN.index("rr")
# Columns of a shape's record, after the running means of its beats' own features.
_SHAPE_NUMBER, _BEATS, _TENURE, _POPULARITY = range(_COUNT, _COUNT + 4)
# Entries of the rhythm's record.
_USUAL_SLOT, _LAST_SLOT, _USUAL_RR, _LAST_RR, _IRREGULARITY, _LAST_S = range(6)

_SHAPE_MEMORY_BEATS = 12
_RR_MEMORY_BEATS = 8
_IRREGULARITY_MEMORY_BEATS = 30
_POPULARITY_MEMORY_BEATS = 300
_HALF_TENURE_BEATS = 20
_RR_RANGE_S = (0.2, 2.5)
# A shape's claim to be the usual one is the logarithm of its popularity, less these.
_WIDTH_PENALTY = 2.0
_PREMATURITY_PENALTY = 2.0
_HASTE_PENALTY, _HASTE_RR_S = 4.0, 0.6
_CHALLENGER_PENALTY = 0.3


class Census:
    """Describes each beat by FEATURES. No label feeds back, so a wrong one cannot spread."""

    def __init__(self, work_hz: float, leads: int) -> None:
        self._work_hz = work_hz
        length = round(BEFORE_S * work_hz) + round(AFTER_S * work_hz)
        self._means = np.zeros((SLOTS, leads, length))
        self._shapes = np.zeros((SLOTS, _POPULARITY + 1))
        self._rhythm = np.array([-1, -1, np.nan, np.nan, 0.05, np.nan])

    def describe(
        self, beat: TrackedBeat, noise: FloatArray, live: FloatArray, time_s: float, next_s: float
    ) -> FloatArray | None:
        """`next_s`, the next beat's time, may be NaN. None if no lead allows a comparison."""
        features = np.empty(len(FEATURES))
        is_known = _describe(
            beat.slope,
            beat.sharpest,
            beat.qrs_at,
            beat.slot,
            beat.shape,
            noise,
            live,
            time_s,
            next_s,
            self._work_hz,
            self._means,
            self._shapes,
            self._rhythm,
            features,
        )
        return features if is_known else None


@kernel
def _describe(
    slope: FloatArray,
    sharpest: FloatArray,
    qrs_at: int,
    slot: int,
    number: int,
    noise: FloatArray,
    live: FloatArray,
    time_s: float,
    next_s: float,
    work_hz: float,
    means: FloatArray,
    shapes: FloatArray,
    rhythm: FloatArray,
    features: FloatArray,
) -> bool:
    beat, first = np.zeros(means[slot].shape), qrs_at - round(BEFORE_S * work_hz)
    for lead in range(len(beat)):
        for at in range(max(0, -first), min(beat.shape[1], slope.shape[1] - first)):
            beat[lead, at] = slope[lead, first + at]
    shape = shapes[slot]
    if shape[_SHAPE_NUMBER] != number:
        shape[:] = 0.0
        shape[_SHAPE_NUMBER] = number
        means[slot] = 0.0
    shape[_BEATS] = min(shape[_BEATS] + 1, _SHAPE_MEMORY_BEATS)
    if rhythm[_USUAL_SLOT] < 0:
        rhythm[_USUAL_SLOT] = slot
    usual = int(rhythm[_USUAL_SLOT])

    # A shape's first beat has only itself to be compared with; any other does not count itself.
    is_first = shape[_BEATS] == 1
    if is_first:
        _blend(beat, live, 1.0, means[slot])
    is_known = contrast(beat, means[usual], sharpest, noise, live, work_hz, features)
    if not is_first:
        _blend(beat, live, 1 / shape[_BEATS], means[slot])
    _time(slot, time_s, next_s, rhythm, features[_TIMING:])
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
    patient[0], patient[1] = shapes[usual, LEVEL_DISTANCE], shapes[usual, P_CORRELATION]
    patient[2], patient[3] = shapes[usual, SHARPNESS], math.log(rhythm[_IRREGULARITY] + 0.02)
    patient[4] = math.log(shape[_POPULARITY] / total + 0.01)
    shape[_TENURE] += slot == usual
    patient[5], patient[6] = shape[_TENURE] / (shape[_TENURE] + _HALF_TENURE_BEATS), slot == usual
    _elect(shapes, rhythm)
    return True


@kernel
def _blend(beat: FloatArray, live: FloatArray, share: float, mean: FloatArray) -> None:
    for lead in range(len(beat)):
        for at in range(beat.shape[1]):
            mean[lead, at] += share * live[lead] * (beat[lead, at] - mean[lead, at])


@kernel
def _time(slot: int, time_s: float, next_s: float, rhythm: FloatArray, out: FloatArray) -> None:
    """Fills _TIMINGS. Intervals are logarithms; one that is unknown counts as the usual one."""
    rr, next_rr = time_s - rhythm[_LAST_S], next_s - time_s
    is_timed = _RR_RANGE_S[0] < rr < _RR_RANGE_S[1]
    if rhythm[_USUAL_RR] != rhythm[_USUAL_RR] and is_timed:
        rhythm[_USUAL_RR] = rhythm[_LAST_RR] = math.log(rr)
    usual_rr, last_rr = rhythm[_USUAL_RR], rhythm[_LAST_RR]
    rr = math.log(rr) if is_timed else usual_rr
    next_rr = math.log(next_rr) if _RR_RANGE_S[0] < next_rr < _RR_RANGE_S[1] else usual_rr
    out[0], out[1], out[2], out[3] = rr - usual_rr, next_rr - usual_rr, rr - last_rr, next_rr - rr
    for at in range(4):
        out[at] = min(max(out[at], -0.8), 0.8) if out[at] == out[at] else 0.0
    is_in_run = slot == rhythm[_LAST_SLOT]
    out[4], out[5] = is_in_run, rr if rr == rr else 0.0
    if is_timed:
        # After an ectopic beat comes a pause, so intervals between usual beats count for more.
        is_steady = is_in_run and slot == rhythm[_USUAL_SLOT]
        rhythm[_USUAL_RR] += (rr - usual_rr) / (_RR_MEMORY_BEATS * (1 if is_steady else 4))
        if is_steady:
            rhythm[_IRREGULARITY] += (
                min(abs(out[0]), 0.4) - rhythm[_IRREGULARITY]
            ) / _IRREGULARITY_MEMORY_BEATS
    rhythm[_LAST_S], rhythm[_LAST_RR], rhythm[_LAST_SLOT] = time_s, rr, slot


@kernel
def _elect(shapes: FloatArray, rhythm: FloatArray) -> None:
    """The usual shape is narrow, slow and not early: in bigeminy or a run, common is not enough."""
    usual = int(rhythm[_USUAL_SLOT])
    best, best_claim = usual, -np.inf
    for slot, shape in enumerate(shapes):
        if shape[_POPULARITY] == 0 or (shape[_BEATS] < 3 and slot != usual):
            continue
        claim = math.log(shape[_POPULARITY]) - _CHALLENGER_PENALTY * (slot != usual)
        claim -= _WIDTH_PENALTY * (shape[SLOWNESS] + shape[DURATION]) / 2
        claim -= _PREMATURITY_PENALTY * max(0.0, shape[_NEXT_RR_OVER_RR])
        claim -= _HASTE_PENALTY * max(0.0, math.log(_HASTE_RR_S) - shape[_RR])
        if claim > best_claim:
            best, best_claim = slot, claim
    if best != usual:
        rhythm[_USUAL_SLOT] = best
        # Contrasts with the old usual shape must fade quickly.
        for shape in shapes:
            shape[_BEATS] = min(shape[_BEATS], 3)
