"""How one beat's waves differ from the usual beat's."""

import math

import numpy as np

from leadwatch.dsp.arrays import FloatArray, Record, Records, record_type
from leadwatch.dsp.compiled import fields, inner_kernel
from leadwatch.dsp.morphology.state import SLOTS, room_for
from leadwatch.dsp.morphology.width import HALF_VOTE_SNR, duration_of, levels_of
from leadwatch.dsp.sums import dot

BEFORE_S, AFTER_S = 0.14, 0.40
AT = fields(
    "slope_distance level_distance least_difference mean_difference slowness_ratio "
    "duration_ratio size_ratio t_difference slowness duration noise sharpness spike "
    "spike_over_noise own_distance motion muscle"
)
_LENGTH = room_for(BEFORE_S + AFTER_S)
LEAD = record_type(
    is_live=bool,
    noise=float,
    motion=float,
    muscle=float,
    sharpest=float,  # the peak power above the band
    spike=float,  # the same, before the QRS
    own_distance=float,
    vote=float,
    weight=float,
    beat=(float, _LENGTH),  # slopes from BEFORE_S to AFTER_S
    means=(float, (SLOTS, _LENGTH)),
)
ROOM = record_type(
    values=(float, len(AT)),
    **dict.fromkeys(("ours", "theirs", "power", "usual_power"), (float, _LENGTH)),
)

_QRS_S = (-0.09, 0.11)
_T_S = (0.08, 0.34)
_MOST_SHIFT_S = 0.035
_ONSET_SHARE, _LATEST_ONSET_S = 0.015, 0.035  # of the QRS's power; and before its peak
_TINY = 1e-30


@inner_kernel
def contrast(leads: Records, slot: int, work_hz: float, room: Record, out: FloatArray) -> float:
    """Each lead's beat against its mean of `slot`. Each lead votes by its SNR.

    Fills AT, mostly with logarithms, whose small offsets say what is too little to matter. Returns
    the samples from the beat's peak to where the usual beat would begin; NaN if no lead has a say.
    """
    centre, total = round(BEFORE_S * work_hz), 0.0
    first, count = centre + round(_QRS_S[0] * work_hz), round((_QRS_S[1] - _QRS_S[0]) * work_hz)
    for index in range(len(leads)):
        lead = leads[index]
        own, known, lead.vote, lead.weight = lead.beat[first:], lead.means[slot][first:], 0.0, 0.0
        energy, usual_energy = dot(own, own, count), dot(known, known, count)
        if lead.is_live and energy > 0 and usual_energy > 0:
            size = math.sqrt(energy * usual_energy)
            lead.vote = size / (size + HALF_VOTE_SNR * count * lead.noise)
            lead.weight = lead.vote / size
            total += lead.vote
    if total == 0:
        return np.nan
    shift = _best_shift(leads, slot, first, count, round(_MOST_SHIFT_S * work_hz))

    power, usual_power = room.power[:count], room.usual_power[:count]
    for at in range(count):
        power[at] = usual_power[at] = 0.0
    for at in range(len(AT)):
        out[at] = 0.0
    for index in range(len(leads)):
        lead = leads[index]
        if lead.vote == 0:
            continue
        steep, usual_steep = _differences(lead, slot, (first, count, shift), work_hz, room)
        vote, floor = lead.vote / total, 2 * lead.noise
        own, known = lead.beat[first:], lead.means[slot][first:]
        for at in range(len(AT)):
            out[at] += vote * room.values[at]
        for at in range(count):
            power[at] += vote * max(0.0, own[at] * own[at] - floor) / steep
            usual_power[at] += vote * max(0.0, known[at] * known[at] - floor) / usual_steep
    duration = duration_of(power)
    out[AT.duration_ratio] = math.log(duration / duration_of(usual_power))
    out[AT.duration] = math.log(duration / work_hz)
    for at in (AT.slope_distance, AT.level_distance, AT.mean_difference, AT.own_distance, AT.noise):
        out[at] = math.log(max(out[at], 0.0) + 0.01)
    return shift + min(_onset(usual_power) + first - centre, -_LATEST_ONSET_S * work_hz)


@inner_kernel
def _best_shift(leads: Records, slot: int, first: int, count: int, most: int) -> int:
    best, best_fit = 0, 0.0
    for shift in range(-most, most + 1):
        fit = 0.0
        for index in range(len(leads)):
            lead = leads[index]
            fit += lead.weight * dot(lead.beat[first + shift :], lead.means[slot][first:], count)
        if fit > best_fit:
            best, best_fit = shift, fit
    return best


@inner_kernel
def _differences(
    lead: Record, slot: int, qrs: tuple[int, int, int], work_hz: float, room: Record
) -> tuple[float, float]:
    """One lead's values. Returns the energy of the two QRS slopes."""
    (first, count, shift), x, usual = qrs, room.values, lead.means[slot]
    own, known, ours, theirs = (
        lead.beat[first + shift :],
        usual[first:],
        room.ours[:],
        room.theirs[:],
    )
    steep, usual_steep = dot(own, own, count) + _TINY, dot(known, known, count)
    size, usual_size = levels_of(own, count, ours), levels_of(known, count, theirs)
    shared = dot(ours, theirs, count)
    x[AT.slope_distance] = 1 - dot(own, known, count) / math.sqrt(steep * usual_steep)
    x[AT.level_distance] = 1 - shared / math.sqrt(size * usual_size)
    x[AT.mean_difference] = (size + usual_size - 2 * shared) / (size + usual_size)
    x[AT.least_difference] = math.log(x[AT.mean_difference] + 0.01)
    x[AT.slowness_ratio] = math.log(size / steep * usual_steep / usual_size) / 2
    x[AT.size_ratio] = math.log(size / usual_size) / 2
    x[AT.slowness] = math.log(size / steep / (work_hz * work_hz)) / 2
    x[AT.noise], x[AT.own_distance] = count * lead.noise / steep, lead.own_distance
    x[AT.sharpness] = math.log(count * lead.sharpest / size + 0.001)
    x[AT.spike] = math.log(count * lead.spike / size + 0.0003)
    x[AT.spike_over_noise] = math.log(lead.spike / (lead.muscle + _TINY) + 1)
    x[AT.motion] = math.log(count * lead.motion / usual_size + 0.001)
    x[AT.muscle] = math.log(count * lead.muscle / usual_size + 0.0001)
    t_first = round(BEFORE_S * work_hz) + round(_T_S[0] * work_hz)
    t_count = round((_T_S[1] - _T_S[0]) * work_hz)
    t_size = levels_of(lead.beat[t_first + shift :], t_count, ours)
    t_size += levels_of(usual[t_first:], t_count, theirs)
    t_apart = max(0.0, t_size - 2 * dot(ours, theirs, t_count))
    x[AT.t_difference] = math.log(t_apart / (usual_size + size) + 0.002)
    return steep, usual_steep


@inner_kernel
def _onset(power: FloatArray) -> float:
    left = 0.0
    for at in range(len(power)):
        left += _ONSET_SHARE * power[at]
    for at in range(len(power)):
        if power[at] > left:
            return float(at + left / power[at])
        left -= power[at]
    return 0.0
