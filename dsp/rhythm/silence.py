"""Why no beat is being found: a still heart, dead leads, or noise."""

from typing import Literal

import numpy as np

from dsp.rhythm.waveform import Look, Waveform

Silence = Literal["still", "dead", "noisy"]

LIVE_BELOW = 0.1  # dead share
_DEAD_ABOVE = 0.9
_REFERENCE_S = (-2.0, 0.2)  # around the last beat
_SHOWS_BEATS = 3.0  # peak over floor
_STILL_SHARE = 0.14  # of a beat's swing
_STILL_MV = 0.012  # swing, where no beat gives a scale
_OLDEST_REFERENCE_S = 15.0


class SilenceJudge:
    """A heart is still if some lead that showed its beats is now quiet enough to show one."""

    def __init__(self, waveform: Waveform, calibrated: bool) -> None:
        self._waveform = waveform
        self._still_swing = _STILL_MV if calibrated else 0.0
        self._beat_swings = np.zeros(len(waveform.columns))
        self._reference_s: float | None = None

    def judge(self, look: Look, last_beat_s: float | None, now_s: float) -> Silence:
        if (look.dead_share > _DEAD_ABOVE).all():
            return "dead"
        is_new = last_beat_s is not None and last_beat_s != self._reference_s
        if last_beat_s is not None and is_new and now_s - last_beat_s < _OLDEST_REFERENCE_S:
            self._reference_s = last_beat_s
            before = self._waveform.look(*(last_beat_s + offset for offset in _REFERENCE_S))
            self._beat_swings = before.peak * (before.peak > _SHOWS_BEATS * before.floor)
        is_live = look.dead_share < LIVE_BELOW
        if not is_live.any():
            return "noisy"
        is_still = (look.bustle < _STILL_SHARE * self._beat_swings)[is_live].any()
        return "still" if is_still or (look.bustle < self._still_swing)[is_live].all() else "noisy"
