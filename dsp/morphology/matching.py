"""Lines a beat up with the known QRS shapes. Arrays here have one row a lead."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.dsp.compiled import kernel

_INTERPOLATION_TAPS = 6
_NOISE_ALLOWANCE = 1.6
_FULL_VOTE_SNR = 8.0
_CLOSE_ENOUGH_TO_STOP = 0.1
_FURTHEST = 1.5  # so that one wild lead cannot outvote the rest
_CLEARLY_BETTER = 0.8  # else one class would split into many
_TINY = 1e-30


@kernel
def cut_out(rows: FloatArray, mask: int, known: int, first: float, count: int) -> FloatArray:
    """`count` samples of a history from the fractional position `first`; zero where unknown."""
    whole, leads = int(np.floor(first)), rows.shape[1]
    reach = _INTERPOLATION_TAPS // 2 - 1
    padded = np.zeros((leads, count + _INTERPOLATION_TAPS))
    for at in range(max(0, reach - whole), min(padded.shape[1], known - whole + reach)):
        row = np.uint64((whole - reach + at) & mask)
        for lead in range(leads):
            padded[lead, np.uint64(at)] = rows[row, lead]
    weights = np.ones(_INTERPOLATION_TAPS)  # Lagrange's
    for tap in range(_INTERPOLATION_TAPS):
        for other in range(_INTERPOLATION_TAPS):
            if other != tap:
                weights[tap] *= (first - whole + reach - other) / (tap - other)
    out = np.empty((leads, count))
    for lead in range(leads):
        for at in range(count):
            total = 0.0
            for tap in range(_INTERPOLATION_TAPS):
                total += weights[tap] * padded[lead, at + tap]
            out[lead, at] = total
    return out


@kernel
def dot(first: FloatArray, second: FloatArray, count: int) -> float:
    total = 0.0
    for at in range(count):
        total += first[at] * second[at]
    return total


@kernel
def flank_noise(around: FloatArray, flank: int) -> FloatArray:
    """Each lead's power beside the QRS. A geometric mean, as one flank may hold a steep wave."""
    noise = np.empty(len(around))
    for lead in range(len(around)):
        before, after = around[lead], around[lead, around.shape[1] - flank :]
        noise[lead] = np.sqrt(dot(before, before, flank) * dot(after, after, flank)) / flank
    return noise


@kernel
def compare(
    around: FloatArray, noise: FloatArray, live: FloatArray, qrs: FloatArray, most_shift: int
) -> tuple[float, float, float]:
    """The best shift of the QRS amid `around`, its distance from `qrs`, and the part not noise.

    A distance is the energy of the difference over the mean energy of the two, so 0 for equal
    beats and 2 for unrelated ones. Each lead votes by its SNR.
    """
    leads, width = qrs.shape
    middle = (around.shape[1] - width) // 2
    votes, sizes = np.zeros(leads), np.ones(leads)
    fits = np.zeros(2 * most_shift + 1)
    for lead in range(leads):
        known, beat = qrs[lead], around[lead, middle:]
        energy = dot(known, known, width)
        if live[lead] == 0 or energy == 0:
            continue
        sizes[lead] = (energy + dot(beat, beat, width)) / 2
        votes[lead] = sizes[lead] / (sizes[lead] + _FULL_VOTE_SNR * width * noise[lead])
        for at in range(len(fits)):
            shifted = around[lead, middle - most_shift + at :]
            fits[at] += votes[lead] / sizes[lead] * dot(known, shifted, width)

    best = most_shift
    for at in range(len(fits)):
        if fits[at] > fits[best]:
            best = at
    total = distance = unexplained = 0.0
    for lead in range(leads):
        known, beat = qrs[lead], around[lead, middle - most_shift + best :]
        apart = 0.0
        for at in range(width):
            apart += (beat[at] - known[at]) ** 2
        beyond_noise = max(0.0, apart - _NOISE_ALLOWANCE * width * noise[lead])
        total += votes[lead]
        distance += votes[lead] * min(_FURTHEST, apart / sizes[lead])
        unexplained += votes[lead] * min(_FURTHEST, beyond_noise / sizes[lead])
    if total == 0:
        return 0.0, 2.0, 2.0

    shift, closer = float(best - most_shift), 0.0
    if 0 < best < len(fits) - 1:
        bend = 2 * fits[best] - fits[best - 1] - fits[best + 1]
        fraction = (fits[best + 1] - fits[best - 1]) / (2 * bend + _TINY)
        # Half a sample off, a narrow QRS differs from itself enough to pass for another shape.
        shift, closer = shift + fraction, bend * fraction**2
    return shift, max(0.0, distance - closer) / total, max(0.0, unexplained - closer) / total


@kernel
def closest_class(
    around: FloatArray,
    noise: FloatArray,
    live: FloatArray,
    qrs_by_slot: FloatArray,
    slots: IntArray,
    most_shift: int,
) -> tuple[int, float, float, float]:
    """The nearest of `slots`, or -1, with what `compare` says of it. Likelier slots come first."""
    best = (-1, 0.0, 2.0, 2.0)
    for slot in slots:
        shift, distance, unexplained = compare(around, noise, live, qrs_by_slot[slot], most_shift)
        if distance < _CLEARLY_BETTER * best[2]:
            best = (slot, shift, distance, unexplained)
        if best[2] < _CLOSE_ENOUGH_TO_STOP:
            break
    return best
