"""Runs of ectopic beats, bigeminy and trigeminy, from the beats' classes alone."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from leadwatch.dsp.results import Beat, Event, EventKind
from leadwatch.dsp.rhythm.events import EventBook

REPEATS = 3  # ectopic beats that make a run or a pattern
LONGEST_RR_MS = 4000  # beats on either side of an asystole are not in a row


class _Pattern(NamedTuple):
    kind: EventKind
    ectopic: str  # the class that repeats
    between: int  # conducted or paced beats from one to the next


_PATTERNS = (
    _Pattern("supraventricular_tachycardia", "S", 0),
    _Pattern("ventricular_run", "V", 0),
    _Pattern("ventricular_bigeminy", "V", 1),
    _Pattern("ventricular_trigeminy", "V", 2),
)
PATTERN_KINDS = tuple(pattern.kind for pattern in _PATTERNS)


class _Chain:
    """The ectopic beats that have kept to one pattern so far."""

    def __init__(self, pattern: _Pattern, book: EventBook) -> None:
        self._pattern, self._book, self.ectopic = pattern, book, pattern.ectopic
        self.times_s: deque[float] = deque(maxlen=REPEATS)
        self._since = 0  # beats since the last of them

    def add(self, beat: Beat, now_s: float) -> None:
        kind, ectopic, between = self._pattern
        if beat.beat_class == ectopic:
            if self._since != between:
                self.close()
            self.times_s.append(beat.time_s)
            self._since = 0
            if len(self.times_s) == REPEATS:
                self._book.begin(kind, self.times_s[0], now_s)
        else:
            self._since += 1
            if self._since > between or beat.beat_class == "Q":
                self.close()

    def close(self) -> None:
        if self.times_s:
            self._book.end(self._pattern.kind, self.times_s[-1])
            self.times_s.clear()


class PatternWatch:
    """An event lasts from the first ectopic beat of its pattern to the last.

    It begins at the third. A Q beat, a gap or an asystole ends every pattern.
    """

    def __init__(self) -> None:
        self._book = EventBook()
        self._chains = [_Chain(pattern, self._book) for pattern in _PATTERNS]
        self._is_idle = True  # no chain holds a beat

    def add(self, beat: Beat, now_s: float | None = None) -> Sequence[Event]:
        """The events that begin or end with the next beat.

        `now_s` is when its class became known, if that was after its announcement.
        """
        if self._is_idle and beat.beat_class not in "SV":
            return ()
        self._is_idle = True
        now_s = max(beat.time_s, beat.reported_s if now_s is None else now_s)
        is_after_break = beat.rr_ms is None or beat.rr_ms > LONGEST_RR_MS
        for chain in self._chains:
            if is_after_break:
                chain.close()
            if chain.times_s or beat.beat_class == chain.ectopic:
                chain.add(beat, now_s)
                self._is_idle &= not chain.times_s
        return self._book.take_news()

    def finish(self) -> list[Event]:
        """The ends of the events that are still open."""
        for chain in self._chains:
            chain.close()
        return self._book.take_news()
