"""Turns beats, quality readings and the waveform into the heart rate and alarms.

The definitions are those of the PhysioNet Challenge 2015. Once no beat has been found for the
asystole limit, some alarm is always open: a life-threatening one, or one that says why not.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from leadwatch.dsp.options import AlarmLimits, Context
from leadwatch.dsp.results import Beat, Check, Detection, Event, Quality
from leadwatch.dsp.rhythm.blindness import BlindnessWatch
from leadwatch.dsp.rhythm.events import EventBook
from leadwatch.dsp.rhythm.normal import NormalBeats
from leadwatch.dsp.rhythm.rate import RateWatch
from leadwatch.dsp.rhythm.recent import RecentBeats
from leadwatch.dsp.rhythm.runs import RunWatch
from leadwatch.dsp.rhythm.silence import SilenceWatch
from leadwatch.dsp.rhythm.source import SourceWatch
from leadwatch.dsp.rhythm.ventricular import VentricularWatch
from leadwatch.dsp.rhythm.waveform import LIVE_BELOW, LOOK_S, Look, Waveform
from leadwatch.dsp.signal.conditioning import Signal

_REPORT_S = 0.4  # in which a clear beat is announced
_FIRST_LOOK_S = 3.0
_SOONEST_LOOK_S, _CALM_LOOK_EVERY_S = 0.5, 10.0
_CALM, _HEART, _NO_QRS = 0.7, 0.6, 0.9  # chances
_SLIGHT_HEART, _SLIGHT_NO_QRS = 0.95, 0.5  # for waves no steeper than a P wave
_SEEN_AFTER_S = 0.25  # a QRS is whole in the window this long after its peak
_NOT_ECG = "The signal is not an ECG.", "Check the channel, the cable and the unit."
_FROZEN = "The device repeats the same samples.", "Restart the device."


class RhythmWatch:
    """Methods return the events that have begun or ended since the last were returned."""

    def __init__(self, context: Context, signals: Signal) -> None:
        self._book = book = EventBook()
        self._waveform = waveform = Waveform(context, signals)
        self._recent, self._normal = RecentBeats(), NormalBeats()
        self._rate = RateWatch(book)
        self._runs = RunWatch(waveform, self._normal)
        self._source = SourceWatch(book, waveform)
        self._silence = SilenceWatch(book, waveform, self._recent)
        self._ventricular = VentricularWatch(book, self._recent, self._runs, self._normal)
        self._blindness = BlindnessWatch(book, context.leads, self._silence)
        self._looked_s = -math.inf
        self._is_calm = False  # the last look showed QRS complexes, and no alarm contradicts it
        self._shows_beats = False  # or else a tachycardia
        self.set_limits(context.options.alarms)

    @property
    def is_ventricular(self) -> bool:
        """Whether a tachycardia or fibrillation of the ventricles is under alarm."""
        return self._ventricular.kind is not None

    def set_limits(self, limits: AlarmLimits) -> None:
        self._limits = limits
        self._silence.shortest_s = min(limits.pause_s, limits.asystole_s)

    def take_warnings(self) -> list[str]:
        return self._waveform.scale.take_warnings()

    def overrule(self, check: Check) -> Check:
        """What is no patient's ECG is not fit to record, however clean it is."""
        if not self._source.is_false:
            return check
        reason, advice = _NOT_ECG if self._book.is_open("not_ecg") else _FROZEN
        return replace(check, acceptable=False, ready=False, reasons=(reason,), advice=(advice,))

    def admits(self, detection: Detection) -> bool:
        """Whether to believe it. P waves, spikes and pulses repeat as neatly as a QRS does."""
        if self._is_calm and self._silence.cause is None:
            return True
        now_s = detection.reported_s
        look = self._waveform.look(now_s)
        chances = look.chances
        if self._book.is_open("asystole", "not_ecg"):
            least = _SLIGHT_HEART if look.is_slight() else _HEART
            is_heart = chances.qrs + chances.wide_tachycardia > least
            return is_heart and not look.is_pure_sine()
        age_s = now_s - detection.time_s
        if age_s >= LOOK_S or not look.is_readable or (age_s < _SEEN_AFTER_S and look.ends_anew()):
            return True
        if self._source.had_ecg(now_s):
            return chances.standstill < _NO_QRS
        most = _SLIGHT_NO_QRS if look.is_slight() else _NO_QRS
        return chances.standstill + chances.foreign < most

    def on_detection(self, detection: Detection) -> None:
        limits, time_s, is_muted = self._limits, detection.time_s, self._source.is_false
        if is_muted or (time_s > self._recent.late_after_s and self._follows_a_gap(time_s)):
            self._rate.interrupt(time_s)
        self._recent.add(detection)
        if self._silence.add(detection, limits, is_muted):
            self._rate.interrupt(time_s)
        self._rate.add(detection, limits)
        self._runs.add(detection, limits)
        if self._runs.start_s is not None:
            self._follow_run(detection.reported_s)

    def on_window(self, quality: Quality, beat: Beat | None, now_s: float) -> Sequence[Event]:
        limits = self._limits
        if beat is not None:
            self._normal.add(beat, self._is_calm, limits)
            self._runs.label(beat, limits)
            if self._runs.start_s is not None:
                self._follow_run(now_s)
        self._blindness.add(quality, now_s, limits)
        return self._book.take_news() if self._book.news else ()

    def on_second(self, now_s: float) -> tuple[float | None, Sequence[Event]]:
        """Also returns the heart rate, in beats a minute."""
        self._judge(now_s - _REPORT_S, now_s)
        is_blind = (
            self._silence.cause is not None
            or self._blindness.is_blind
            or self._source.is_false
            or (self._ventricular.kind is not None and not self._shows_beats)
        )
        bpm = None if is_blind else self._rate.bpm(now_s)
        return bpm, self._book.take_news() if self._book.news else ()

    def finish(self, now_s: float) -> list[Event]:
        self._judge(now_s, now_s)
        self._book.end_all(now_s)
        return self._book.take_news()

    def _judge(self, known_s: float, now_s: float) -> None:
        """Every clear beat before `known_s` has been announced."""
        limits, silence, ventricular = self._limits, self._silence, self._ventricular
        if self._runs.start_s is not None:
            self._runs.expire(known_s, limits)
        # The waveform is asked each second, unless beats that have passed go on coming.
        unseen_s = now_s - self._looked_s
        goes_on = (
            self._is_calm
            and (now_s < self._recent.usual_until_s or self._recent.are_usual(now_s))
            and (self._normal.is_last_normal or self._normal.any_vetted())
        )
        if goes_on:
            if unseen_s >= _CALM_LOOK_EVERY_S:
                self._weigh(self._waveform.glance(now_s), now_s)
        elif now_s >= _FIRST_LOOK_S and unseen_s >= _SOONEST_LOOK_S:
            self._weigh(self._waveform.look(now_s), now_s)
        is_broken = known_s - silence.since_s >= silence.shortest_s and silence.judge(
            known_s, now_s, limits, self._source.is_false
        )
        if ventricular.kind is not None and self._book.is_open("asystole"):
            ventricular.stand_down(now_s)
        if is_broken or ventricular.kind == "ventricular_fibrillation":
            self._rate.interrupt(now_s)
        self._blindness.judge(known_s, now_s, limits)

    def _weigh(self, look: Look, now_s: float) -> None:
        self._looked_s = now_s
        self._source.judge(look, now_s, self._recent.are_steady(now_s))
        ventricular, chances = self._ventricular, look.chances
        if not self._source.is_suspect():
            kind = ventricular.kind
            ventricular.judge(look, now_s, self._limits)
            if ventricular.kind not in (kind, None):
                self._silence.stand_down(now_s)
        self._shows_beats = chances.qrs + chances.wide_tachycardia > _HEART
        is_alarmed = ventricular.kind is not None or self._source.is_false
        is_normal = chances.qrs > _CALM or (
            chances.qrs + chances.wide_tachycardia > _CALM and self._normal.go_on()
        )
        self._is_calm = is_normal and not is_alarmed

    def _follows_a_gap(self, time_s: float) -> bool:
        start_s = max(self._recent.newest.time_s, time_s - self._limits.asystole_s)
        return min(self._waveform.dead_share(start_s, time_s)) > LIVE_BELOW

    def _follow_run(self, now_s: float) -> None:
        if not self._source.is_suspect():
            self._ventricular.follow_run(now_s)
            self._silence.stand_down(now_s)
            self._is_calm = False
