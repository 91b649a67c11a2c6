"""Settles announced beats as their windows are judged, and remembers the last strip of both."""

from collections import deque

import numpy as np

from leadwatch.dsp.history import History
from leadwatch.dsp.quality.estimator import Judgement
from leadwatch.dsp.results import Beat, Detection, Quality
from leadwatch.dsp.strip import STRIP_S, Strip

_MEMORY_S = STRIP_S + 2


class PendingBeats:
    """Every detection becomes exactly one beat, in order."""

    def __init__(self) -> None:
        self._unsettled: deque[Detection] = deque()
        self._gap_starts_s: deque[float] = deque()
        self._last_beat_s: float | None = None
        self._beats: deque[Beat] = deque()
        self._windows: deque[Quality] = deque()

    def announce(self, detection: Detection) -> None:
        self._unsettled.append(detection)

    def note_gap(self, start_s: float) -> None:
        self._gap_starts_s.append(start_s)

    def settle(self, judged: Judgement, gmsc: float | None) -> list[Beat]:
        """The window's own beat comes last, after any that was announced too late for its own."""
        window, settled = judged.quality, []
        until_s = window.start_s if judged.detection is None else judged.detection.time_s
        while self._unsettled and self._unsettled[0].time_s <= until_s:
            detection = self._unsettled.popleft()
            is_own = detection is judged.detection
            settled.append(
                Beat(
                    detection.time_s,
                    detection.reported_s,
                    self._rr_ms(detection.time_s),
                    judged.label if is_own else "Q",
                    judged.chosen_lead,
                    gmsc,
                    judged.shape if is_own else None,
                    window.best_lead is not None,
                    judged.label if is_own else "Q",
                    judged.shape if is_own else None,
                )
            )
        self._break_at_gaps_before(window.start_s)
        if window.status.count("off") == len(window.status):
            self._last_beat_s = None
        self._beats += settled
        self._windows.append(window)
        while self._beats and self._beats[0].time_s < window.end_s - _MEMORY_S:
            self._beats.popleft()
        while self._windows[0].end_s < window.end_s - _MEMORY_S:
            self._windows.popleft()
        return settled

    def strip(self, raw: History, fs_hz: float, stop: int, mains_hz: float | None) -> Strip:
        first = max(0, stop - round(STRIP_S * fs_hz))
        start_s, end_s = first / fs_hz, stop / fs_hz
        beats = tuple(beat for beat in self._beats if start_s <= beat.time_s < end_s)
        times_s = [beat.time_s for beat in beats]
        times_s += [each.time_s for each in self._unsettled if start_s <= each.time_s < end_s]
        return Strip(
            start_s=start_s,
            end_s=end_s,
            samples=raw.between(first, stop),
            beat_times_s=np.array(times_s, float),
            beats=beats,
            quality=tuple(w for w in self._windows if w.end_s > start_s and w.start_s < end_s),
            mains_hz=mains_hz,
        )

    def _rr_ms(self, time_s: float) -> float | None:
        self._break_at_gaps_before(time_s)
        before_s, self._last_beat_s = self._last_beat_s, time_s
        return None if before_s is None else 1000 * (time_s - before_s)

    def _break_at_gaps_before(self, time_s: float) -> None:
        while self._gap_starts_s and self._gap_starts_s[0] < time_s:
            self._gap_starts_s.popleft()
            self._last_beat_s = None
