"""Fibrillation, flutter, and tachycardia so wide that its beats merge into one wave."""

from typing import Literal

import numpy as np

from leadwatch.dsp.options import AlarmLimits
from leadwatch.dsp.rhythm.events import EventBook
from leadwatch.dsp.rhythm.recent import RecentBeats
from leadwatch.dsp.rhythm.waveform import LIVE_BELOW, Look, Waveform

Oscillation = Literal["regular", "chaotic"]

_WINDOW_S = 3.0
_FIBRILLATION_LOOKS = 2  # a second apart, so they span the 4 s of the definition
_SMALLEST_MV = 0.035  # RMS: 0.1 mV from peak to peak
_PITCH_HZ = (2.0, 9.0)
_RESTLESS = 0.3  # floor over peak
_REGULAR = 0.8
_CHAOTIC = 0.45
_COARSE_HZ, _COARSE_CHAOTIC = 4.5, 0.25  # few waves repeat less; noise is higher in pitch
_FLUTTER_BPM = 220.0


class OscillationWatch:
    """Looks at the waveform each second in which usual beats are lacking."""

    def __init__(self, book: EventBook, waveform: Waveform, calibrated: bool) -> None:
        self._book, self._waveform, self._calibrated = book, waveform, calibrated
        self._kind: Oscillation | None = None
        self._since_s = 0.0
        self._looks = 0  # those that found one, less those that did not

    @property
    def regular_since_s(self) -> float | None:
        return self._since_s if self._kind == "regular" else None

    def judge(self, recent: RecentBeats, now_s: float, limits: AlarmLimits) -> None:
        found = None
        if now_s - recent.two_usual_since_s < _WINDOW_S or recent.are_calm(now_s):
            self._looks = 0
        else:
            look = self._waveform.look(now_s - _WINDOW_S, now_s)
            found = _find(look, self._calibrated, limits.ventricular_tachycardia_bpm)
        if found and not self._looks:
            self._since_s = now_s - _WINDOW_S
        self._looks = min(max(self._looks + (1 if found else -1), 0), _FIBRILLATION_LOOKS + 1)
        if not self._looks:
            self._kind = None
            self._book.end("ventricular_fibrillation", now_s)
        elif found:
            self._kind = found
            if found == "chaotic" and self._looks >= _FIBRILLATION_LOOKS:
                self._book.begin("ventricular_fibrillation", self._since_s, now_s)


def _find(look: Look, calibrated: bool, slowest_bpm: float) -> Oscillation | None:
    """The heart is in every lead, so a live lead that rests between beats is a veto."""
    is_live = look.dead_share < LIVE_BELOW
    is_large = is_live & (look.size > (_SMALLEST_MV if calibrated else 0.0))
    if not is_large.any() or look.is_violent(calibrated):
        return None
    is_slow = (look.pitch_hz > _PITCH_HZ[0]) & (look.pitch_hz < _PITCH_HZ[1])
    is_wave = is_slow & (look.floor > _RESTLESS * look.peak)
    if 2 * (is_wave & is_large).sum() <= is_live.sum():
        return None
    best = int(np.argmax(look.periodicity * (is_wave & is_large)))
    if look.periodicity[best] > _REGULAR:
        bpm = 60 / look.period_s[best]
        return None if bpm <= slowest_bpm else "regular" if bpm < _FLUTTER_BPM else "chaotic"
    least = _COARSE_CHAOTIC if look.pitch_hz[best] < _COARSE_HZ else _CHAOTIC
    return "chaotic" if look.periodicity[best] > least else None
