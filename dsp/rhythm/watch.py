"""Turns beats and quality readings into the heart rate and alarms."""

from collections import deque
from dataclasses import replace

from dsp.history import History
from dsp.options import AlarmLimits, Context
from dsp.results import Beat, Detection, Event, EventKind, Quality, Rate


class RhythmWatch:
    """Applies the alarm definitions of the PhysioNet Challenge 2015."""

    def __init__(self, context: Context, raw: History) -> None:
        self._leads = context.leads
        self._limits = context.options.alarms
        self._times_s: deque[float] = deque(maxlen=17)
        self._ventricular_s: deque[float] = deque(maxlen=64)
        self._open: dict[tuple[EventKind, str], Event] = {}
        self._usable_s = 0.0
        self._all_off = False

    def set_limits(self, limits: AlarmLimits) -> None:
        self._limits = limits

    def on_detection(self, detection: Detection) -> None:
        self._times_s.append(detection.time_s)

    def on_window(self, quality: Quality, beat: Beat | None, now_s: float) -> list[Event]:
        events = []
        for lead, status in zip(self._leads, quality.status, strict=True):
            events += self._set("lead_off", status == "off", quality.start_s, now_s, lead)
        self._all_off = all(status == "off" for status in quality.status)
        if quality.best_lead is not None or beat is None:
            self._usable_s = quality.end_s
        noisy = quality.end_s - self._usable_s > 4 and not self._all_off
        events += self._set("too_noisy", noisy, quality.start_s, now_s)
        run = self._ventricular_s
        if beat is not None and beat.label == "V":
            run.append(beat.time_s)
        else:
            run.clear()
        count = self._limits.ventricular_tachycardia_beats
        fast = len(run) >= count and (
            60 * (count - 1) / (run[-1] - run[-count]) > self._limits.ventricular_tachycardia_bpm
        )
        return events + self._set("ventricular_tachycardia", fast, quality.start_s, now_s)

    def on_second(self, now_s: float) -> tuple[Rate, list[Event]]:
        limits = self._limits
        seeing = not self._all_off and ("too_noisy", "") not in self._open
        last_s = self._times_s[-1] if self._times_s else 0.0
        quiet_s = now_s - last_s - 0.3 if seeing else 0.0
        slow, fast = self._bpm(4), self._bpm(16)
        is_slow = seeing and len(self._times_s) > 4 and (slow or 0) < limits.bradycardia_bpm
        is_fast = seeing and len(self._times_s) > 16 and (fast or 0) > limits.tachycardia_bpm
        events = [
            *self._set("asystole", quiet_s >= limits.asystole_s, last_s, now_s),
            *self._set("pause", limits.pause_s <= quiet_s < limits.asystole_s, last_s, now_s),
            *self._set("bradycardia", is_slow, last_s, now_s),
            *self._set("tachycardia", is_fast, last_s, now_s),
        ]
        return Rate(now_s, self._bpm(12) if seeing and quiet_s < limits.pause_s else None), events

    def finish(self, now_s: float) -> list[Event]:
        return [replace(event, end_s=now_s) for event in self._open.values()]

    def _bpm(self, intervals: int) -> float | None:
        count = min(intervals, len(self._times_s) - 1)
        return 60 * count / (self._times_s[-1] - self._times_s[-1 - count]) if count > 0 else None

    def _set(
        self, kind: EventKind, holds: bool, since_s: float, now_s: float, detail: str = ""
    ) -> list[Event]:
        key = (kind, detail)
        if holds and key not in self._open:
            self._open[key] = Event(since_s, None, now_s, kind, detail)
            return [self._open[key]]
        if not holds and key in self._open:
            return [replace(self._open.pop(key), end_s=now_s)]
        return []
