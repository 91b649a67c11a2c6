"""Lines a beat up with the known QRS shapes."""

import math

import numpy as np

from leadwatch.dsp.arrays import FloatArray, Record, Records
from leadwatch.dsp.compiled import inner_kernel
from leadwatch.dsp.morphology.state import SLOTS, TAPS
from leadwatch.dsp.signal.cutting import cut_out
from leadwatch.dsp.sums import dot

UNMATCHED = -1
_SAME_SHAPE_DISTANCE = 0.22  # a correlation of about 0.9, as in OSEA
_NOISE_ALLOWANCE = 1.6
_FULL_VOTE_SNR = 8.0
_CLOSE_ENOUGH_TO_STOP = 0.1
_FURTHEST = 1.5  # so that one wild lead cannot outvote the rest
_CLEARLY_BETTER = 0.8  # else one class would split into many
_TINY = 1e-30


@inner_kernel
def cut_between(
    classes: Record, rows: FloatArray, column: int, known: int, first: float, out: FloatArray
) -> None:
    """`cut_out` from a fractional position, by Lagrange's interpolation."""
    start, taps, padded = math.floor(first) - (TAPS // 2 - 1), classes.taps, classes.padded
    cut_out(rows, column, known, start, padded[: len(out) + TAPS])
    for tap in range(TAPS):
        above = below = 1.0
        for other in range(TAPS):
            if other != tap:
                above, below = above * (first - start - other), below * (tap - other)
        taps[tap] = above / below
    for at in range(len(out)):
        total = 0.0
        for tap in range(TAPS):
            total += taps[tap] * padded[at + tap]
        out[at] = total


@inner_kernel
def match(
    classes: Record, leads: Records, slope: FloatArray, known: int, qrs: int
) -> tuple[int, float]:
    """The slot of the beat at `qrs` in a history of slopes, and the shift to its centre."""
    flank, reach = classes.flank, classes.qrs_half + classes.flank
    for column in range(len(leads)):
        around = leads[column].around[: 2 * reach + 1]
        cut_out(slope, column, known, qrs - reach, around)
        # A geometric mean, as one flank may hold a steep wave.
        after = around[len(around) - flank :]
        both = dot(around, around, flank) * dot(after, after, flank)
        leads[column].flank_noise = math.sqrt(both) / flank
    best, best_shift, nearest, best_unexplained = UNMATCHED, 0.0, 2.0, 2.0
    for place in range(SLOTS):
        slot = classes.order[place]
        if classes.popularity[slot] == 0 or nearest < _CLOSE_ENOUGH_TO_STOP:
            break
        shift, distance, unexplained = _compare(classes, leads, slot)
        if distance < _CLEARLY_BETTER * nearest:
            best, best_shift, nearest, best_unexplained = slot, shift, distance, unexplained
    if best_unexplained > _SAME_SHAPE_DISTANCE:
        best, best_shift = UNMATCHED, 0.0
    return best, best_shift


@inner_kernel
def _compare(classes: Record, leads: Records, slot: int) -> tuple[float, float, float]:
    """The best shift of the beat in hand, its distance from the slot's QRS, and the part not noise.

    A distance is the energy of the difference over the mean energy of the two, so 0 for equal
    beats and 2 for unrelated ones. Each lead votes by its SNR.
    """
    width, most, fits = 2 * classes.qrs_half + 1, classes.most_shift, classes.fits
    earliest = classes.flank - most
    for at in range(2 * most + 1):
        fits[at] = 0.0
    for index in range(len(leads)):
        lead = leads[index]
        known, beat = lead.qrs[slot], lead.around[classes.flank :]
        energy, lead.vote, lead.size = dot(known, known, width), 0.0, 1.0
        if lead.is_live and energy != 0:
            lead.size = (energy + dot(beat, beat, width)) / 2
            lead.vote = lead.size / (lead.size + _FULL_VOTE_SNR * width * lead.flank_noise)
            for at in range(2 * most + 1):
                fits[at] += lead.vote / lead.size * dot(known, lead.around[earliest + at :], width)

    best = most
    for at in range(2 * most + 1):
        if fits[at] > fits[best]:
            best = at
    total = distance = unexplained = 0.0
    for index in range(len(leads)):
        lead, apart = leads[index], 0.0
        for at in range(width):
            miss = lead.around[np.uint64(earliest + best + at)] - lead.qrs[slot, at]
            apart += miss * miss
        beyond_noise = max(0.0, apart - _NOISE_ALLOWANCE * width * lead.flank_noise)
        total += lead.vote
        distance += lead.vote * min(_FURTHEST, apart / lead.size)
        unexplained += lead.vote * min(_FURTHEST, beyond_noise / lead.size)
    if total == 0:
        return 0.0, 2.0, 2.0

    shift, closer = float(best - most), 0.0
    if 0 < best < 2 * most:
        bend = 2 * fits[best] - fits[best - 1] - fits[best + 1]
        fraction = (fits[best + 1] - fits[best - 1]) / (2 * bend + _TINY)
        # Half a sample off, a narrow QRS differs from itself enough to pass for another shape.
        shift, closer = shift + fraction, bend * fraction * fraction
    return shift, max(0.0, distance - closer) / total, max(0.0, unexplained - closer) / total
