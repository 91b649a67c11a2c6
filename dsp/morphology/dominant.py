"""Which class is the dominant one: common, but also narrow, slow and not early.

In bigeminy or a run, common is not enough. A class's claim is the logarithm of its count of beats
plus its merit, whether the count is of the last minutes or of one strip.
"""

import math

import numpy as np

from leadwatch.dsp.arrays import Record, Records
from leadwatch.dsp.compiled import inner_kernel
from leadwatch.dsp.morphology.state import SLOTS
from leadwatch.dsp.morphology.width import log_width

RR_RANGE_S = (0.2, 2.5)  # outside it, a beat was missed or invented
_MEMORY_BEATS = 12.0
FEWEST_BEATS = 3
_WIDTH_PENALTY = 2.0  # a class half as wide again needs more than twice the beats
_PREMATURITY_PENALTY, _MOST_PREMATURE = 2.0, 0.8  # on the logarithm of next interval over own
_HASTE_PENALTY, _HASTE_RR_S = 4.0, 0.6  # a run must not take over from the rhythm before it
_CHALLENGER_PENALTY = 0.3  # two classes of equal claim must not take turns


@inner_kernel
def elect(classes: Record, leads: Records, slot: int, time_s: float, next_s: float) -> None:
    """Take note of a beat that has joined a class. `next_s` is NaN if no beat follows."""
    penalty = _timing_penalty(classes, slot, time_s - classes.last_s, next_s - time_s)
    classes.merits[slot] = -penalty - _WIDTH_PENALTY * log_width(classes, leads, slot)
    holder, best_claim, classes.last_s = classes.dominant, -np.inf, time_s
    for other in range(SLOTS):
        is_known = classes.timed_beats[other] >= FEWEST_BEATS or other == holder
        if classes.popularity[other] > 0 and is_known:
            claim = math.log(classes.popularity[other]) + classes.merits[other]
            claim -= _CHALLENGER_PENALTY * (other != holder)
            if claim > best_claim:
                classes.dominant, best_claim = other, claim


@inner_kernel
def _timing_penalty(classes: Record, slot: int, rr_s: float, next_s: float) -> float:
    classes.timed_beats[slot] = beats = min(classes.timed_beats[slot] + 1, _MEMORY_BEATS)
    if RR_RANGE_S[0] < rr_s < RR_RANGE_S[1]:
        classes.log_rr[slot] += (math.log(rr_s) - classes.log_rr[slot]) / beats
        if RR_RANGE_S[0] < next_s < RR_RANGE_S[1]:
            early = min(max(math.log(next_s / rr_s), -_MOST_PREMATURE), _MOST_PREMATURE)
            classes.prematurity[slot] += (early - classes.prematurity[slot]) / beats
    haste = max(0.0, math.log(_HASTE_RR_S) - classes.log_rr[slot])
    prematurity = max(0.0, classes.prematurity[slot])
    return float(_PREMATURITY_PENALTY * prematurity + _HASTE_PENALTY * haste)
