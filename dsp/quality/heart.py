"""How large the heart's signal is in each lead, and whether there is a heart at all.

Peaks of noise can pass for beats, but they do not repeat: only repeating beats count.
"""

import math

import numpy as np

from leadwatch.dsp.arrays import Records, record_type
from leadwatch.dsp.compiled import inner_kernel

_REPEATED_DISTANCE = 0.35
_REPEATS_NEEDED, _FAILURE_COST = 3.0, 0.6
_MEMORY_BEATS = 7.0
_RR_RANGE_S = (0.4, 1.2)  # a slow heart is no harder to see, nor a racing one easier
_LEAD = record_type(
    is_found=bool,  # this and the interval are the same in every lead
    rr_s=float,
    power=float,  # in the band
    energy=float,
    beats=float,
    repeats=float,
)


def new_heart(lead_count: int) -> Records:
    heart = np.zeros(lead_count, _LEAD)
    heart["power"], heart["rr_s"] = np.nan, 0.8
    return heart


@inner_kernel
def learn_size(heart: Records, found: Records, rr_s: float) -> None:
    """A running geometric mean, which follows a fall as quickly as a rise. `rr_s` may be NaN."""
    was_found = is_found = heart[0].is_found
    any_repeats = False
    for index in range(len(heart)):
        lead, repeats = heart[index], found[index].distance < _REPEATED_DISTANCE
        any_repeats |= repeats
        change = 1.0 if repeats and found[index].is_live else -_FAILURE_COST
        lead.repeats = max(lead.repeats + change, 0.0)
        is_found |= lead.repeats >= _REPEATS_NEEDED  # in one clear lead, however noisy the others
    if was_found and not any_repeats:
        return
    for index in range(len(heart)):
        lead, energy = heart[index], found[index].qrs_energy
        lead.is_found = is_found
        if rr_s == rr_s:
            lead.rr_s += (min(max(rr_s, _RR_RANGE_S[0]), _RR_RANGE_S[1]) - lead.rr_s) / 4
        if found[index].is_live and energy > 0:
            lead.beats = min(lead.beats + 1, _MEMORY_BEATS)
            if lead.beats > 1:
                energy = lead.energy * math.exp(math.log(energy / lead.energy) / lead.beats)
            lead.energy, lead.power = energy, energy / lead.rr_s
