"""Settles announced beats as their windows are graded, and remembers the last strip of both."""

from collections import deque
from itertools import count

from leadwatch.dsp.quality.estimator import Window
from leadwatch.dsp.results import Beat, BeatClass, Detection, Label, Quality
from leadwatch.dsp.strip import STRIP_S

_MEMORY_S = STRIP_S + 2
_LABELS: dict[BeatClass, Label] = {"V": "V", "Q": "Q"}


class PendingBeats:
    """Every detection becomes exactly one beat, in order."""

    def __init__(self) -> None:
        self._unsettled: deque[Detection] = deque()
        self._gap_starts_s: deque[float] = deque()
        self._last_beat_s: float | None = None
        self._beats: deque[Beat] = deque()
        self._windows: deque[Quality] = deque()
        self._morphologies: dict[tuple[int, str], tuple[int, int]] = {}  # the shape, and its number
        self._numbers = count(1)

    def announce(self, detection: Detection) -> None:
        self._unsettled.append(detection)

    def note_gap(self, start_s: float) -> None:
        self._gap_starts_s.append(start_s)

    def settle(self, graded: Window, beat_class: BeatClass, gmsc: float | None) -> list[Beat]:
        """The window's own beat comes last, after any that was announced too late for its own."""
        window, own, settled = graded.quality, graded.segment.beat, []
        until_s = window.start_s if own is None else own.time_s
        while self._unsettled and self._unsettled[0].time_s <= until_s:
            detection = self._unsettled.popleft()
            given = beat_class if detection is own else "Q"
            shape = graded.shape if detection is own else None
            settled.append(
                Beat(
                    detection.time_s,
                    detection.reported_s,
                    self._rr_ms(detection.time_s),
                    _LABELS.get(given, "N"),
                    graded.chosen_lead,
                    gmsc,
                    shape,
                    window.best_lead is not None,
                    given,
                    self._morphology(graded.slot, shape, given) if shape else None,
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

    def between(
        self, start_s: float, end_s: float
    ) -> tuple[list[Beat], list[float], list[Quality]]:
        """The settled beats, the times of the later ones, and the windows."""
        return (
            [beat for beat in self._beats if start_s <= beat.time_s < end_s],
            [each.time_s for each in self._unsettled if start_s <= each.time_s < end_s],
            [each for each in self._windows if each.end_s > start_s and each.start_s < end_s],
        )

    def _morphology(self, slot: int, shape: int, beat_class: BeatClass) -> int:
        """A reviewer relabels a class at once, so a shape's ectopic beats are kept apart."""
        key = slot, beat_class if beat_class in "SV" else ""
        if self._morphologies.get(key, (0, 0))[0] != shape:
            self._morphologies[key] = shape, next(self._numbers)
        return self._morphologies[key][1]

    def _rr_ms(self, time_s: float) -> float | None:
        self._break_at_gaps_before(time_s)
        before_s, self._last_beat_s = self._last_beat_s, time_s
        return None if before_s is None else 1000 * (time_s - before_s)

    def _break_at_gaps_before(self, time_s: float) -> None:
        while self._gap_starts_s and self._gap_starts_s[0] < time_s:
            self._gap_starts_s.popleft()
            self._last_beat_s = None
