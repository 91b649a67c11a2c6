"""Whether the signal comes from a heart at all: `not_ecg` and `frozen_signal`."""

import math

from leadwatch.dsp.rhythm.events import LIFE_THREATENING, EventBook
from leadwatch.dsp.rhythm.waveform import LOOK_S, Look, Waveform

_FOREIGN, _HEART = 0.6, 0.7  # chances
_LOOKS_TO_BEGIN, _LOOKS_TO_END = 2, 3
# Just after an ECG, a smooth wave is far more often movement, or a ventricular rhythm.
_LATELY_S, _LOOKS_AFTER_AN_ECG = 30.0, 8
_LOOKS_OF_AN_ECG = 3


class SourceWatch:
    """While either event is open no rhythm alarm begins, and there is no rate."""

    def __init__(self, book: EventBook, waveform: Waveform) -> None:
        self._book, self._waveform = book, waveform
        self._foreign_looks = self._heart_looks = 0
        self._ecg_s = -math.inf
        self._is_sine = False
        self.is_false = False

    def had_ecg(self, now_s: float) -> bool:
        return now_s - self._ecg_s < _LATELY_S

    def is_suspect(self) -> bool:
        return self.is_false or self._is_sine

    def judge(self, look: Look, now_s: float, has_beats: bool) -> None:
        book, chances, scale = self._book, look.chances, self._waveform.scale
        if chances.qrs + chances.wide_tachycardia > _HEART:
            scale.learn(look.swing, has_beats)
        self._is_sine = chances.qrs < _HEART and not self.had_ecg(now_s) and look.is_pure_sine()
        is_foreign = chances.foreign > _FOREIGN and (look.is_readable or look.wave_bpm is not None)
        is_foreign |= self._is_sine
        is_heart = not is_foreign and chances.foreign + chances.noise < 1 - _HEART
        self._foreign_looks = self._foreign_looks + 1 if is_foreign else 0
        self._heart_looks = self._heart_looks + 1 if is_heart or look.is_dead else 0
        if self._heart_looks >= _LOOKS_OF_AN_ECG and chances.qrs > _HEART:
            self._ecg_s = now_s

        needed = _LOOKS_AFTER_AN_ECG if self.had_ecg(now_s) else _LOOKS_TO_BEGIN
        if scale.misfit == "small":
            book.begin("not_ecg", 0.0, now_s)
        elif self._foreign_looks >= needed and not book.is_open(*LIFE_THREATENING):
            book.begin("not_ecg", now_s - LOOK_S - needed + 1, now_s)
        elif self._heart_looks >= _LOOKS_TO_END and not is_foreign:
            book.end("not_ecg", now_s)

        since_s = self._waveform.frozen_since_s(now_s)
        is_test_wave = not self.had_ecg(now_s) and not book.is_open("frozen_signal") and is_foreign
        if since_s is None:
            book.end("frozen_signal", now_s)
        elif not is_test_wave and not book.is_open("not_ecg"):
            book.begin("frozen_signal", since_s, now_s)
        self.is_false = book.is_open("not_ecg", "frozen_signal")
