"""The last few seconds of signal, as the stages that judge a stretch whole are given them."""

import math
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray, IntArray, Singles
from leadwatch.dsp.compiled import brief_kernel
from leadwatch.dsp.morphology.dominant import FEWEST_BEATS
from leadwatch.dsp.results import Beat, BeatClass, Quality, Rhythm
from leadwatch.dsp.signal.mains import audible_mains_hz, remove_mains

STRIP_S = 10
_MAINS_STEADY_S = 1.0  # a loose electrode's mains comes and goes about this fast


@dataclass(kw_only=True, slots=True)
class Strip:
    """Up to STRIP_S seconds. The newest second or so may not be settled yet."""

    start_s: float
    end_s: float
    samples: FloatArray  # raw; NaN where a lead is dead. Lent: not to be kept or changed
    beat_times_s: FloatArray  # every beat announced, from the signal's first sample
    beats: tuple[Beat, ...] = ()  # those of them that are settled
    quality: tuple[Quality, ...] = ()
    mains_hz: float | None = None  # 50, 60, or None while no mains has been found
    classes: tuple[IntArray, FloatArray] | None = None  # each beat's slot, and each slot's merit
    rhythm: Rhythm = "unreadable"  # the latest that is known
    _dominant_class: BeatClass | None = field(default=None, init=False, repr=False)

    @property
    def dominant_class(self) -> BeatClass:
        """The class of most of the settled beats that have the dominant shape."""
        if self._dominant_class is None:
            classes = [beat.beat_class for beat in self.beats] or ["Q"]
            if classes.count(classes[0]) < len(classes):  # the settled beats come first
                chosen = list(compress(classes, self.is_dominant().tolist())) or ["Q"]
                classes = [max(dict.fromkeys(chosen), key=chosen.count)]
            self._dominant_class = classes[0]
        return self._dominant_class

    @property
    def is_paced(self) -> bool:
        return self.rhythm == "paced" or self.dominant_class == "P"

    def is_dominant(self, from_s: float = -math.inf) -> BoolArray:
        """For each beat, whether it is of the class that dominates from `from_s` on."""
        if self.classes is None:
            return np.ones(len(self.beat_times_s), bool)
        (slots, merits), is_dominant = self.classes, np.empty(len(self.beat_times_s), bool)
        _elect(slots, merits, self.beat_times_s, float(from_s), is_dominant)
        return is_dominant

    def remove_mains(self, leads: Singles, leads_hz: float, source_hz: float) -> None:
        """In place, from a copy of the samples at another rate, one row a lead."""
        if self.mains_hz is not None:
            audible_hz = audible_mains_hz(min(leads_hz, source_hz), self.mains_hz)
            remove_mains(leads, leads_hz, audible_hz, _MAINS_STEADY_S)


@brief_kernel
def _elect(
    slots: IntArray, merits: FloatArray, times_s: FloatArray, from_s: float, is_dominant: BoolArray
) -> None:
    """By the claims of `dsp/morphology`. An unmatched beat has slot -1; if all are, all count."""
    winner, best_claim, most = -1, -math.inf, 0
    for is_counted in (False, True):
        for slot in range(len(merits)):
            count = 0
            for beat in range(len(slots)):
                count += (slots[beat] == slot) & (times_s[beat] >= from_s)
            most = max(most, count)
            if is_counted and count and (count >= FEWEST_BEATS or 2 * count >= most):
                claim = math.log(count) + merits[slot]
                winner, best_claim = (slot, claim) if claim > best_claim else (winner, best_claim)
    for beat in range(len(slots)):
        is_dominant[beat] = winner < 0 or slots[beat] == winner
