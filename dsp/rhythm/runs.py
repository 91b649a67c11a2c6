"""Ventricular tachycardia as a run of beats."""

from collections import deque
from dataclasses import dataclass
from itertools import islice

from leadwatch.dsp.options import AlarmLimits
from leadwatch.dsp.results import Beat, Detection
from leadwatch.dsp.rhythm.normal import NormalBeats
from leadwatch.dsp.rhythm.waveform import Waveform

_KEPT = 32
_LABEL_BONUS = 0.2
_RUN_SCORE = 0.45  # mean
_USUAL_SCORE = 0.1  # one such beat breaks a run, as between couplets
_END_SCORE = 0.25  # of the first beat and the last
_CLEARLY, _HARDLY = 0.5, 0.15  # ventricular
_USUAL_TO_END = 4  # beats
_QRS_S = 0.2
_MOST_NOISE = 0.3  # chance
_MOST_QRS = 0.8  # with no beat to compare with, the waveform must not look plainly narrow
_SUSTAINED_S = 10.0
_RELEASE = 1.15
_LONGEST_INTERVAL = 2.2  # times the limit's: one beat of a run may be missed


@dataclass(slots=True)
class _Member:
    time_s: float
    score: float  # how surely a beat, and ventricular
    shape: int | None = None


class RunWatch:
    """Starts from the detector's sense of each beat's shape, which the later label may strengthen.

    Both learn from the patient, so a long run comes to look usual. It lasts while its shape does,
    and begins again when that shape comes back.
    """

    def __init__(self, waveform: Waveform, normal: NormalBeats) -> None:
        self._waveform, self._normal = waveform, normal
        self._beats: deque[_Member] = deque(maxlen=_KEPT)  # the newest first
        self._shapes: set[int | None] = set()  # the run's own
        self._sustained: set[int | None] = set()  # those of the last long run
        self.start_s: float | None = None  # of the run in progress

    def add(self, detection: Detection, limits: AlarmLimits) -> None:
        score = detection.ventricular * detection.confidence
        self._beats.appendleft(_Member(detection.time_s, score))
        if score > _END_SCORE or self.start_s is not None or self._sustained:
            self._judge(limits)

    def label(self, beat: Beat, limits: AlarmLimits) -> None:
        for member in self._beats:
            if member.time_s == beat.time_s:
                member.shape = beat.morphology
                if member.shape in self._sustained:
                    member.score = 1.0
                if self.start_s is not None and member.score > _CLEARLY:
                    self._adopt(member)
                if beat.label == "V" or member.shape in self._sustained:
                    member.score = min(1.0, member.score + _LABEL_BONUS)
                    self._judge(limits)
                elif beat.beat_class == "S" and beat.trusted and member.shape not in self._shapes:
                    # Conducted, however wide.
                    most = 0.0 if self._normal.is_normal(member.shape) else _END_SCORE
                    member.score = min(member.score, most)
                return

    def expire(self, known_s: float, limits: AlarmLimits) -> None:
        """Every clear beat before `known_s` has been added."""
        longest_s = _LONGEST_INTERVAL * 60 / limits.ventricular_tachycardia_bpm
        if self.start_s is not None and known_s - self._beats[0].time_s > longest_s:
            self._end()

    def _judge(self, limits: AlarmLimits) -> None:
        count, beats = limits.ventricular_tachycardia_beats, self._beats
        if len(beats) < count:
            return
        first = beats[count - 1]
        if beats[0].shape is None and beats[1].shape in self._sustained:
            beats[0].score = max(beats[0].score, _CLEARLY)  # its class is not known yet
        span_s = beats[0].time_s - first.time_s
        longest_s = 60 * (count - 1) / limits.ventricular_tachycardia_bpm
        if self.start_s is not None:
            latest = islice(beats, _USUAL_TO_END)
            goes_on = any(b.score > _CLEARLY or b.shape in self._shapes for b in latest)
            if span_s > _RELEASE * longest_s or not goes_on:
                self._end()
        elif span_s < longest_s and min(first.score, beats[0].score) > _END_SCORE:
            run = list(islice(beats, count))
            scores = [beat.score for beat in run]
            if sum(scores) < _RUN_SCORE * count or min(scores) < _USUAL_SCORE:
                return
            if self._is_borne_out(run):
                self.start_s = first.time_s
                for beat in run:
                    self._adopt(beat)

    def _is_borne_out(self, run: list[_Member]) -> bool:
        """Artefact makes false beats of odd shapes, which is just what a run is made of."""
        if all(beat.shape in self._sustained for beat in run[1:]):
            return True
        chances = self._waveform.look(run[0].time_s + _QRS_S).chances
        is_odd = self._normal.are_known or chances.qrs < _MOST_QRS
        return is_odd and chances.noise + chances.foreign < _MOST_NOISE

    def _adopt(self, member: _Member) -> None:
        """A shape is the run's own unless usual beats had it before the run."""
        start_s = self.start_s or 0.0
        before = (beat for beat in self._beats if beat.time_s < start_s and beat.score < _HARDLY)
        if member.shape is None or self._normal.is_normal(member.shape):
            return
        if all(beat.shape != member.shape for beat in before):
            self._shapes.add(member.shape)

    def _end(self) -> None:
        if self.start_s is not None and self._beats[0].time_s - self.start_s > _SUSTAINED_S:
            self._sustained = set(self._shapes)
        self.start_s = None
        self._shapes.clear()
        for beat in islice(self._beats, 1, None):
            beat.score = min(beat.score, _END_SCORE)  # spent: they start no second run
