"""Turns beats, quality readings and the waveform into the heart rate and alarms.

The definitions are those of the PhysioNet Challenge 2015. Once no beat has been found for the
asystole limit, one of asystole, fibrillation, tachycardia, lead off and too noisy is always open.
"""

from leadwatch.dsp.options import AlarmLimits, Context
from leadwatch.dsp.results import Beat, Detection, Event, Quality, Rate
from leadwatch.dsp.rhythm.blindness import BlindnessWatch
from leadwatch.dsp.rhythm.events import EventBook
from leadwatch.dsp.rhythm.oscillation import OscillationWatch
from leadwatch.dsp.rhythm.rate import RateWatch
from leadwatch.dsp.rhythm.recent import RecentBeats
from leadwatch.dsp.rhythm.runs import RunWatch
from leadwatch.dsp.rhythm.silence import SilenceWatch
from leadwatch.dsp.rhythm.waveform import LIVE_BELOW, Waveform
from leadwatch.dsp.signal.conditioning import Signal

_REPORT_S = 0.4  # in which a clear beat is announced


class RhythmWatch:
    """Methods return the events that have begun or ended since the last were returned."""

    def __init__(self, context: Context, signals: Signal) -> None:
        self._limits = context.options.alarms
        self._book = book = EventBook()
        self._waveform = waveform = Waveform(context, signals)
        self._recent = RecentBeats()
        self._rate = RateWatch(book)
        self._runs = RunWatch(waveform, context.calibrated)
        self._silence = SilenceWatch(book, waveform, context.calibrated)
        self._oscillation = OscillationWatch(book, waveform, context.calibrated)
        self._blindness = BlindnessWatch(book, context.leads, self._silence)

    def set_limits(self, limits: AlarmLimits) -> None:
        self._limits = limits

    def on_detection(self, detection: Detection) -> None:
        limits, time_s = self._limits, detection.time_s
        if self._follows_a_gap(time_s):
            self._rate.interrupt(time_s)
        self._recent.add(detection)
        if self._silence.add(self._recent, limits):
            self._rate.interrupt(time_s)
        self._rate.add(detection, limits)
        self._runs.add(detection, limits)
        self._judge_tachycardia(detection.reported_s)

    def on_window(self, quality: Quality, beat: Beat | None, now_s: float) -> list[Event]:
        if beat is not None:
            self._runs.label(beat, self._limits)
            self._judge_tachycardia(now_s)
        self._blindness.add(quality, now_s, self._limits)
        return self._book.take_news()

    def on_second(self, now_s: float) -> tuple[Rate, list[Event]]:
        self._judge(now_s - _REPORT_S, now_s)
        is_blind = self._silence.cause is not None or self._blindness.is_blind
        return Rate(now_s, None if is_blind else self._rate.bpm(now_s)), self._book.take_news()

    def finish(self, now_s: float) -> list[Event]:
        self._judge(now_s, now_s)
        self._book.end_all(now_s)
        return self._book.take_news()

    def _judge(self, known_s: float, now_s: float) -> None:
        """Every clear beat before `known_s` has been announced."""
        limits = self._limits
        self._oscillation.judge(self._recent, now_s, limits)
        is_broken = self._silence.judge(known_s, now_s, now_s, limits)
        if is_broken or self._book.is_open("ventricular_fibrillation"):
            self._rate.interrupt(now_s)
        self._runs.expire(known_s, limits)
        self._judge_tachycardia(now_s)
        self._blindness.judge(known_s, now_s, limits)

    def _follows_a_gap(self, time_s: float) -> bool:
        if not self._recent.is_late(time_s):
            return False
        start_s = max(self._recent.newest.time_s, time_s - self._limits.asystole_s)
        return bool((self._waveform.dead_share(start_s, time_s) > LIVE_BELOW).all())

    def _judge_tachycardia(self, now_s: float) -> None:
        start_s = self._runs.start_s
        if start_s is None:
            start_s = self._oscillation.regular_since_s
        if start_s is None or self._book.is_open("ventricular_fibrillation"):
            self._book.end("ventricular_tachycardia", now_s)
        else:
            self._book.begin("ventricular_tachycardia", start_s, now_s)
            self._silence.stand_down(now_s)
