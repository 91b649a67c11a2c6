"""Exactly where each beat of the dominant shape lies. Positions are grid samples."""

import math
from dataclasses import dataclass

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray, IntArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.delineation.sums import dot, median_of

_HALF_QRS = 20  # 80 ms
_MAX_CENTRING = 20  # a detector may mark the R wave of one beat and the S wave of the next
_ROUNDS = 3  # the members no longer change
_NEAR = 0.8  # the beats this near the best correlation show how much noise there is
_SCATTER = 4  # a member may have so many times that noise
_TEMPLATE_LAG = 10
_HALF_CUT = _HALF_QRS + _MAX_CENTRING + _TEMPLATE_LAG
_SAME_SHAPE = 0.9  # a correlation above this always counts, and noise lowers the bar
_LEAST_CORRELATION = 0.4


@dataclass(frozen=True, slots=True)
class Alignment:
    """One entry a detection."""

    positions: FloatArray  # of the middle of the QRS; NaN for a beat of another shape
    correlation: FloatArray  # to the dominant shape: 1 for a copy, 0 for no relation


def align(
    signal: FloatArray, rows: IntArray, detections: FloatArray, is_dominant: BoolArray
) -> Alignment:
    """The dominant beats make the template; any beat that fits it as well is a member too."""
    marks = np.rint(detections).astype(np.int64)
    slopes = _qrs_slopes(signal, rows, marks)
    _weigh_leads(slopes)
    leads, flat = len(rows), slopes.reshape(len(marks), -1)
    centres, members, correlation = _centres(slopes), is_dominant * np.ones(1), np.empty(len(marks))
    for _ in range(_ROUNDS):
        fine = _match_template(flat, leads, centres, members, correlation)
        members = _members(correlation)
    return Alignment(np.where(members > 0, marks + fine - _HALF_CUT, np.nan), correlation)


@kernel
def _qrs_slopes(signal: FloatArray, rows: IntArray, marks: IntArray) -> FloatArray:
    """Slopes around each mark, by beat, time and lead; zero where the signal is missing."""
    slopes = np.zeros((len(marks), 2 * _HALF_CUT + 1, len(rows)))
    for beat in range(len(marks)):
        first = marks[beat] - _HALF_CUT
        for lead in range(len(rows)):
            x = signal[rows[lead]]
            for at in range(max(first, 3), min(first + slopes.shape[1], len(x) - 3)):
                slope = x[at + 1] + x[at + 2] + x[at + 3] - x[at - 1] - x[at - 2] - x[at - 3]
                slopes[beat, at - first, lead] = 0.0 if math.isnan(slope) else slope
    return slopes


@kernel
def _weigh_leads(slopes: FloatArray) -> None:
    """Scale each lead by its noise, so that no bad lead decides what the beats look like."""
    beats, length, leads = slopes.shape
    inner, outer = np.zeros((leads, beats)), np.zeros(leads)
    for beat in range(beats):
        for at in range(length):
            for lead in range(leads):
                if abs(at - _HALF_CUT) <= _HALF_QRS:
                    inner[lead, beat] += slopes[beat, at, lead] ** 2
                else:
                    outer[lead] += slopes[beat, at, lead] ** 2 / beats
    scale = np.empty(leads)
    for lead in range(leads):
        scale[lead] = median_of(inner[lead])
    floor = 0.1 * median_of(scale) + 1e-60
    for lead in range(leads):
        scale[lead] = 1 / math.sqrt(outer[lead] + floor)
    for beat in range(beats):
        for at in range(length):
            for lead in range(leads):
                slopes[beat, at, lead] *= scale[lead]


@kernel
def _centres(slopes: FloatArray) -> IntArray:
    """Each beat's centre of slope, which does not depend on the peak that the detector chose."""
    beats, length, leads = slopes.shape
    centres, speed = np.empty(beats, np.int64), np.empty(length)
    for beat in range(beats):
        for at in range(length):
            power = 0.0
            for lead in range(leads):
                power += slopes[beat, at, lead] ** 2
            speed[at] = power**0.5 * power**0.25 if power > 0 else 0.0
        centre = _HALF_CUT
        for _ in range(3):
            moment, mass = 0.0, 1e-60
            for offset in range(-_HALF_QRS, _HALF_QRS + 1):
                moment += offset * speed[centre + offset]
                mass += speed[centre + offset]
            centre += round(moment / mass)
            centre = min(max(centre, _HALF_CUT - _MAX_CENTRING), _HALF_CUT + _MAX_CENTRING)
        centres[beat] = centre
    return centres


@kernel
def _qrs(beat: FloatArray, leads: int, centre: int) -> FloatArray:
    return beat[(centre - _HALF_QRS) * leads : (centre + _HALF_QRS + 1) * leads]


@kernel
def _members(correlation: FloatArray) -> FloatArray:
    """1 for each beat that differs from the shape by no more than the noise explains, else 0."""
    members, best = correlation.copy(), correlation.max()
    for beat in range(len(members)):
        members[beat] = correlation[beat] if correlation[beat] > _NEAR * best else np.nan
    bar = max(min(_SAME_SHAPE, 1 - _SCATTER * (1 - median_of(members))), _LEAST_CORRELATION)
    for beat in range(len(members)):
        members[beat] = 1.0 if correlation[beat] >= bar else 0.0
    return members


@kernel
def _match_template(
    flat: FloatArray, leads: int, centres: IntArray, members: FloatArray, correlation: FloatArray
) -> FloatArray:
    """Slide each beat along the members' mean: update `centres` and `correlation`, and refine."""
    template, count = np.zeros((2 * _HALF_QRS + 1) * leads), 1e-60
    for beat in range(len(flat)):
        count += members[beat]
    for beat in range(len(flat)):
        qrs = _qrs(flat[beat], leads, centres[beat])
        for at in range(len(template)):
            template[at] += qrs[at] * members[beat] / count
    energy = dot(template, template) + 1e-60
    fine, match = np.empty(len(flat)), np.empty(2 * _HALF_CUT + 1)
    for beat in range(len(flat)):
        low = max(centres[beat] - _TEMPLATE_LAG, _HALF_QRS)
        high = min(centres[beat] + _TEMPLATE_LAG, 2 * _HALF_CUT - _HALF_QRS)
        best = low
        for centre in range(low, high + 1):
            match[centre] = dot(template, _qrs(flat[beat], leads, centre))
            if match[centre] > match[best]:
                best = centre
        qrs = _qrs(flat[beat], leads, best)
        correlation[beat] = 2 * match[best] / (energy + dot(qrs, qrs))
        centres[beat], fine[beat] = best, best
        if low < best < high:
            bend = 2 * match[best] - match[best - 1] - match[best + 1]
            fine[beat] += (match[best + 1] - match[best - 1]) / (2 * bend)
    return fine
