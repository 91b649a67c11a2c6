"""A supraventricular tachycardia lasts until the rate falls back.

The labels weigh a beat against the last few, so within seconds they take a run's rate and P wave
for the usual ones. What still tells it from a sinus tachycardia is that it began abruptly.
"""

import math

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.labels.features import AT
from leadwatch.dsp.results import BeatClass

_LONGEST_RR = math.log(0.6)  # 100 a minute
_ABRUPT, _STILL_FAST = math.log(0.75), math.log(0.85)  # of the usual interval before the run
_MOST_SLOWING = math.log(1.3)  # of its own first intervals; sinus rhythm winds down further
_BEATS_TO_BEGIN, _SLOW_TO_END = 3, 2  # one slow beat may be the pause after a ventricular one
_READABLE_BEATS = 8  # before it: beats missed in noise make the usual interval seem long


class AtrialRun:
    """Intervals are logarithms, as the labels' features give them."""

    def __init__(self) -> None:
        self._readable = self._beats = self._slow = 0
        self._usual_rr = self._longest_rr = self._summed_rr = 0.0

    def class_of(self, beat_class: BeatClass, features: FloatArray) -> BeatClass:
        """Takes each beat once, in order. An N beat of a run becomes S."""
        if self._beats >= _BEATS_TO_BEGIN:
            if features.item(AT.rr) < self._longest_rr:
                self._slow = 0
                return "S" if beat_class == "N" else beat_class
            self._slow += 1
            if self._slow == _SLOW_TO_END:
                self._beats = 0
        elif self._beats or (beat_class == "S" and self._readable >= _READABLE_BEATS):
            self._begin(beat_class, features)
        self._readable = 0 if beat_class == "Q" else self._readable + 1
        return beat_class

    def _begin(self, beat_class: BeatClass, features: FloatArray) -> None:
        rr = features.item(AT.rr)
        if not self._beats:
            self._usual_rr, self._summed_rr = rr - features.item(AT.rr_over_usual), 0.0
        if beat_class not in "NS" or rr >= min(_LONGEST_RR, self._usual_rr + _ABRUPT):
            self._beats = 0
            return
        self._beats, self._slow, self._summed_rr = self._beats + 1, 0, self._summed_rr + rr
        slowest_rr = self._summed_rr / self._beats + _MOST_SLOWING
        self._longest_rr = min(_LONGEST_RR, self._usual_rr + _STILL_FAST, slowest_rr)
