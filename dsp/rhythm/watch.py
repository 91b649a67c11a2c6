"""Turns beats, quality readings and the waveform into the heart rate and alarms.

The definitions are those of the PhysioNet Challenge 2015. Once no beat has been found for the
asystole limit, one of asystole, fibrillation, tachycardia, lead off and too noisy is always open.
"""

from collections import deque

from dsp.history import History
from dsp.options import AlarmLimits, Context
from dsp.results import Beat, Detection, Event, Quality, Rate
from dsp.rhythm.events import EventBook
from dsp.rhythm.oscillation import WINDOW_S, Oscillation, find_oscillation
from dsp.rhythm.rate import RateWatch
from dsp.rhythm.runs import RunWatch
from dsp.rhythm.silence import LIVE_BELOW, Silence, SilenceJudge
from dsp.rhythm.waveform import Waveform

_REPORT_S = 0.4  # in which a clear beat is announced
_AFTER_BEAT_S = 0.5  # its T wave is no part of the silence
_SURE = 0.9
_DOUBTFUL_ENOUGH = 1.5  # summed confidence that ends a silence as one sure beat does
_USUAL_BELOW = 0.5
_FIBRILLATION_LOOKS = 2
_POOR_FOR_S, _CLEAR_FOR_S = 4.0, 2.0
_LONG_INTERVAL = 1.6  # times the one before: perhaps a gap hid a beat


