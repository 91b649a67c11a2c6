"""Fibrillation, flutter, and tachycardia so wide that its beats merge into one wave."""

from typing import Literal

import numpy as np

from dsp.rhythm.silence import LIVE_BELOW
from dsp.rhythm.waveform import Look

Oscillation = Literal["regular", "chaotic"]

WINDOW_S = 3.0
_SMALLEST_MV = 0.035  # RMS: 0.1 mV from peak to peak
_PITCH_HZ = (2.0, 9.0)
_RESTLESS = 0.3  # floor over peak
_REGULAR = 0.8
_CHAOTIC = 0.25
_FLUTTER_BPM = 220.0


def find_oscillation(look: Look, calibrated: bool, slowest_bpm: float) -> Oscillation | None:
    """The heart is in every lead, so a live lead that rests between beats is a veto."""
    is_live = look.dead_share < LIVE_BELOW
    is_large = is_live & (look.size > (_SMALLEST_MV if calibrated else 0.0))
    if not is_large.any():
        return None
    is_slow = (look.pitch_hz > _PITCH_HZ[0]) & (look.pitch_hz < _PITCH_HZ[1])
    is_wave = is_slow & (look.floor > _RESTLESS * look.peak)
    if 2 * (is_wave & is_large).sum() <= is_live.sum():
        return None
    best = int(np.argmax(look.periodicity * (is_wave & is_large)))
    if look.periodicity[best] > _REGULAR:
        bpm = 60 / look.period_s[best]
        return None if bpm <= slowest_bpm else "regular" if bpm < _FLUTTER_BPM else "chaotic"
    return "chaotic" if look.periodicity[best] > _CHAOTIC else None
