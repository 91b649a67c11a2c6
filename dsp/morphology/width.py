"""How wide a QRS is, with no need to find its borders."""

import math

from leadwatch.dsp.arrays import FloatArray, Record, Records
from leadwatch.dsp.compiled import inner_kernel
from leadwatch.dsp.sums import dot

HALF_VOTE_SNR = 15.0  # a lead this far over its noise, in power, has half a say
_TINY = 1e-30


@inner_kernel
def levels_of(slope: FloatArray, count: int, out: FloatArray) -> float:
    """The signal itself, less its mean and half of its tilt, which is wander as often as ST."""
    rise = 0.0
    for at in range(count):
        rise += slope[at]
    level = mean = energy = 0.0
    for at in range(count):
        level += slope[at] - rise / (2 * count)
        out[at] = level
        mean += level / count
    for at in range(count):
        out[at] -= mean
        energy += out[at] * out[at]
    return energy + _TINY


@inner_kernel
def duration_of(power: FloatArray) -> float:
    """The samples that hold the middle four fifths of the power."""
    total = below = inside = 0.0
    for at in range(len(power)):
        total += power[at]
    for at in range(len(power)):
        low, high = max(below, 0.1 * total), min(below + power[at], 0.9 * total)
        if high > low:
            inside += (high - low) / (power[at] + _TINY)
        below += power[at]
    return max(inside, 1.0)


@inner_kernel
def log_width(classes: Record, leads: Records, slot: int) -> float:
    """The mean of two measures in samples: the size over the slope, and the power's duration."""
    count, slowness, total = 2 * classes.qrs_half + 1, 0.0, _TINY
    power, levels = classes.power[:count], classes.levels[:count]
    for at in range(count):
        power[at] = 0.0
    for index in range(len(leads)):
        slope, noise = leads[index].qrs[slot], leads[index].slope_noise
        steep = dot(slope, slope, count) + _TINY
        vote = steep / (steep + HALF_VOTE_SNR * count * noise) if steep > 2 * _TINY else 0.0
        slowness += vote * math.log(levels_of(slope, count, levels) / steep) / 2
        total += vote
        for at in range(count):
            power[at] += vote * slope[at] * slope[at] / steep
    return (slowness / total + math.log(duration_of(power))) / 2
