"""The heart rate, and the alarms for a slow or a fast one."""

from collections import deque
from itertools import islice

from dsp.options import AlarmLimits
from dsp.results import Detection
from dsp.rhythm.events import EventBook

_AVERAGED, _AVERAGED_WHEN_SLOW = 12, 4  # intervals
_SLOW_S = 1.2
_BRADYCARDIA_BEATS, _TACHYCARDIA_BEATS = 5, 17
_HIGHEST_BPM = 300.0
_RELEASE = 1.05  # how far back past its limit a rate must come
_SURE = 0.8  # mean confidence


class RateWatch:
    """Holds an unbroken series of beats: no interval spans a gap, blindness or an asystole."""

    def __init__(self, book: EventBook) -> None:
        self._book = book
        self._beats: deque[Detection] = deque(maxlen=_TACHYCARDIA_BEATS)  # the newest first

    def bpm(self) -> float | None:
        beats = self._beats
        count = min(_AVERAGED, len(beats) - 1)
        if count < 1:
            return None
        if count > _AVERAGED_WHEN_SLOW and self._bpm(_AVERAGED_WHEN_SLOW) < 60 / _SLOW_S:
            count = _AVERAGED_WHEN_SLOW
        bpm = self._bpm(count)
        return bpm if bpm <= _HIGHEST_BPM * _RELEASE else None

    def add(self, beat: Detection, limits: AlarmLimits) -> None:
        beats, book = self._beats, self._book
        beats.appendleft(beat)
        if len(beats) >= _BRADYCARDIA_BEATS:
            bpm = self._bpm(_BRADYCARDIA_BEATS - 1)
            if bpm > limits.bradycardia_bpm * _RELEASE:
                book.end("bradycardia", beat.time_s)
            elif bpm < limits.bradycardia_bpm and self._is_sure(_BRADYCARDIA_BEATS):
                book.begin("bradycardia", beats[_BRADYCARDIA_BEATS - 1].time_s, beat.reported_s)
        if len(beats) >= _TACHYCARDIA_BEATS:
            bpm = self._bpm(_TACHYCARDIA_BEATS - 1)
            if bpm < limits.tachycardia_bpm / _RELEASE:
                book.end("tachycardia", beat.time_s)
            elif bpm > limits.tachycardia_bpm and self._is_sure(_TACHYCARDIA_BEATS):
                book.begin("tachycardia", beats[-1].time_s, beat.reported_s)

    def interrupt(self, now_s: float) -> None:
        self._beats.clear()
        self._book.end("bradycardia", now_s)
        self._book.end("tachycardia", now_s)

    def _bpm(self, intervals: int) -> float:
        return 60 * intervals / (self._beats[0].time_s - self._beats[intervals].time_s)

    def _is_sure(self, count: int) -> bool:
        return sum(beat.confidence for beat in islice(self._beats, count)) >= _SURE * count
