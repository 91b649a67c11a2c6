"""How one beat's waves differ from the usual beat's. Arrays here have one row a lead."""

import math

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import fields, kernel
from leadwatch.dsp.morphology.matching import dot
from leadwatch.dsp.morphology.width import HALF_VOTE_SNR, duration_of, levels_of

BEFORE_S, AFTER_S = 0.26, 0.40
AT = fields(
    "slope_distance level_distance least_difference mean_difference slowness_ratio "
    "duration_ratio size_ratio t_difference p_correlation slowness duration noise sharpness"
)

_QRS_S = (-0.09, 0.11)
_T_S = (0.08, 0.34)
_P_S = (-0.22, -0.06)
_MOST_SHIFT_S = 0.035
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
    beat: FloatArray,
    usual: FloatArray,
    sharpest: FloatArray,
    noise: FloatArray,
    live: FloatArray,
    work_hz: float,
    out: FloatArray,
) -> bool:
    """Fills `out` in the order of AT, mostly as logarithms; False if no lead has a say.

    Both beats are slopes from BEFORE_S to AFTER_S. Each lead votes by its SNR.
    """
    leads, centre = len(beat), round(BEFORE_S * work_hz)
    first, count = centre + round(_QRS_S[0] * work_hz), round((_QRS_S[1] - _QRS_S[0]) * work_hz)
    votes, weights, total = np.zeros(leads), np.zeros(leads), 0.0
    for lead in range(leads):
        own, known = beat[lead, first:], usual[lead, first:]
        energy, usual_energy = dot(own, own, count), dot(known, known, count)
        if live[lead] and energy > 0 and usual_energy > 0:
            size = math.sqrt(energy * usual_energy)
            votes[lead] = size / (size + HALF_VOTE_SNR * count * noise[lead])
            weights[lead] = votes[lead] / size
            total += votes[lead]
    if total == 0:
        return False
    shift = _best_shift(beat, usual, weights, first, count, round(_MOST_SHIFT_S * work_hz))

    t_first, t_count = centre + round(_T_S[0] * work_hz), round((_T_S[1] - _T_S[0]) * work_hz)
    p_first, p_count = centre + round(_P_S[0] * work_hz), round((_P_S[1] - _P_S[0]) * work_hz)
    ours, theirs = np.empty(t_count), np.empty(t_count)
    power, usual_power = np.zeros(count), np.zeros(count)
    out[:] = 0.0
    for lead in range(leads):
        if votes[lead] == 0:
            continue
        vote = votes[lead] / total
        own, known = beat[lead, first + shift :], usual[lead, first:]
        steep, usual_steep = dot(own, own, count) + _TINY, dot(known, known, count)
        size, usual_size = levels_of(own, count, ours), levels_of(known, count, theirs)
        shared = dot(ours, theirs, count)
        difference = (size + usual_size - 2 * shared) / (size + usual_size)
        out[AT.slope_distance] += vote * (
            1 - dot(own, known, count) / math.sqrt(steep * usual_steep)
        )
        out[AT.level_distance] += vote * (1 - shared / math.sqrt(size * usual_size))
        out[AT.least_difference] += vote * math.log(difference + 0.01)
        out[AT.mean_difference] += vote * difference
        out[AT.slowness_ratio] += vote * math.log(size / steep * usual_steep / usual_size) / 2
        out[AT.size_ratio] += vote * math.log(size / usual_size) / 2
        out[AT.slowness] += vote * math.log(size / steep / work_hz**2) / 2
        out[AT.noise] += vote * count * noise[lead] / steep
        out[AT.sharpness] += vote * math.log(count * sharpest[lead] / size + 0.001)
        own, floor = beat[lead, first:], 2 * noise[lead]
        for at in range(count):
            power[at] += vote * max(0.0, own[at] * own[at] - floor) / steep
            usual_power[at] += vote * max(0.0, known[at] * known[at] - floor) / usual_steep

        t_size = levels_of(beat[lead, t_first + shift :], t_count, ours)
        t_size += levels_of(usual[lead, t_first:], t_count, theirs)
        t_apart = max(0.0, t_size - 2 * dot(ours, theirs, t_count))
        out[AT.t_difference] += vote * math.log(t_apart / (usual_size + size) + 0.002)
        p_size = levels_of(beat[lead, p_first + shift :], p_count, ours)
        p_size += levels_of(usual[lead, p_first:], p_count, theirs)
        out[AT.p_correlation] += vote * 2 * dot(ours, theirs, p_count) / p_size
    duration = duration_of(power)
    out[AT.duration_ratio], out[AT.duration] = (
        math.log(duration / duration_of(usual_power)),
        math.log(duration / work_hz),
    )
    out[AT.slope_distance], out[AT.level_distance] = (
        math.log(out[AT.slope_distance] + 0.02),
        math.log(out[AT.level_distance] + 0.01),
    )
    out[AT.mean_difference], out[AT.noise] = (
        math.log(out[AT.mean_difference] + 0.01),
        math.log(out[AT.noise] + 0.003),
    )
    return True
