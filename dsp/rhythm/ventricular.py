"""Fibrillation and the wide tachycardias: one alarm at a time, held until the heart recovers."""

import math

from leadwatch.dsp.options import AlarmLimits
from leadwatch.dsp.results import EventKind
from leadwatch.dsp.rhythm.events import EventBook
from leadwatch.dsp.rhythm.normal import NormalBeats
from leadwatch.dsp.rhythm.recent import RecentBeats
from leadwatch.dsp.rhythm.runs import RunWatch
from leadwatch.dsp.rhythm.waveform import LOOK_S, Look

_FIBRILLATION: EventKind = "ventricular_fibrillation"
_NO_EVIDENCE_ABOVE = 0.5  # chance of QRS complexes: all other odds are then negative
_MOST_ODDS = 2.0  # of one look: they overlap, and no single one may decide
_FIBRILLATION_ODDS, _EITHER_ODDS = 3.0, 3.5
_CHANGE_ODDS = 10.0  # to replace one life-threatening alarm with another
_ORGANISED_ODDS = 30.0  # fibrillation passes through regular spells
_RECOVERY_ODDS, _QUICK_RECOVERY_ODDS = 7.0, 1.0
_PLAINLY, _MONOMORPHIC, _FLUTTER_BPM = 0.95, 0.88, 270.0  # a chance, a periodicity and a rate
_PLAIN_LOOKS = 2
_SUSTAINED_S = 10.0  # a run that is over sooner needs less proof that it is


class Evidence:
    """Page's cumulative sum of the log odds of each look. It never falls below 0."""

    def __init__(self, most: float) -> None:
        self._most = most
        self.odds = self.since_s = 0.0

    def add(self, chance: float, now_s: float) -> None:
        if not self.odds:
            self.since_s = now_s - LOOK_S
        odds = math.log((chance + 1e-9) / (1 - chance + 1e-6))
        odds = min(max(odds, -_MOST_ODDS), _MOST_ODDS)
        self.odds = min(max(self.odds + odds, 0.0), self._most)


def _is_plainly_fibrillation(look: Look) -> bool:
    """A regular wave at a rate that a tachycardia can have is not."""
    is_tachycardia = look.periodicity > _MONOMORPHIC and (look.wave_bpm or 0) < _FLUTTER_BPM
    return look.chances.fibrillation > _PLAINLY and not is_tachycardia


class VentricularWatch:
    """Noise, dead leads and gaps end nothing: they may be chest compressions or a shock."""

    def __init__(
        self, book: EventBook, recent: RecentBeats, runs: RunWatch, normal: NormalBeats
    ) -> None:
        self._book, self._recent, self._runs, self._normal = book, recent, runs, normal
        self._chaos, self._either = Evidence(_CHANGE_ODDS), Evidence(_CHANGE_ODDS)
        self._wide, self._recovery = Evidence(_ORGANISED_ODDS), Evidence(_RECOVERY_ODDS)
        self._start_s = self._seen_s = 0.0
        self._plain_looks = 0
        self.kind: EventKind | None = None

    def judge(self, look: Look, now_s: float, limits: AlarmLimits) -> None:
        chances = look.chances
        has_odds = self._either.odds or self._chaos.odds or self._wide.odds
        if self.kind is None and not has_odds and chances.qrs > _NO_EVIDENCE_ABOVE:
            self._plain_looks = 0
            return
        self._plain_looks = self._plain_looks + 1 if _is_plainly_fibrillation(look) else 0
        bpm = self._recent.bpm_since(now_s - LOOK_S) or look.wave_bpm or 0.0
        is_fast = bpm > limits.ventricular_tachycardia_bpm
        is_normal = self._normal.go_on()
        wide = chances.wide_tachycardia * (is_fast and not is_normal)
        weight = float(look.is_readable and not look.is_violent())
        self._chaos.add(weight * chances.fibrillation, now_s)
        self._wide.add(weight * wide, now_s)
        self._either.add(weight * (wide + chances.fibrillation), now_s)
        if self.kind is not None:
            if wide + chances.fibrillation > 0.5:
                self._seen_s = now_s
            is_beating = self._runs.start_s is None and self._recent.are_steady(now_s)
            is_slow = bpm > 0 and not is_fast
            calm = chances.qrs + chances.wide_tachycardia * (is_normal or is_slow)
            self._recovery.add(weight * is_beating * calm, now_s)
            is_brief = self.kind != _FIBRILLATION and self._seen_s - self._start_s < _SUSTAINED_S
            if self._recovery.odds >= (_QUICK_RECOVERY_ODDS if is_brief else _RECOVERY_ODDS):
                self.stand_down(now_s)
                return

        if self.kind == _FIBRILLATION:
            if self._wide.odds >= _ORGANISED_ODDS:
                self._raise(self._tachycardia(), now_s, now_s)
            return
        # The first waves of fibrillation often pass for a run, whose alarm must not delay its own.
        is_plain = self._plain_looks >= _PLAIN_LOOKS and now_s - self._start_s < _SUSTAINED_S
        is_change = self._book.is_open("asystole") or (self.kind is not None and not is_plain)
        if self._chaos.odds >= (_CHANGE_ODDS if is_change else _FIBRILLATION_ODDS):
            self._raise(_FIBRILLATION, self._chaos.since_s, now_s)
        elif self.kind is None and self._either.odds >= (
            _CHANGE_ODDS if is_change else _EITHER_ODDS
        ):
            beats = (now_s - self._either.since_s) * bpm / 60
            if chances.fibrillation > wide:
                self._raise(_FIBRILLATION, self._either.since_s, now_s)
            elif beats >= limits.ventricular_tachycardia_beats:
                self._raise(self._tachycardia(), self._either.since_s, now_s)

    def follow_run(self, now_s: float) -> None:
        """A run of ventricular beats needs no further proof."""
        if self._runs.start_s is not None:
            self._seen_s = now_s
            if self.kind is None:
                self._raise(self._tachycardia(), self._runs.start_s, now_s)

    def stand_down(self, now_s: float) -> None:
        if self.kind is not None:
            self._book.end(self.kind, now_s)
        self.kind = None
        self._chaos.odds = self._wide.odds = self._either.odds = 0.0

    def _tachycardia(self) -> EventKind:
        return "ventricular_tachycardia" if self._normal.are_known else "wide_complex_tachycardia"

    def _raise(self, kind: EventKind, start_s: float, now_s: float) -> None:
        if self.kind is not None:
            self._book.end(self.kind, now_s)
        self._book.begin(kind, start_s, now_s)
        self.kind, self._start_s, self._seen_s = kind, start_s, now_s
        self._recovery.odds = self._wide.odds = 0.0
