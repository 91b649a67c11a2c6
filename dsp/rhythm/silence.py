"""Pause and asystole, and why no beat is being found: a still heart, dead leads, or noise."""

import math
from typing import Literal

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.options import AlarmLimits
from leadwatch.dsp.results import Detection
from leadwatch.dsp.rhythm.events import EventBook
from leadwatch.dsp.rhythm.recent import SURE, RecentBeats
from leadwatch.dsp.rhythm.waveform import LIVE_BELOW, LOOK_S, Look, Waveform

Cause = Literal["still", "dead", "noisy"]

_AFTER_BEAT_S, _BEFORE_BEAT_S = 0.5, 0.1  # no part of the silence
_AFTER_QRS_S, _SHORTEST_LOOK_S = 0.25, 2.0  # a short pause cannot spare the whole T wave
_ENOUGH_DOUBTFUL = 1.5  # summed confidence that ends a silence as one sure beat does
_LONG_S = 1.5  # after this, doubtful beats may be ripples on a still trace
_ENOUGH_WHEN_STILL = 2.0
_STILL, _BEATING = 0.5, 0.8  # chances
_FLOOR, _BUSTLE = 0.3, 0.6  # quantiles of the frames: spikes and P waves fill under 2 in 5
_SHOWS_BEATS = 3.0  # peak over floor
_STILL_SHARE, _ARTEFACT = 0.14, 1.6  # of a beat's swing
_LOUDEST_STILL_MV = 0.04  # the last "beat" may have been a huge artefact
_STILL_AFTER_FIBRILLATION_S = 8.0  # it waxes and wanes


class SilenceWatch:
    """A pause lasts from beat to beat. If it grows long, an asystole lies on top of it."""

    def __init__(self, book: EventBook, waveform: Waveform, recent: RecentBeats) -> None:
        self._book, self._waveform, self._recent = book, waveform, recent
        self.shortest_s = 0.0  # that either alarm counts
        self._has_beaten = False
        self._beat_swings: dict[int, float] = {}  # by column, of the leads that showed beats
        self._still_since_s = 0.0
        self.since_s = 0.0  # the last beat that counted
        self.cause: Cause | None = None  # None until the silence is as long as a pause

    def add(self, beat: Detection, limits: AlarmLimits, is_muted: bool) -> bool:
        """Take the newest beat. Returns whether a silence broke the series of intervals."""
        if beat.confidence <= SURE and not self._counts(beat, limits):
            return False
        # A pause may begin and end between two ticks of the clock.
        is_broken = beat.time_s - self.since_s >= self.shortest_s and self.judge(
            beat.time_s, beat.reported_s, limits, is_muted
        )
        if is_broken or self.cause is not None:
            self.stand_down(beat.time_s)
        self.since_s = self._still_since_s = beat.time_s
        self.cause, self._has_beaten = None, True
        return is_broken

    def judge(self, known_s: float, now_s: float, limits: AlarmLimits, is_muted: bool) -> bool:
        """The silence has lasted until `known_s`, which is `shortest_s` or more.

        Returns whether it breaks the intervals.
        """
        book, length_s = self._book, known_s - self.since_s
        if self.cause is None and self._has_beaten:
            self._measure_beats()
        seen_s = known_s - _BEFORE_BEAT_S
        after_s = min(max(seen_s - self.since_s - _SHORTEST_LOOK_S, _AFTER_QRS_S), _AFTER_BEAT_S)
        self.cause = self._explain(self._waveform.look(seen_s, self.since_s + after_s))
        if self.cause != "still" or is_muted:
            self._still_since_s = max(self._still_since_s, seen_s - LOOK_S + 1)
            if not book.is_open("asystole"):
                book.end("pause", now_s)
            return True
        if book.is_open("ventricular_fibrillation"):
            if known_s - self._still_since_s >= max(limits.asystole_s, _STILL_AFTER_FIBRILLATION_S):
                book.begin("asystole", self._still_since_s, now_s)
            return True
        if self._has_beaten and self._still_since_s == self.since_s:
            book.begin("pause", self.since_s, now_s)
        if known_s - self._still_since_s >= limits.asystole_s:
            book.begin("asystole", self._still_since_s, now_s)
        return length_s >= limits.asystole_s

    def stand_down(self, time_s: float) -> None:
        self._book.end("pause", time_s)
        self._book.end("asystole", time_s)

    def _counts(self, doubtful: Detection, limits: AlarmLimits) -> bool:
        time_s = doubtful.time_s
        enough = _ENOUGH_WHEN_STILL if self.cause == "still" else _ENOUGH_DOUBTFUL
        if self._recent.confidence_since(time_s - limits.pause_s) <= enough:
            return False
        if not self._has_beaten or time_s - self.since_s <= _LONG_S:
            return True
        if self.cause is None:
            self._measure_beats()
        end_s = min(doubtful.reported_s, time_s + _AFTER_QRS_S)  # not into the next beat
        return self._explain(self._waveform.look(end_s, self.since_s + _AFTER_BEAT_S)) != "still"

    def _explain(self, look: Look) -> Cause:
        """Either of two witnesses is enough: the network, or a lead that has fallen quiet."""
        if look.is_dead:
            return "dead"
        chances = look.chances
        if look.dead_share >= LIVE_BELOW or self._waveform.scale.is_overdriven(look.swing):
            return "noisy"
        if chances.standstill > _STILL:
            return "still"
        shows_beats = chances.qrs + chances.wide_tachycardia > _BEATING and not look.is_slight()
        if shows_beats or chances.fibrillation > _STILL:
            return "noisy"
        loudest = _LOUDEST_STILL_MV / look.mv_per_unit if look.mv_per_unit else math.inf
        for column, frames in zip(look.columns, look.frames(), strict=True):
            beat, bustle = self._beat_swings.get(column, 0.0), _quantile(frames, _BUSTLE)
            if bustle < min(_STILL_SHARE * beat, loudest) and frames[-1] < _ARTEFACT * beat:
                return "still"
        return "noisy"

    def _measure_beats(self) -> None:
        before = self._waveform.look(self.since_s + _AFTER_QRS_S)
        self._beat_swings = {
            column: frames[-1]
            for column, frames in zip(before.columns, before.frames(), strict=True)
            if frames[-1] > _SHOWS_BEATS * _quantile(frames, _FLOOR)
            and before.chances.noise < _BEATING
        }


def _quantile(frames: FloatArray, share: float) -> float:
    return float(frames[int(share * (len(frames) - 1))])
