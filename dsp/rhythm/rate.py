"""The heart rate, and the alarms for a slow or a fast one."""

from collections import deque
from itertools import islice, pairwise

from leadwatch.dsp.options import AlarmLimits
from leadwatch.dsp.results import Detection
from leadwatch.dsp.rhythm.events import EventBook

_AVERAGED, _AVERAGED_WHEN_SLOW = 12, 4  # intervals
_SLOW_S = 1.2
_BRADYCARDIA_BEATS, _TACHYCARDIA_BEATS = 5, 17
_LONGEST_LEFT_OUT = 2
_NEARLY_SLOW = 0.7
_STALE_S, _STALE_INTERVALS = 3.4, 1.5  # a rate is stale after both
_HIGHEST_BPM = 300.0
_RELEASE = 1.05  # how far back past its limit a rate must come
_BEATS_TO_RELEASE = 8  # in heart block the rate swings about the limit: that is one episode
_SURE = 0.8  # mean confidence


class RateWatch:
    """Holds an unbroken series of beats: no interval spans a gap, blindness or an asystole."""

    def __init__(self, book: EventBook) -> None:
        self._book = book
        self._beats: deque[Detection] = deque(maxlen=_TACHYCARDIA_BEATS)  # the newest first
        self._intervals_s: deque[float] = deque(maxlen=_TACHYCARDIA_BEATS - 1)
        self._past_bradycardia = 0
        self._quick_s = 0.0  # the last beat that came sooner than the tachycardia limit allows

    def bpm(self, now_s: float) -> float | None:
        beats = self._beats
        count = len(beats) - 1
        if count < 1:
            return None
        last_s = beats[0].time_s
        if count > _AVERAGED_WHEN_SLOW:
            if last_s - beats[_AVERAGED_WHEN_SLOW].time_s > _AVERAGED_WHEN_SLOW * _SLOW_S:
                count = _AVERAGED_WHEN_SLOW
            elif count > _AVERAGED:
                count = _AVERAGED
        bpm = 60 * count / (last_s - beats[count].time_s)
        is_stale = now_s - last_s > _STALE_S and now_s - last_s > _STALE_INTERVALS * 60 / bpm
        return None if is_stale or bpm > _HIGHEST_BPM * _RELEASE else bpm

    def add(self, beat: Detection, limits: AlarmLimits) -> None:
        beats, book, time_s = self._beats, self._book, beat.time_s
        if beats:
            interval_s = time_s - beats[0].time_s
            self._intervals_s.append(interval_s)
            if interval_s * limits.tachycardia_bpm < 60:
                self._quick_s = time_s
        beats.appendleft(beat)
        if len(beats) < _BRADYCARDIA_BEATS:
            return
        first_s = beats[_BRADYCARDIA_BEATS - 1].time_s
        bpm = 60 * (_BRADYCARDIA_BEATS - 1) / (time_s - first_s)
        if bpm > limits.bradycardia_bpm * _RELEASE:
            self._past_bradycardia += 1
            if self._past_bradycardia == _BEATS_TO_RELEASE:
                book.end("bradycardia", beats[_BEATS_TO_RELEASE - 1].time_s)
        else:
            self._past_bradycardia = 0
            if bpm < limits.bradycardia_bpm and self._is_slow_throughout(limits):
                book.begin("bradycardia", first_s, beat.reported_s)
        if len(beats) == _TACHYCARDIA_BEATS and (
            book.open_kinds or self._quick_s >= beats[-2].time_s
        ):
            self._judge_tachycardia(beat, limits)

    def _judge_tachycardia(self, beat: Detection, limits: AlarmLimits) -> None:
        """Without the longest intervals: one missed beat or pause must not hide a tachycardia."""
        beats, book, time_s = self._beats, self._book, beat.time_s
        shortest_s = sorted(self._intervals_s)[:-_LONGEST_LEFT_OUT]
        bpm = 60 * len(shortest_s) / sum(shortest_s)
        if "tachycardia" in book.open_kinds:
            if bpm < limits.tachycardia_bpm / _RELEASE:
                book.end("tachycardia", time_s)
        elif bpm > limits.tachycardia_bpm and self._is_sure(_TACHYCARDIA_BEATS):
            book.begin("tachycardia", beats[-1].time_s, beat.reported_s)

    def interrupt(self, now_s: float) -> None:
        self._beats.clear()
        self._past_bradycardia = 0
        self._book.end("bradycardia", now_s)
        self._book.end("tachycardia", now_s)

    def _is_slow_throughout(self, limits: AlarmLimits) -> bool:
        """One long interval is a pause, and doubtful beats may have missed ones between them."""
        beats = islice(self._beats, _BRADYCARDIA_BEATS)
        intervals_s = sorted(new.time_s - old.time_s for new, old in pairwise(beats))
        is_slow = intervals_s[-2] > _NEARLY_SLOW * 60 / limits.bradycardia_bpm
        return is_slow and self._is_sure(_BRADYCARDIA_BEATS)

    def _is_sure(self, count: int) -> bool:
        return sum(beat.confidence for beat in islice(self._beats, count)) >= _SURE * count
