"""Follows how far a recording's sample count strays from the computer's clock."""

import math
from collections import deque
from typing import NamedTuple

_LEAST_DRIFT_S = 0.75  # less is within the second that clock times promise
_LEAST_SPAN_S = 60.0  # over less, a late packet looks like a slow crystal
_NOTE_EVERY_S = 0.5  # of drift
_RESTATE_S = 0.05  # the header is changed once that would move the newest sample by this much
_MOST_NOTES = 4096  # a day of the greatest drift


class Pace(NamedTuple):
    stretch: float = 1.0  # the clock's seconds for each of the file's
    error_s: int = 0  # how far that leaves a clock time from the truth, if over a second


class Drift:
    """Fits the least-squares line through the first sample."""

    def __init__(self) -> None:
        self.pace = Pace()
        self._noted: deque[tuple[float, float]] = deque(maxlen=_MOST_NOTES)
        self._products = self._squares = 0.0
        self._last_s = self._noted_s = 0.0

    def add(self, time_s: float, drift_s: float) -> bool:
        """At `time_s` in the file the clock read `drift_s` more. True if that is worth a note."""
        # The first reading after a long gap may be stale, so it does not speak for the gap.
        weight, self._last_s = min(time_s - self._last_s, _LEAST_SPAN_S), time_s
        self._products += weight * time_s * drift_s
        self._squares += weight * time_s**2
        if time_s < _LEAST_SPAN_S or (self.pace.stretch == 1 and abs(drift_s) < _LEAST_DRIFT_S):
            return False
        fitted = 1 + self._products / self._squares
        if is_news := abs(drift_s - self._noted_s) >= _NOTE_EVERY_S:
            self._noted_s = drift_s
            self._noted.append((time_s, drift_s))
        if is_news or abs(fitted - self.pace.stretch) * time_s > _RESTATE_S:
            error_s = max(
                abs(at_s * (fitted - 1) - off_s)
                for at_s, off_s in (*self._noted, (time_s, drift_s))
            )
            self.pace = Pace(fitted, math.ceil(error_s) if error_s > 1 else 0)
        return is_news
