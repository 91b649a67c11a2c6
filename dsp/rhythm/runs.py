"""Ventricular tachycardia as a run of beats."""

from collections import deque
from dataclasses import dataclass

from dsp.options import AlarmLimits
from dsp.results import Beat, Detection

_KEPT = 32
_LABELLED_V = 0.9
_RUN_SCORE = 0.5  # mean
_FIRST_SCORE = 0.3
_USUAL_SCORE = 0.15
_USUAL_TO_END = 3  # beats
_RELEASE = 1.15
_LONGEST_INTERVAL = 2.2  # times the limit's: one beat of a run may be missed


@dataclass(slots=True)
class _Member:
    time_s: float
    score: float  # how ventricular
    shape: int | None = None


class RunWatch:
    """Believes either witness: the detector's sense of a beat's shape, or the later label.

    Both learn from the patient, so a long run comes to look usual. It lasts while its shape does.
    """

    def __init__(self) -> None:
        self._beats: deque[_Member] = deque(maxlen=_KEPT)
        self._shapes: set[int] = set()
        self.start_s: float | None = None  # of the run in progress
        self.last_s = 0.0  # its latest beat

    def add(self, detection: Detection, limits: AlarmLimits) -> None:
        self._beats.append(_Member(detection.time_s, detection.ventricular))
        self._judge(limits)

    def label(self, beat: Beat, limits: AlarmLimits) -> None:
        for member in reversed(self._beats):
            if member.time_s == beat.time_s:
                member.shape = beat.shape
                if beat.label == "V" or beat.shape in self._shapes:
                    member.score = max(member.score, _LABELLED_V)
                    self._judge(limits)
                return

    def expire(self, known_s: float, limits: AlarmLimits) -> None:
        """Every beat before `known_s` has been added."""
        longest_s = _LONGEST_INTERVAL * 60 / limits.ventricular_tachycardia_bpm
        if self.start_s is not None and known_s - self._beats[-1].time_s > longest_s:
            self._end()

    def _judge(self, limits: AlarmLimits) -> None:
        count, beats = limits.ventricular_tachycardia_beats, self._beats
        if len(beats) < count:
            return
        span_s = beats[-1].time_s - beats[-count].time_s
        longest_s = 60 * (count - 1) / limits.ventricular_tachycardia_bpm
        if self.start_s is not None:
            latest = [beats[-back] for back in range(1, min(len(beats), _USUAL_TO_END + 1) + 1)]
            if span_s > _RELEASE * longest_s or all(b.score < _USUAL_SCORE for b in latest):
                self._end()
            else:
                self.last_s = max([self.last_s, *(b.time_s for b in latest if b.score > 0.5)])
        elif span_s < longest_s and beats[-count].score > _FIRST_SCORE:
            run = [beats[-back] for back in range(count, 0, -1)]
            if sum(beat.score for beat in run) > _RUN_SCORE * count:
                self.start_s, self.last_s = run[0].time_s, run[-1].time_s
                shapes = [b.shape for b in run if b.score > 0.5 and b.shape is not None]
                usual = {b.shape for b in beats if b.score < _USUAL_SCORE}
                self._shapes = set(shapes) - usual

    def _end(self) -> None:
        self.start_s = None
        self._shapes = set()
        while self._beats and self._beats[0].time_s <= self.last_s:
            self._beats.popleft()
