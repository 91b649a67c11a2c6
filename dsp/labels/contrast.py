"""How one beat's waves differ from the usual beat's. Arrays here have one row a lead."""

import math

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import fields, kernel
from leadwatch.dsp.morphology.matching import dot
from leadwatch.dsp.morphology.width import HALF_VOTE_SNR, duration_of, levels_of

BEFORE_S, AFTER_S = 0.14, 0.40
AT = fields(
    "slope_distance level_distance least_difference mean_difference slowness_ratio "
    "duration_ratio size_ratio t_difference slowness duration noise sharpness spike "
    "spike_over_noise own_distance motion muscle"
)
# The rows of what is known of each lead. `spike` is the peak power above the band before the QRS.
LEAD = fields("live noise motion muscle sharpest spike own_distance")

_QRS_S = (-0.09, 0.11)
_T_S = (0.08, 0.34)
_MOST_SHIFT_S = 0.035
_ONSET_SHARE, _LATEST_ONSET_S = 0.015, 0.035  # of the QRS's power; and before its peak
_TINY = 1e-30


@kernel
def _best_shift(
    beat: FloatArray, usual: FloatArray, weights: FloatArray, first: int, count: int, most: int
) -> int:
    best, best_fit = 0, 0.0
    for shift in range(-most, most + 1):
        fit = 0.0
        for lead in range(len(beat)):
            fit += weights[lead] * dot(beat[lead, first + shift :], usual[lead, first:], count)
        if fit > best_fit:
            best, best_fit = shift, fit
    return best


@kernel
def contrast(
    beat: FloatArray, usual: FloatArray, leads: FloatArray, work_hz: float, out: FloatArray
) -> float:
    """Fills AT, mostly with logarithms, whose small offsets say what is too little to matter.

    Both beats are slopes from BEFORE_S to AFTER_S. Each lead votes by its SNR. Returns the samples
    from the beat's peak to where the usual beat would begin; NaN if no lead has a say.
    """
    centre, noise = round(BEFORE_S * work_hz), leads[LEAD.noise]
    first, count = centre + round(_QRS_S[0] * work_hz), round((_QRS_S[1] - _QRS_S[0]) * work_hz)
    votes, weights, total = np.zeros(len(beat)), np.zeros(len(beat)), 0.0
    for lead in range(len(beat)):
        own, known = beat[lead, first:], usual[lead, first:]
        energy, usual_energy = dot(own, own, count), dot(known, known, count)
        if leads[LEAD.live, lead] and energy > 0 and usual_energy > 0:
            size = math.sqrt(energy * usual_energy)
            votes[lead] = size / (size + HALF_VOTE_SNR * count * noise[lead])
            weights[lead] = votes[lead] / size
            total += votes[lead]
    if total == 0:
        return np.nan
    shift = _best_shift(beat, usual, weights, first, count, round(_MOST_SHIFT_S * work_hz))

    t_first, t_count = centre + round(_T_S[0] * work_hz), round((_T_S[1] - _T_S[0]) * work_hz)
    ours, theirs = np.empty(t_count), np.empty(t_count)
    power, usual_power, own_values = np.zeros(count), np.zeros(count), np.zeros(len(AT))
    out[: len(AT)] = 0.0
    for lead in range(len(beat)):
        if votes[lead] == 0:
            continue
        own, known, x = beat[lead, first + shift :], usual[lead, first:], own_values
        steep, usual_steep = dot(own, own, count) + _TINY, dot(known, known, count)
        size, usual_size = levels_of(own, count, ours), levels_of(known, count, theirs)
        shared, facts = dot(ours, theirs, count), leads[:, lead]
        x[AT.slope_distance] = 1 - dot(own, known, count) / math.sqrt(steep * usual_steep)
        x[AT.level_distance] = 1 - shared / math.sqrt(size * usual_size)
        x[AT.mean_difference] = (size + usual_size - 2 * shared) / (size + usual_size)
        x[AT.least_difference] = math.log(x[AT.mean_difference] + 0.01)
        x[AT.slowness_ratio] = math.log(size / steep * usual_steep / usual_size) / 2
        x[AT.size_ratio] = math.log(size / usual_size) / 2
        x[AT.slowness] = math.log(size / steep / work_hz**2) / 2
        x[AT.noise], x[AT.own_distance] = count * noise[lead] / steep, facts[LEAD.own_distance]
        x[AT.sharpness] = math.log(count * facts[LEAD.sharpest] / size + 0.001)
        x[AT.spike] = math.log(count * facts[LEAD.spike] / size + 0.0003)
        x[AT.spike_over_noise] = math.log(facts[LEAD.spike] / (facts[LEAD.muscle] + _TINY) + 1)
        x[AT.motion] = math.log(count * facts[LEAD.motion] / usual_size + 0.001)
        x[AT.muscle] = math.log(count * facts[LEAD.muscle] / usual_size + 0.0001)
        t_size = levels_of(beat[lead, t_first + shift :], t_count, ours)
        t_size += levels_of(usual[lead, t_first:], t_count, theirs)
        t_apart = max(0.0, t_size - 2 * dot(ours, theirs, t_count))
        x[AT.t_difference] = math.log(t_apart / (usual_size + size) + 0.002)
        vote, own, floor = votes[lead] / total, beat[lead, first:], 2 * noise[lead]
        for at in range(len(AT)):
            out[at] += vote * x[at]
        for at in range(count):
            power[at] += vote * max(0.0, own[at] * own[at] - floor) / steep
            usual_power[at] += vote * max(0.0, known[at] * known[at] - floor) / usual_steep
    duration = duration_of(power)
    out[AT.duration_ratio] = math.log(duration / duration_of(usual_power))
    out[AT.duration] = math.log(duration / work_hz)
    for at in (AT.slope_distance, AT.level_distance, AT.mean_difference, AT.own_distance, AT.noise):
        out[at] = math.log(max(out[at], 0.0) + 0.01)
    return shift + min(_onset(usual_power) + first - centre, -_LATEST_ONSET_S * work_hz)


@kernel
def _onset(power: FloatArray) -> float:
    left = _ONSET_SHARE * power.sum()
    for at in range(len(power)):
        if power[at] > left:
            return float(at + left / power[at])
        left -= power[at]
    return 0.0
