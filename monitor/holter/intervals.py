"""Which intervals between beats can be trusted, and which of those are normal-to-normal."""

from collections import deque
from statistics import median
from typing import NamedTuple

from leadwatch.dsp.results import Beat, Results

SHORTEST_NN_MS, LONGEST_NN_MS = 250, 2500
LARGEST_CHANGE = 0.2
_RECENT_INTERVALS = 7


class Interval(NamedTuple):
    """Between two trusted beats, with a usable lead all the way."""

    time_s: float  # of the later beat
    rr_ms: float
    follows: bool  # it begins where the trusted interval before it ended
    is_normal: bool


class IntervalSieve:
    """Early beats from the atria are labelled N, so timing has to rule them out."""

    def __init__(self) -> None:
        self._blind: deque[tuple[float, float]] = deque()
        self._recent_ms: deque[float] = deque(maxlen=_RECENT_INTERVALS)
        self._before: Beat | None = None
        self._was_trusted = False
        self._was_early = False

    def sift(self, results: Results) -> list[Interval]:
        for window in results.quality:
            if window.best_lead is None:
                is_joined = self._blind and self._blind[-1][1] == window.start_s
                start_s = self._blind.pop()[0] if is_joined else window.start_s
                self._blind.append((start_s, window.end_s))
        intervals = []
        for beat in results.beats:
            interval = self._interval(beat)
            self._before, self._was_trusted = beat, interval is not None
            if interval is not None:
                intervals.append(interval)
        return intervals

    def _interval(self, beat: Beat) -> Interval | None:
        before, rr_ms = self._before, beat.rr_ms
        was_early, self._was_early = self._was_early, False
        if before is None or rr_ms is None:
            return None
        while self._blind and self._blind[0][1] <= before.time_s:
            self._blind.popleft()
        was_blind = self._blind and self._blind[0][0] < beat.time_s
        if was_blind or not (before.trusted and beat.trusted):
            return None
        is_normal = before.label == beat.label == "N" and SHORTEST_NN_MS <= rr_ms <= LONGEST_NN_MS
        if is_normal:
            change = rr_ms / median(self._recent_ms or [rr_ms]) - 1
            self._recent_ms.append(rr_ms)
            self._was_early = change < -LARGEST_CHANGE
            is_normal = abs(change) <= LARGEST_CHANGE and not was_early
        return Interval(beat.time_s, rr_ms, self._was_trusted, is_normal)
