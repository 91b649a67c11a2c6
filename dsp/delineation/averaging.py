"""From aligned beats to one. Arrays run by lead, then beat, then time on the grid.

Beats are combined as steps from one sample to the next, not as levels. A beat can then drop out
part of the way, at a gap or an early successor, and leave no jump in the result.
"""

import math

import numpy as np

from leadwatch.dsp.arrays import Record, Records, Singles, record_type
from leadwatch.dsp.compiled import brief_kernel, inner_kernel
from leadwatch.dsp.delineation.conditioning import subtract_line
from leadwatch.dsp.sums import median_of

BEFORE, AFTER = 132, 188  # samples of a complex around the middle of its QRS: 528 and 752 ms
LENGTH = BEFORE + AFTER
_HALF_QRS = 18
_KNOT_FROM, _KNOT_TO = 28, 14  # samples before the middle of the QRS: about the PR segment
_QRS_SAY = 0.05  # in a beat's weight, since a QRS changes from beat to beat by itself
_POWER_FLOOR = 0.25  # of the usual beat's, so that no one beat outweighs all the others
_LEAST_BEND = 0.03  # of a QRS's slope; a filtered flat line has less
_CHORD = 4  # beats are compared by their rise over 16 ms, the scale at which borders are found
_CHORDS = LENGTH // _CHORD
_SAY = np.where(abs(np.arange(0, LENGTH, _CHORD) - BEFORE) <= _HALF_QRS, _QRS_SAY, 1).astype("f4")
_ROUNDING = np.float32(1e-6)  # all that a beat leaves over where it is the only one
_ZERO, _NAN, _INFINITY = np.float32(0), np.float32(np.nan), np.float32(np.inf)

# One member beat in one lead.
CUT = record_type(
    steps=(np.float32, LENGTH),  # from the sample before; in the end, less those of the complex
    chords=(np.float32, _CHORDS),
    ordered=(np.float32, _CHORDS),  # over the beats, each chord by its size
    power=float,  # of the chords around their median
    weight=float,
)
# The complex in one lead.
MEAN = record_type(
    steps=(np.float32, LENGTH),  # zero for a lead that is off
    noise=(np.float32, LENGTH),  # steps of noise as strong as that left in `steps`
    present=(np.float32, LENGTH),  # the weight of the beats that reach each sample
    known=(np.int32, _CHORDS),  # how many beats have each chord
    median=(np.float32, _CHORDS),
    beat_count=int,  # of those that have any weight
)


@brief_kernel
def average(signal: Singles, beats: Records, cuts: Records, means: Records) -> int:
    """Fill in each lead's MEAN, and its row of `cuts` with the members. Spoils `signal`.

    Returns the fewest beats that any lead has.
    """
    fewest = len(beats)
    for lead in range(len(signal)):
        _level_baseline(signal[lead], beats)
        row = cuts[lead, : _cut_steps(signal[lead], beats, cuts[lead])]
        _median_chords(row, means[lead])
        _weigh_beats(row, means[lead])
        _average(row, means[lead])
        fewest = min(fewest, means[lead].beat_count)
    return fewest


@inner_kernel
def _level_baseline(trace: Singles, beats: Records) -> None:
    """Subtract the straight lines that join the same quiet point of successive members."""
    before, level_before = -1, 0.0
    for beat in range(len(beats)):
        knot = round(beats[beat].position) - _KNOT_FROM if beats[beat].is_member else -1
        if knot <= before or knot + _KNOT_FROM > len(trace):
            continue
        level, quiet = 0.0, trace[knot:]
        for at in range(_KNOT_FROM - _KNOT_TO):
            level += quiet[at] / (_KNOT_FROM - _KNOT_TO)
        if math.isnan(level):
            continue
        if before < 0:
            before, level_before = 0, level
        # Stopping short of the knot leaves its samples as they were for the next line.
        subtract_line(trace[before:knot], level_before, (level - level_before) / (knot - before))
        before, level_before = knot, level
    subtract_line(trace[max(before, 0) :], level_before, 0.0)


