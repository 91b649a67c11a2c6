"""The last few seconds of signal, as the stages that judge a stretch whole are given them."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray, IntArray
from leadwatch.dsp.morphology.dominant import dominant_among
from leadwatch.dsp.results import Beat, BeatClass, Quality, Rhythm
from leadwatch.dsp.signal.mains import audible_mains_hz, remove_mains

STRIP_S = 10
_MAINS_STEADY_S = 1.0  # a loose electrode's mains comes and goes about this fast


@dataclass(frozen=True, kw_only=True)
class Strip:
    """Up to STRIP_S seconds. The newest second or so may not be settled yet."""

    start_s: float
    end_s: float
    samples: FloatArray  # raw; NaN where a lead is dead
    beat_times_s: FloatArray  # every beat announced, from the signal's first sample
    beats: tuple[Beat, ...] = ()  # those of them that are settled
    quality: tuple[Quality, ...] = ()
    mains_hz: float | None = None  # 50, 60, or None while no mains has been found
    classes: tuple[IntArray, FloatArray] | None = None  # each beat's slot, and each slot's merit
    rhythm: Rhythm = "unreadable"  # the latest that is known

    @cached_property
    def dominant_class(self) -> BeatClass:
        """The class of most of the settled beats that have the dominant shape."""
        classes = [beat.beat_class for beat in self.beats]
        if len(set(classes)) > 1:  # the settled beats come first
            classes = [x for x, chosen in zip(classes, self.is_dominant(), strict=False) if chosen]
        return Counter(classes).most_common(1)[0][0] if classes else "Q"

    @property
    def is_paced(self) -> bool:
        return self.rhythm == "paced" or self.dominant_class == "P"

    def is_dominant(self, from_s: float = -np.inf) -> BoolArray:
        """For each beat, whether it is of the class that dominates from `from_s` on."""
        if self.classes is None:
            return np.ones(len(self.beat_times_s), bool)
        return dominant_among(*self.classes, self.beat_times_s >= from_s)

    def remove_mains(self, leads: FloatArray, leads_hz: float, source_hz: float) -> None:
        """In place, from a copy of the samples at another rate, one row a lead."""
        if self.mains_hz is not None:
            audible_hz = audible_mains_hz(min(leads_hz, source_hz), self.mains_hz)
            remove_mains(leads, leads_hz, audible_hz, _MAINS_STEADY_S)