class RhythmWatch:
    """Each method returns the events that have begun or ended since the last call."""

    def __init__(self, context: Context, raw: History) -> None:
        self._context, self._limits = context, context.options.alarms
        self._book = EventBook()
        self._waveform = Waveform(context, raw)
        self._silences = SilenceJudge(self._waveform, context.calibrated)
        self._rate, self._runs = RateWatch(self._book), RunWatch()
        self._last_s: float | None = None  # the latest beat that ended a silence
        self._latest: deque[Detection] = deque(maxlen=3)
        self._usual_s: deque[float] = deque([0.0, 0.0], maxlen=2)  # sure, not ventricular
        self._silence: Silence | None = None
        self._oscillation: Oscillation | None = None
        self._oscillating_s, self._oscillating_looks = 0.0, 0
        self._statuses: tuple[str, ...] = ()
        self._usable_s = self._poor_s = self._judged_s = 0.0

    def set_limits(self, limits: AlarmLimits) -> None:
        self._limits = limits

    def on_detection(self, detection: Detection) -> None:
        time_s, now_s = detection.time_s, detection.reported_s
        if self._follows_a_gap(time_s):
            self._rate.interrupt(time_s)
        self._latest.append(detection)
        recent = sum(b.confidence for b in self._latest if time_s - b.time_s < self._limits.pause_s)
        if detection.confidence > _SURE or recent > _DOUBTFUL_ENOUGH + 0.5 * self._is_still():
            self._judge_silence(time_s - 0.1, time_s, now_s)  # it may fall between two seconds
            self._book.end("pause", time_s)
            self._book.end("asystole", time_s)
            self._last_s, self._silence = time_s, None
        if detection.confidence > _SURE and detection.ventricular < _USUAL_BELOW:
            self._usual_s.append(time_s)
        self._rate.add(detection, self._limits)
        self._runs.add(detection, self._limits)
        self._judge_tachycardia(now_s)

    def on_window(self, quality: Quality, beat: Beat | None, now_s: float) -> list[Event]:
        if quality.status != self._statuses:
            self._statuses = quality.status
            self._judge_leads(quality.start_s, now_s)
        self._judged_s = quality.end_s
        if quality.best_lead is not None or "poor" not in quality.status:
            self._usable_s = quality.end_s
        else:
            self._poor_s = quality.end_s
        if beat is not None:
            self._runs.label(beat, self._limits)
            self._judge_tachycardia(now_s)
        return self._book.take_news()

    def on_second(self, now_s: float) -> tuple[Rate, list[Event]]:
        self._judge_all(now_s - _REPORT_S, now_s)
        is_blind = self._book.is_open("too_noisy") or self._book.is_open("ventricular_fibrillation")
        is_overdue = not self._latest or now_s - self._latest[-1].time_s > self._limits.pause_s
        bpm = None if is_blind or is_overdue or self._silence else self._rate.bpm()
        return Rate(now_s, bpm), self._book.take_news()

    def finish(self, now_s: float) -> list[Event]:
        self._judge_all(now_s, now_s)
        self._book.end_all(now_s)
        return self._book.take_news()

    def _is_still(self) -> bool:
        return self._silence == "still"

    def _follows_a_gap(self, time_s: float) -> bool:
        if len(self._latest) < 2:
            return False
        last_s = self._latest[-1].time_s
        if time_s - last_s < _LONG_INTERVAL * (last_s - self._latest[-2].time_s):
            return False
        start_s = max(last_s, time_s - self._limits.asystole_s)
        return bool((self._waveform.dead_share(start_s, time_s) > LIVE_BELOW).all())

    def _judge_all(self, known_s: float, now_s: float) -> None:
        """Every clear beat before `known_s` has been announced."""
        was_dead = self._silence == "dead" or self._book.is_open("too_noisy")
        self._judge_oscillation(now_s)
        self._judge_silence(now_s, known_s, now_s)
        self._runs.expire(known_s, self._limits)
        self._judge_tachycardia(now_s)
        if was_dead or self._silence == "dead" or self._book.has_any("lead_off"):
            self._judge_leads(self._last_s or 0.0, now_s)
        self._judge_noise(known_s, now_s)

    def _judge_oscillation(self, now_s: float) -> None:
        found = None
        if now_s - self._usual_s[0] > WINDOW_S and not self._has_few_waves(now_s):
            look = self._waveform.look(now_s - WINDOW_S, now_s)
            slowest_bpm = self._limits.ventricular_tachycardia_bpm
            found = find_oscillation(look, self._context.calibrated, slowest_bpm)
        if found and not self._oscillating_looks:
            self._oscillating_s = now_s - WINDOW_S
        looks = self._oscillating_looks + (1 if found else -1)
        self._oscillating_looks = min(max(looks, 0), 2 * _FIBRILLATION_LOOKS)
        if now_s - self._usual_s[0] <= WINDOW_S:
            self._oscillating_looks = 0
        self._oscillation = found or (self._oscillation if self._oscillating_looks else None)
        if self._oscillation != "chaotic":
            self._book.end("ventricular_fibrillation", now_s)
        elif self._oscillating_looks >= _FIBRILLATION_LOOKS:
            self._book.begin("ventricular_fibrillation", self._oscillating_s, now_s)
            self._rate.interrupt(now_s)

    def _has_few_waves(self, now_s: float) -> bool:
        """Sure beats at a calm rate, whatever their origin, leave no room for an oscillation."""
        latest = self._latest
        return (
            len(latest) == latest.maxlen
            and now_s - latest[-1].time_s < 1.5
            and latest[-1].time_s - latest[0].time_s > 1.3
            and all(beat.confidence > _SURE for beat in latest)
        )

    def _judge_silence(self, seen_s: float, known_s: float, now_s: float) -> None:
        """The samples up to `seen_s` are looked at; the silence has lasted until `known_s`."""
        limits, book, since_s = self._limits, self._book, self._last_s or 0.0
        if known_s - since_s < limits.pause_s:
            return
        start_s = max(since_s + _AFTER_BEAT_S, seen_s - limits.asystole_s)
        look = self._waveform.look(start_s, seen_s)
        self._silence = self._silences.judge(look, self._last_s, now_s)
        is_long = known_s - since_s >= limits.asystole_s
        if is_long or self._silence != "still":
            self._rate.interrupt(now_s)
        if self._silence == "dead" or book.is_open("ventricular_fibrillation"):
            book.end("pause", now_s)
            book.end("asystole", now_s)
        elif is_long and (self._silence == "still" or book.is_open("pause")):
            book.end("pause", since_s + limits.asystole_s)
            if self._silence == "still":
                book.begin("asystole", max(since_s, start_s - 2 * limits.asystole_s), now_s)
        elif self._silence == "still" and self._last_s is not None:
            book.begin("pause", since_s, now_s)

    def _judge_tachycardia(self, now_s: float) -> None:
        book, start_s = self._book, self._runs.start_s
        if start_s is None and self._oscillation == "regular":
            start_s = self._oscillating_s
        if book.is_open("ventricular_fibrillation"):
            book.end("ventricular_tachycardia", now_s)
        elif start_s is not None:
            book.begin("ventricular_tachycardia", start_s, now_s)
        elif book.is_open("ventricular_tachycardia"):
            book.end("ventricular_tachycardia", now_s)

    def _judge_leads(self, since_s: float, now_s: float) -> None:
        statuses = self._statuses or ("good",) * len(self._context.leads)
        for lead, status in zip(self._context.leads, statuses, strict=True):
            if status == "off" or self._silence == "dead":
                self._book.begin("lead_off", since_s, now_s, lead)
            else:
                self._book.end("lead_off", since_s, lead)

    def _judge_noise(self, known_s: float, now_s: float) -> None:
        book, since_s = self._book, self._last_s or 0.0
        is_explained = (
            self._silence == "dead"
            or book.is_open("asystole")
            or book.is_open("pause")
            or book.is_open("ventricular_fibrillation")
            or book.is_open("ventricular_tachycardia")
        )
        if is_explained:
            self._usable_s = max(self._usable_s, now_s)
            book.end("too_noisy", now_s)
        elif known_s - since_s >= self._limits.asystole_s:
            book.begin("too_noisy", since_s, now_s)
        elif self._poor_s - self._usable_s >= _POOR_FOR_S:
            book.begin("too_noisy", self._usable_s, now_s)
        elif self._judged_s - self._poor_s >= _CLEAR_FOR_S and self._silence is None:
            book.end("too_noisy", self._judged_s)
