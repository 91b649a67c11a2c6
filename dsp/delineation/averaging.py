"""From aligned beats to one. Arrays run by lead, then beat, then time on the grid.

Beats are combined as steps from one sample to the next, not as levels. A beat can then drop out
part of the way, at a gap or an early successor, and leave no jump in the result.
"""

import math

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.delineation.sums import median_of

BEFORE, AFTER = 132, 188  # samples of a complex around the middle of its QRS: 528 and 752 ms
LENGTH = BEFORE + AFTER
_HALF_QRS = 18
_KNOT_FROM, _KNOT_TO = 28, 14  # samples before the middle of the QRS: about the PR segment
_QRS_SAY = 0.05  # in a beat's weight, since a QRS changes from beat to beat by itself
_POWER_FLOOR = 0.25  # of the usual beat's, so that no one beat outweighs all the others
_LEAST_BEND = 0.03  # of a QRS's slope; a filtered flat line has less
_CHORD = 4  # beats are compared by their rise over 16 ms, the scale at which borders are found


@kernel
def level_baseline(signal: FloatArray, positions: FloatArray) -> None:
    """Subtract the straight lines that join the same quiet point of successive beats."""
    for lead in range(len(signal)):
        trace = signal[lead]
        before, level_before = -1, 0.0
        for position in positions:
            knot = round(position) - _KNOT_FROM
            if knot <= before or knot + _KNOT_FROM > len(trace):
                continue
            level = 0.0
            for at in range(_KNOT_FROM - _KNOT_TO):
                level += trace[knot + at] / (_KNOT_FROM - _KNOT_TO)
            if math.isnan(level):
                continue
            if before < 0:
                level_before = level
            # Stopping short of the knot leaves its samples as they were for the next line.
            piece = trace[max(before, 0) : knot]
            slope = (level - level_before) / max(len(piece), 1)
            for at in range(len(piece)):
                piece[at] -= level_before + slope * at
            before, level_before = knot, level
        piece = trace[max(before, 0) :]
        for at in range(len(piece)):
            piece[at] -= level_before


@kernel
def cut_steps(
    signal: FloatArray, positions: FloatArray, starts: FloatArray, stops: FloatArray
) -> FloatArray:
    """Each beat's steps, shifted by cubic interpolation; NaN outside its own start and stop."""
    steps = np.full((len(signal), len(positions), LENGTH), np.nan)
    for beat in range(len(positions)):
        whole = math.floor(positions[beat])
        f, first = positions[beat] - whole, whole - BEFORE
        a, b = f * (-0.5 + f * (1 - 0.5 * f)), 1 + f * f * (1.5 * f - 2.5)
        c, d = f * (0.5 + f * (2 - 1.5 * f)), f * f * (0.5 * f - 0.5)
        low = max(first, 2, int(starts[beat]))
        high = max(low, min(first + LENGTH, signal.shape[1] - 2, int(stops[beat])))
        for lead in range(len(signal)):
            x, out = signal[lead, low - 2 :], steps[lead, beat, low - first : high - first]
            for at in range(len(out)):
                out[at] = (
                    d * x[at + 4] + (c - d) * x[at + 3] + (b - c) * x[at + 2] + (a - b) * x[at + 1]
                ) - a * x[at]
    return steps


@kernel
def beat_weights(steps: FloatArray) -> FloatArray:
    """By lead and beat, the inverse of its power around the median of the beats; summing to 1.

    A beat whose QRS is missing or flat in a lead weighs nothing there.
    """
    leads, beats, _ = steps.shape
    weights, power = np.zeros((leads, beats)), np.empty(beats)
    chords = np.empty((beats, LENGTH // _CHORD))
    for lead in range(leads):
        for beat in range(beats):
            row, whole = steps[lead, beat], _has_qrs(steps[lead, beat])
            for chord in range(chords.shape[1]):
                rise = 0.0 if whole else np.nan
                for at in range(_CHORD):
                    rise += row[chord * _CHORD + at]
                chords[beat, chord] = rise
        median = _median_of_rows(chords)
        for beat in range(beats):
            total, count = 0.0, 0.0
            for chord in range(len(median)):
                error = (chords[beat, chord] - median[chord]) ** 2
                share = _QRS_SAY if abs(chord * _CHORD - BEFORE) <= _HALF_QRS else 1.0
                total += 0.0 if math.isnan(error) else share * error
                count += 0.0 if math.isnan(error) else share
            power[beat] = total / count
        floor, total = _POWER_FLOOR * median_of(power) + 1e-60, 0.0
        for beat in range(beats):
            weights[lead, beat] = 0.0 if math.isnan(power[beat]) else 1 / (power[beat] + floor)
            total += weights[lead, beat]
        for beat in range(beats):
            weights[lead, beat] /= max(total, 1e-300)
    return weights


@kernel
def _has_qrs(steps: FloatArray) -> bool:
    """False where it is missing, or where there is only the straight line of a dead lead."""
    bend, size = 0.0, 0.0
    for at in range(BEFORE - _HALF_QRS // 2, BEFORE + _HALF_QRS // 2):
        bend += abs(steps[at + 1] - steps[at])
        size += abs(steps[at])
    return bend > _LEAST_BEND * size + 1e-9


@kernel
def _median_of_rows(rows: FloatArray) -> FloatArray:
    """Each column's median without its NaN, by a sorting network that runs on all at once."""
    count, length = rows.shape
    ordered, known = np.empty((count, length)), np.zeros(length, np.int64)
    for row in range(count):
        for at in range(length):
            missing = math.isnan(rows[row, at])
            ordered[row, at] = np.inf if missing else rows[row, at]
            known[at] += 0 if missing else 1
    for sweep in range(count):
        for row in range(sweep % 2, count - 1, 2):
            for at in range(length):
                one, other = ordered[row, at], ordered[row + 1, at]
                ordered[row, at] = one if one < other else other
                ordered[row + 1, at] = other if one < other else one
    median = np.full(length, np.nan)
    for at in range(length):
        if known[at]:
            median[at] = (ordered[(known[at] - 1) // 2, at] + ordered[known[at] // 2, at]) / 2
    return median


@kernel
def average(steps: FloatArray, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The weighted mean of the steps, and a sample of the noise that is left in it.

    The second is the same mean of what each beat leaves over, with signs that cancel the heart.
    `steps` becomes those leftovers, zero where a beat was missing.
    """
    leads, beats, _ = steps.shape
    mean, noise = np.zeros((leads, LENGTH)), np.zeros((leads, LENGTH))
    for lead in range(leads):
        present, total, left = np.zeros(LENGTH), mean[lead], noise[lead]
        for beat in range(beats):
            row, weight = steps[lead, beat], weights[lead, beat]
            for at in range(LENGTH):
                total[at] += 0.0 if math.isnan(row[at]) else weight * row[at]
                present[at] += 0.0 if math.isnan(row[at]) else weight
        for at in range(LENGTH):
            present[at] = 1 / max(present[at], 1e-300)
            total[at] *= present[at]
        balance = 0.0
        for beat in range(beats):
            row = steps[lead, beat]
            signed = weights[lead, beat] if balance <= 0 else -weights[lead, beat]
            balance += signed
            for at in range(LENGTH):
                row[at] = 0.0 if math.isnan(row[at]) else row[at] - total[at]
                left[at] += signed * row[at] * present[at]
    return mean, noise