@inner_kernel
def _cut_steps(trace: Singles, beats: Records, cuts: Records) -> int:
    """Each member's steps, shifted by cubic interpolation and NaN beyond its reach; their count."""
    count = 0
    for beat in range(len(beats)):
        own = beats[beat]
        if not own.is_member:
            continue
        whole = math.floor(own.position)
        f, first = own.position - whole, whole - BEFORE
        a, b = np.float32(f * (-0.5 + f * (1 - 0.5 * f))), np.float32(1 + f * f * (1.5 * f - 2.5))
        c, d = np.float32(f * (0.5 + f * (2 - 1.5 * f))), np.float32(f * f * (0.5 * f - 0.5))
        low = max(max(first, 2), int(own.position - own.before))
        high = min(min(first + LENGTH, len(trace) - 2), int(own.position + own.after))
        steps, count = cuts[count].steps, count + 1
        for at in range(LENGTH):
            steps[at] = _NAN
        x, out = trace[low - 2 :], steps[low - first :]
        for at in range(high - low):
            early, middle, late = x[at + 1], x[at + 2], x[at + 3]
            rise = a * (early - x[at]) + b * (middle - early) + c * (late - middle)
            out[at] = rise + d * (x[at + 4] - late)
    return count


@inner_kernel
def _median_chords(cuts: Records, mean: Record) -> None:
    """Each chord's median over the beats, by a sorting network that runs on all chords at once.

    A beat has no chords where its QRS is missing, or is only the straight line of a dead lead.
    """
    known = mean.known
    for beat in range(len(cuts)):
        steps, chords, ordered = cuts[beat].steps, cuts[beat].chords, cuts[beat].ordered
        bend = size = _ZERO
        for at in range(BEFORE - _HALF_QRS // 2, BEFORE + _HALF_QRS // 2):
            bend += abs(steps[at + 1] - steps[at])
            size += abs(steps[at])
        lack = _ZERO if bend > _LEAST_BEND * size + 1e-9 else _NAN
        for at in range(_CHORDS):
            first = _CHORD * at
            rise = lack + steps[first] + steps[first + 1] + steps[first + 2] + steps[first + 3]
            chords[at], ordered[at] = rise, _INFINITY if math.isnan(rise) else rise
            known[at] = (known[at] if beat else 0) + (not math.isnan(rise))
        for later in range(beat, 0, -1):
            low, high = cuts[later - 1].ordered, cuts[later].ordered
            for at in range(_CHORDS):
                one, other = low[at], high[at]
                low[at], high[at] = one if one < other else other, other if one < other else one
    for at in range(_CHORDS):
        lower, upper = max(known[at] - 1, 0) // 2, known[at] // 2
        mean.median[at] = (cuts[lower].ordered[at] + cuts[upper].ordered[at]) / 2


@inner_kernel
def _weigh_beats(cuts: Records, mean: Record) -> None:
    """The inverse of each beat's power around the median of the beats; summing to 1."""
    for beat in range(len(cuts)):
        chords, power, say = cuts[beat].chords, _ZERO, _ZERO
        for at in range(_CHORDS):
            error = chords[at] - mean.median[at]
            share, error = (_ZERO, _ZERO) if math.isnan(error) else (_SAY[at], error)
            power, say = power + share * error * error, say + share
        cuts[beat].power = power / say
    floor, total, count = _POWER_FLOOR * median_of(cuts["power"]) + 1e-60, 1e-300, 0
    for beat in range(len(cuts)):
        cut = cuts[beat]
        cut.weight = 0.0 if math.isnan(cut.power) else 1 / (cut.power + floor)
        total, count = total + cut.weight, count + (cut.weight > 0)
    for beat in range(len(cuts)):
        cuts[beat].weight /= total
    mean.beat_count = count


@inner_kernel
def _average(cuts: Records, mean: Record) -> None:
    """The weighted mean of the steps, and a sample of the noise that is left in it.

    The second is the same mean of what each beat leaves over, with signs that cancel the heart.
    Each cut's steps become those leftovers, zero where the beat was missing.
    """
    total, noise, present = mean.steps, mean.noise, mean.present
    for at in range(LENGTH):
        total[at] = noise[at] = present[at] = _ZERO
    for beat in range(len(cuts)):
        steps, weight = cuts[beat].steps, np.float32(cuts[beat].weight)
        for at in range(LENGTH):
            share, step = (_ZERO, _ZERO) if math.isnan(steps[at]) else (weight, steps[at])
            total[at] += share * step
            present[at] += share
    for at in range(LENGTH):
        present[at] = np.float32(1) / (present[at] + np.float32(1e-30))
        total[at] *= present[at]
    balance = 0.0
    for beat in range(len(cuts)):
        steps, weight = cuts[beat].steps, np.float32(cuts[beat].weight)
        signed = weight if balance <= 0 else -weight
        balance += float(signed)
        for at in range(LENGTH):
            left = steps[at] - total[at]
            steps[at] = left = left if abs(left) > _ROUNDING * abs(total[at]) else _ZERO
            noise[at] += signed * left * present[at]
