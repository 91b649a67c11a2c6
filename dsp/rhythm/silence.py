"""Pause and asystole, and why no beat is being found: a still heart, dead leads, or noise."""

from typing import Literal

import numpy as np

from leadwatch.dsp.options import AlarmLimits
from leadwatch.dsp.rhythm.events import EventBook
from leadwatch.dsp.rhythm.recent import SURE, RecentBeats
from leadwatch.dsp.rhythm.waveform import LIVE_BELOW, Look, Waveform

Cause = Literal["still", "dead", "noisy"]

_AFTER_BEAT_S, _BEFORE_BEAT_S = 0.5, 0.1  # no part of the silence
_ENOUGH_DOUBTFUL = 1.5  # summed confidence that ends a silence as one sure beat does
_ENOUGH_WHEN_STILL = 2.0
_DEAD_ABOVE = 0.9
_REFERENCE_S = (-2.0, 0.2)  # around the last beat
_SHOWS_BEATS = 3.0  # peak over floor
_STILL_SHARE, _ARTEFACT = 0.14, 1.6  # of a beat's swing
_STILL_MV = 0.012  # swing, where no beat gives a scale
_LOUDEST_STILL_MV = 0.04  # the last "beat" may have been a huge artefact


class SilenceWatch:
    """A heart is still if some lead that showed its beats is now quiet enough to show one."""

    def __init__(self, book: EventBook, waveform: Waveform, calibrated: bool) -> None:
        self._book, self._waveform = book, waveform
        self._still_swing = _STILL_MV if calibrated else 0.0
        self._loudest_swing = _LOUDEST_STILL_MV if calibrated else np.inf
        self._beat_swings = np.zeros(len(waveform.columns))
        self._has_beaten = False
        self._still_since_s = 0.0
        self.since_s = 0.0  # the last beat that counted
        self.cause: Cause | None = None  # None until the silence is as long as a pause

    def add(self, recent: RecentBeats, limits: AlarmLimits) -> bool:
        """Take the newest beat. Returns whether a silence broke the series of intervals."""
        beat = recent.newest
        enough = _ENOUGH_WHEN_STILL if self.cause == "still" else _ENOUGH_DOUBTFUL
        is_doubtful = beat.confidence <= SURE
        if is_doubtful and recent.confidence_since(beat.time_s - limits.pause_s) <= enough:
            return False
        # A pause may begin and end between two ticks of the clock.
        is_broken = self.judge(beat.time_s, beat.time_s - _BEFORE_BEAT_S, beat.reported_s, limits)
        self.stand_down(beat.time_s)
        self.since_s = self._still_since_s = beat.time_s
        self.cause, self._has_beaten = None, True
        return is_broken

    def judge(self, known_s: float, seen_s: float, now_s: float, limits: AlarmLimits) -> bool:
        """The silence has lasted until `known_s`. Returns whether it breaks the intervals."""
        book, length_s = self._book, known_s - self.since_s
        if length_s < limits.pause_s:
            return False
        if self.cause is None and self._has_beaten:
            before = self._waveform.look(*(self.since_s + offset for offset in _REFERENCE_S))
            self._beat_swings = before.peak * (before.peak > _SHOWS_BEATS * before.floor)
        start_s = max(self.since_s + _AFTER_BEAT_S, seen_s - limits.asystole_s)
        self.cause = self._explain(self._waveform.look(start_s, seen_s))
        is_active = book.is_open("ventricular_fibrillation", "ventricular_tachycardia")
        if self.cause != "still":
            self._still_since_s = start_s
        if self.cause == "dead" or is_active:
            self.stand_down(now_s)
        elif length_s >= limits.asystole_s:
            # Noise does not end an asystole: it may be the chest compressions.
            book.end("pause", self.since_s + limits.asystole_s)
            if self.cause == "still":
                book.begin("asystole", self._still_since_s, now_s)
        elif self.cause == "still" and self._has_beaten:
            book.begin("pause", self.since_s, now_s)
        return length_s >= limits.asystole_s or self.cause != "still"

    def stand_down(self, time_s: float) -> None:
        self._book.end("pause", time_s)
        self._book.end("asystole", time_s)

    def _explain(self, look: Look) -> Cause:
        if (look.dead_share > _DEAD_ABOVE).all():
            return "dead"
        is_live, swings = look.dead_share < LIVE_BELOW, self._beat_swings
        is_quiet = (look.bustle < _STILL_SHARE * swings) & (look.peak < _ARTEFACT * swings)
        is_quiet &= look.bustle < self._loudest_swing
        is_faint = is_live.any() and (look.bustle[is_live] < self._still_swing).all()
        return "still" if is_faint or (is_live & is_quiet).any() else "noisy"
