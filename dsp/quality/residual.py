"""What is left of one lead of a beat once the heart is taken out."""

import math

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import inner_kernel

_QRS_REACH_S = 0.14
_QRS_LEAST_HALF_S = 0.04
_QRS_RAMP_S = 0.02
_QRS_EDGE_SHARE = 0.03  # of the peak of the slope's power
_BREATHING_GAIN_SD = 0.12
_BEAT_TO_BEAT_SHARE = 0.004  # of the QRS's power, which a template cannot predict
_MOST_NOISE_IN_QRS = 3.0  # times the noise beside it
_T_WAVE_END_S = 0.5
_T_WAVE_SMOOTHING_S = 0.03
_TINY = 1e-30


@inner_kernel
def add_qrs_power(
    slope: FloatArray, noise: float, qrs_at: int, work_hz: float, power: FloatArray
) -> None:
    """A lead's say in where the QRS lies."""
    reach = int(_QRS_REACH_S * work_hz)
    low, high = max(0, qrs_at - reach), min(len(slope), qrs_at + reach + 1)
    own, shared, energy = slope[low:], power[low:], 0.0
    for at in range(high - low):
        energy += own[at] * own[at]
    weight = 1 / (energy + 10 * (high - low) * noise + _TINY)
    for at in range(high - low):
        shared[at] += weight * own[at] * own[at]


@inner_kernel
def into_qrs_mask(power: FloatArray, qrs_at: int, work_hz: float) -> float:
    """In place: 1 over the QRS, 0 away from it. Returns its sum."""
    reach, peak, total = int(_QRS_REACH_S * work_hz), 0.0, 0.0
    low, high = max(0, qrs_at - reach), min(len(power), qrs_at + reach + 1)
    for at in range(low, high):
        peak = max(peak, power[at])
    onset, offset = qrs_at - _QRS_LEAST_HALF_S * work_hz, qrs_at + _QRS_LEAST_HALF_S * work_hz
    for at in range(low, high):
        if power[at] > _QRS_EDGE_SHARE * peak:
            onset, offset = min(onset, float(at)), max(offset, float(at))
    for at in range(len(power)):
        place = float(np.int32(at))  # which converts a vector at a time
        outside = max(onset - place, place - offset) / (_QRS_RAMP_S * work_hz)
        power[at] = min(1.0, max(0.0, 1 - outside))
        total += power[at]
    return total


@inner_kernel
def qrs_distance(beat: FloatArray, template: FloatArray, mask: FloatArray) -> float:
    """The energy of the difference over the mean energy of the two."""
    apart = both = _TINY
    for at in range(len(mask)):
        own, known = beat[at], template[at]
        apart += mask[at] * (own - known) * (own - known)
        both += mask[at] * (own * own + known * known)
    return 2 * apart / both


@inner_kernel
def subtract_template(
    beat: FloatArray, template: FloatArray, mask: FloatArray, residual: FloatArray
) -> None:
    """Change within the QRS is mostly cardiac, so it is held to what the noise beside explains."""
    count = len(beat)
    inside = outside = beside = cardiac = along = _TINY
    for at in range(count):
        residual[at] = beat[at] - template[at]
        inside += mask[at]
        outside += 1 - mask[at]
        beside += (1 - mask[at]) * residual[at] * residual[at]
        cardiac += mask[at] * template[at] * template[at]
        along += mask[at] * template[at] * residual[at]
    noise = beside / outside
    swell = along / (cardiac + 4 * noise / (_BREATHING_GAIN_SD * _BREATHING_GAIN_SD))
    mean = within = 0.0
    for at in range(count):
        residual[at] -= swell * mask[at] * template[at]
        mean += mask[at] * residual[at] / inside
        within += mask[at] * residual[at] * residual[at] / inside
    noise_share = noise / (noise + _BEAT_TO_BEAT_SHARE * cardiac / inside)
    allowed = noise + noise_share * (min(within, _MOST_NOISE_IN_QRS * noise) - noise)
    keep = math.sqrt(min(1.0, allowed / (within + _TINY)))
    for at in range(count):
        # Around the mean slope, so that the signal's level on both sides is kept.
        residual[at] -= (1 - keep) * mask[at] * (residual[at] - mean)


@inner_kernel
def blank_waves(
    beat: FloatArray, mask: FloatArray, qrs_at: int, work_hz: float, residual: FloatArray
) -> None:
    """For a beat with no template: drop the QRS, and what is slow enough to be its T."""
    count = len(beat)
    half = max(1, int(_T_WAVE_SMOOTHING_S * work_hz))
    end = _T_WAVE_END_S * work_hz
    for at in range(count):
        slow = total = 0.0
        if 0 < at - qrs_at < end:
            for near in range(max(0, at - half), min(count, at + half + 1)):
                slow += (1 - mask[near]) * beat[near]
                total += 1 - mask[near]
            slow *= min(1.0, 5 * (1 - (at - qrs_at) / end)) / (total + _TINY)
        residual[at] = (1 - mask[at]) * (beat[at] - slow)
