"""What is left of a beat once the heart is taken out. Arrays here have one row a lead."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import kernel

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


@kernel
def qrs_mask(
    beat: FloatArray, template: FloatArray, noise: FloatArray, qrs_at: int, work_hz: float
) -> FloatArray:
    """1 over the QRS, 0 away from it. Taken from the template, or from a beat that has none."""
    leads, count = beat.shape
    reach = int(_QRS_REACH_S * work_hz)
    low, high = max(0, qrs_at - reach), min(count, qrs_at + reach + 1)
    power, peak = np.zeros(count), 0.0
    for lead in range(leads):
        slope = template[lead] if template[lead, qrs_at] != 0 else beat[lead]
        energy = 0.0
        for at in range(low, high):
            energy += slope[at] ** 2
        weight = 1 / (energy + 10 * (high - low) * noise[lead] + _TINY)
        for at in range(low, high):
            power[at] += weight * slope[at] ** 2
            peak = max(peak, power[at])
    onset, offset = qrs_at - _QRS_LEAST_HALF_S * work_hz, qrs_at + _QRS_LEAST_HALF_S * work_hz
    for at in range(low, high):
        if power[at] > _QRS_EDGE_SHARE * peak:
            onset, offset = min(onset, at), max(offset, at)
    mask = np.empty(count)
    for at in range(count):
        outside = max(onset - at, at - offset) / (_QRS_RAMP_S * work_hz)
        mask[at] = min(1.0, max(0.0, 1 - outside))
    return mask


@kernel
def qrs_distances(beat: FloatArray, template: FloatArray, mask: FloatArray) -> FloatArray:
    """The energy of the difference over the mean energy of the two."""
    distances = np.empty(len(beat))
    for lead in range(len(beat)):
        apart = both = _TINY
        for at in range(len(mask)):
            apart += mask[at] * (beat[lead, at] - template[lead, at]) ** 2
            both += mask[at] * (beat[lead, at] ** 2 + template[lead, at] ** 2)
        distances[lead] = 2 * apart / both
    return distances


@kernel
def subtract_template(
    beat: FloatArray, template: FloatArray, mask: FloatArray, residual: FloatArray
) -> None:
    """One lead.

    Within the QRS, change from beat to beat is mostly cardiac, so there the residual is held to
    what the noise beside it can explain.
    """
    count = len(beat)
    inside = outside = beside = cardiac = along = _TINY
    for at in range(count):
        residual[at] = beat[at] - template[at]
        inside += mask[at]
        outside += 1 - mask[at]
        beside += (1 - mask[at]) * residual[at] ** 2
        cardiac += mask[at] * template[at] ** 2
        along += mask[at] * template[at] * residual[at]
    noise = beside / outside
    swell = along / (cardiac + 4 * noise / _BREATHING_GAIN_SD**2)
    mean = within = 0.0
    for at in range(count):
        residual[at] -= swell * mask[at] * template[at]
        mean += mask[at] * residual[at] / inside
        within += mask[at] * residual[at] ** 2 / inside
    noise_share = noise / (noise + _BEAT_TO_BEAT_SHARE * cardiac / inside)
    allowed = noise + noise_share * (min(within, _MOST_NOISE_IN_QRS * noise) - noise)
    keep = np.sqrt(min(1.0, allowed / (within + _TINY)))
    for at in range(count):
        # Around the mean slope, so that the signal's level on both sides is kept.
        residual[at] -= (1 - keep) * mask[at] * (residual[at] - mean)


@kernel
def blank_waves(
    beat: FloatArray, mask: FloatArray, qrs_at: int, work_hz: float, residual: FloatArray
) -> None:
    """One lead of a beat with no template: drop the QRS, and what is slow enough to be its T."""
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


@kernel
def remove_heart(
    beat: FloatArray,
    template: FloatArray,
    template_noise: FloatArray,
    mask: FloatArray,
    qrs_at: int,
    work_hz: float,
) -> FloatArray:
    residual = np.empty(beat.shape)
    for lead in range(len(beat)):
        if template_noise[lead] < np.inf:
            subtract_template(beat[lead], template[lead], mask, residual[lead])
        else:
            blank_waves(beat[lead], mask, qrs_at, work_hz, residual[lead])
    return residual
