"""Which class is the dominant one: common, but also narrow, slow and not early.

In bigeminy or a run, common is not enough. A class's claim is the logarithm of its count of beats
plus its merit, whether the count is of the last minutes or of one strip.
"""

import math

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray, IntArray, Records
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.morphology.classes import SLOTS, MorphologyClasses
from leadwatch.dsp.morphology.width import log_width

RR_RANGE_S = (0.2, 2.5)  # outside it, a beat was missed or invented
_MEMORY_BEATS = 12
_FEWEST_BEATS = 3
_WIDTH_PENALTY = 2.0  # a class half as wide again needs more than twice the beats
_PREMATURITY_PENALTY, _MOST_PREMATURE = 2.0, 0.8  # on the logarithm of next interval over own
_HASTE_PENALTY, _HASTE_RR_S = 4.0, 0.6  # a run must not take over from the rhythm before it
_CHALLENGER_PENALTY = 0.3  # two classes of equal claim must not take turns
_CLASS = np.dtype([(name, "f8") for name in ("number", "beats", "prematurity", "log_rr")])


class DominantClass:
    def __init__(self, classes: MorphologyClasses) -> None:
        self._classes, self._records = classes, np.zeros(SLOTS, _CLASS)
        self._last_s = -math.inf
        self.merits = np.zeros(SLOTS)
        self.slot = 0

    def add(self, slot: int, time_s: float, next_s: float, noise: FloatArray) -> None:
        """Take note of a beat that has joined a class. `next_s` is NaN if no beat follows."""
        classes, rr_s, self._last_s = self._classes, time_s - self._last_s, time_s
        timing = _timing_penalty(self._records, slot, classes.numbers[slot], rr_s, next_s - time_s)
        self.merits[slot] = -timing - _WIDTH_PENALTY * log_width(classes.qrs[slot], noise)
        self.slot = _elect(self._records, classes.popularity, self.merits, self.slot)


def dominant_among(slots: IntArray, merits: FloatArray, has_say: BoolArray) -> BoolArray:
    """Which of these beats are of the class with the best claim. An unmatched one has slot -1."""
    counts = np.bincount(slots[has_say & (slots >= 0)], minlength=SLOTS)
    if not counts.any():
        return np.ones(len(slots), bool)
    is_enough = counts >= min(_FEWEST_BEATS, counts.max() / 2)
    claims = np.where(is_enough, np.log(counts + 1e-9) + merits, -np.inf)
    return np.asarray(slots == claims.argmax())


@kernel
def _timing_penalty(records: Records, slot: int, number: int, rr_s: float, next_s: float) -> float:
    own = records[slot]
    if own.number != number:
        own.number, own.beats, own.prematurity, own.log_rr = number, 0, 0, 0
    own.beats = min(own.beats + 1, _MEMORY_BEATS)
    if RR_RANGE_S[0] < rr_s < RR_RANGE_S[1]:
        own.log_rr += (math.log(rr_s) - own.log_rr) / own.beats
        if RR_RANGE_S[0] < next_s < RR_RANGE_S[1]:
            early = min(max(math.log(next_s / rr_s), -_MOST_PREMATURE), _MOST_PREMATURE)
            own.prematurity += (early - own.prematurity) / own.beats
    haste = max(0.0, math.log(_HASTE_RR_S) - own.log_rr)
    return float(_PREMATURITY_PENALTY * max(0.0, own.prematurity) + _HASTE_PENALTY * haste)


@kernel
def _elect(records: Records, popularity: FloatArray, merits: FloatArray, holder: int) -> int:
    best, best_claim = holder, -np.inf
    for slot in range(SLOTS):
        if popularity[slot] > 0 and (records[slot].beats >= _FEWEST_BEATS or slot == holder):
            claim = math.log(popularity[slot]) + merits[slot]
            claim -= _CHALLENGER_PENALTY * (slot != holder)
            if claim > best_claim:
                best, best_claim = slot, claim
    return best
