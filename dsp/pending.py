"""Settles announced beats as their windows are graded, and remembers the last strip of both."""

from collections import deque
from itertools import count

from leadwatch.dsp.makers import maker_of
from leadwatch.dsp.reader import Window
from leadwatch.dsp.results import Beat, BeatClass, Detection, Label, Quality
from leadwatch.dsp.strip import STRIP_S

_MEMORY_S = STRIP_S + 2
_KEPT = 128  # more beats than that time can hold
_LABELS: dict[BeatClass, Label] = {"N": "N", "S": "N", "P": "N", "V": "V", "Q": "Q"}
_new_beat = maker_of(Beat)


class PendingBeats:
    """Every detection becomes exactly one beat, in order."""

    def __init__(self) -> None:
        self._unsettled: deque[Detection] = deque()
        self._gap_starts_s: deque[float] = deque()
        self._last_beat_s: float | None = None
        self._beats: deque[Beat] = deque(maxlen=_KEPT)
        self._windows: deque[Quality] = deque(maxlen=_KEPT)
        self._morphologies: dict[tuple[int, str], tuple[int, int]] = {}  # the shape, and its number
        self._numbers = count(1)
        self.announce = self._unsettled.append

    def note_gap(self, start_s: float) -> None:
        self._gap_starts_s.append(start_s)

    def settle(self, graded: Window, beat_class: BeatClass, gmsc: float | None) -> list[Beat]:
        """The window's own beat comes last, after any that was announced too late for its own."""
        window, own_s, shape = graded.quality, graded.time_s, graded.shape
        unsettled, gaps_s, settled = self._unsettled, self._gap_starts_s, []
        until_s, is_trusted = (
            own_s if own_s == own_s else window.start_s,
            window.best_lead is not None,
        )
        while unsettled and (time_s := unsettled[0].time_s) <= until_s:
            if gaps_s:
                self._break_at_gaps_before(time_s)
            rr_ms = None if self._last_beat_s is None else 1000 * (time_s - self._last_beat_s)
            self._last_beat_s, reported_s = time_s, unsettled.popleft().reported_s
            given, own_shape = (beat_class, shape or None) if time_s == own_s else ("Q", None)
            number = own_shape and self._morphology(graded.slot, shape, given)
            beat = _new_beat(
                time_s, reported_s, rr_ms, _LABELS[given], graded.chosen_lead, gmsc, own_shape,
                is_trusted, given, number,
            )  # fmt: skip
            settled.append(beat)
        if gaps_s:
            self._break_at_gaps_before(window.start_s)
        if not is_trusted and window.status.count("off") == len(window.status):
            self._last_beat_s = None
        self._beats += settled
        self._windows.append(window)
        return settled

    def between(
        self, start_s: float, end_s: float
    ) -> tuple[list[Beat], list[float], list[Quality]]:
        """The settled beats, the times of the later ones, and the windows."""
        while self._beats and self._beats[0].time_s < end_s - _MEMORY_S:
            self._beats.popleft()
        while self._windows and self._windows[0].end_s < end_s - _MEMORY_S:
            self._windows.popleft()
        return (
            [beat for beat in self._beats if start_s <= beat.time_s < end_s],
            [each.time_s for each in self._unsettled if start_s <= each.time_s < end_s],
            [each for each in self._windows if each.end_s > start_s and each.start_s < end_s],
        )

    def _morphology(self, slot: int, shape: int, beat_class: BeatClass) -> int:
        """A reviewer relabels a class at once, so a shape's ectopic beats are kept apart."""
        key = slot, beat_class if beat_class in "SV" else ""
        known = self._morphologies.get(key)
        if known is None or known[0] != shape:
            known = self._morphologies[key] = shape, next(self._numbers)
        return known[1]

    def _break_at_gaps_before(self, time_s: float) -> None:
        while self._gap_starts_s and self._gap_starts_s[0] < time_s:
            self._gap_starts_s.popleft()
            self._last_beat_s = None
