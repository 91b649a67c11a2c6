"""The technical alarms: leads that are off, and noise that blinds the rhythm alarms."""

from leadwatch.dsp.options import AlarmLimits
from leadwatch.dsp.results import Quality, Status
from leadwatch.dsp.rhythm.events import LIFE_THREATENING, EventBook
from leadwatch.dsp.rhythm.silence import SilenceWatch

_POOR_FOR_S, _CLEAR_FOR_S = 4.0, 2.0


class BlindnessWatch:
    """`too_noisy` is the alarm of last resort: it is open when nothing else explains the leads."""

    def __init__(self, book: EventBook, leads: tuple[str, ...], silence: SilenceWatch) -> None:
        self._book, self._leads, self._silence = book, leads, silence
        self._statuses: tuple[Status, ...] = tuple("good" for _ in leads)
        self._are_dead = False  # by the waveform, which tells before the first windows do
        self._all_off = False
        self.is_blind = False  # as last judged
        self._judged_s = self._usable_s = self._poor_s = self._explained_s = 0.0

    def add(self, quality: Quality, now_s: float, limits: AlarmLimits) -> None:
        self._judged_s = quality.end_s
        if quality.best_lead is not None or "poor" not in quality.status:
            self._usable_s = quality.end_s
        else:
            self._poor_s = quality.end_s
        if quality.status != self._statuses:
            self._statuses = quality.status
            self._judge_leads(quality.start_s, now_s)
            if self._silence.cause is not None:
                self._judge_noise(quality.end_s, now_s, limits)

    def judge(self, known_s: float, now_s: float, limits: AlarmLimits) -> None:
        is_clear = self._silence.cause is None and self._poor_s <= self._usable_s
        if is_clear and not (self._book.open_kinds or self._all_off or self.is_blind):
            return
        if self._are_dead != (self._silence.cause == "dead"):
            self._are_dead = not self._are_dead
            self._judge_leads(max(self._judged_s, self._silence.since_s), now_s)
        self._judge_noise(known_s, now_s, limits)
        self.is_blind = self._all_off or "too_noisy" in self._book.open_kinds

    def _judge_leads(self, since_s: float, now_s: float) -> None:
        self._all_off = self._are_dead or set(self._statuses) == {"off"}
        end_s = since_s if self._silence.cause is None else now_s
        for lead, status in zip(self._leads, self._statuses, strict=True):
            if status == "off" or self._are_dead:
                self._book.begin("lead_off", since_s, now_s, lead)
            else:
                self._book.end("lead_off", end_s, lead)

    def _judge_noise(self, known_s: float, now_s: float, limits: AlarmLimits) -> None:
        book, silence = self._book, self._silence
        if self._all_off or book.is_open(*LIFE_THREATENING, "pause", "not_ecg", "frozen_signal"):
            self._explained_s = now_s
            book.end("too_noisy", now_s)
        elif known_s - silence.since_s >= limits.asystole_s or (
            silence.cause is not None and self._explained_s > silence.since_s + limits.asystole_s
        ):
            book.begin("too_noisy", max(silence.since_s, self._explained_s), now_s)
        elif self._poor_s - (good_s := max(self._usable_s, self._explained_s)) >= _POOR_FOR_S:
            book.begin("too_noisy", good_s, now_s)
        elif self._judged_s - self._poor_s >= _CLEAR_FOR_S and silence.cause is None:
            book.end("too_noisy", self._judged_s)
