"""The marks dropped during a session, and the clock that gives them their place in the signal."""

import time
from bisect import bisect_right
from collections import deque
from operator import attrgetter
from threading import Lock

from leadwatch.drivers.stream import Mark

# Far more than any experiment sends. A flood would fill the memory and the recording.
MOST_MARKS, MOST_MARKS_IN_S = 200, 10.0
# Long enough to hold a prompt arrival, and short enough that a crystal's drift is under 1 ms.
_CLOCK_MEMORY_S = 5.0


class SignalClock:
    """Turns a reading of `time.monotonic` into a time in a device's signal.

    Samples come in bursts, and not at all while a link is down, so the newest is not the present.
    """

    def __init__(self) -> None:
        self._arrivals: deque[tuple[float, float]] = deque()  # when, and when that puts sample 0
        self._origin_s: float | None = None

    def arrive(self, signal_s: float, clock_s: float) -> None:
        """The signal up to `signal_s` was at hand by `clock_s`."""
        arrivals, origin_s = self._arrivals, clock_s - signal_s
        while arrivals and arrivals[-1][1] >= origin_s:
            arrivals.pop()
        arrivals.append((clock_s, origin_s))
        while arrivals[0][0] < clock_s - _CLOCK_MEMORY_S:
            arrivals.popleft()
        self._origin_s = arrivals[0][1]  # the promptest arrival is the nearest to the truth

    def signal_s(self, clock_s: float) -> float:
        """0 before the first sample."""
        return 0.0 if self._origin_s is None else max(clock_s - self._origin_s, 0.0)


class Marks:
    """Any thread may add to them."""

    def __init__(self) -> None:
        self.in_order: tuple[Mark, ...] = ()
        self.stream_warning = ""  # why a marker stream is not being heard
        self._flood_warning = ""
        self._added_at: deque[float] = deque(maxlen=MOST_MARKS)
        self._untold: deque[Mark] = deque(maxlen=MOST_MARKS)
        self._lock = Lock()

    def add(self, mark: Mark) -> bool:
        """False if it is refused as part of a flood."""
        with self._lock:
            now_s, added_at = time.monotonic(), self._added_at
            if len(added_at) == MOST_MARKS and now_s - added_at[0] < MOST_MARKS_IN_S:
                self._flood_warning = (
                    f"More than {MOST_MARKS} marks came within {MOST_MARKS_IN_S:g} s, and some "
                    "were left out. Send only the events of the experiment."
                )
                return False
            added_at.append(now_s)
            at = bisect_right(self.in_order, mark.time_s, key=attrgetter("time_s"))
            self.in_order = (*self.in_order[:at], mark, *self.in_order[at:])
            self._untold.append(mark)
            return True

    def take_new(self) -> list[Mark]:
        """Those added since the last call."""
        with self._lock:
            new = list(self._untold)
            self._untold.clear()
            return new

    def warnings(self) -> list[str]:
        return [warning for warning in (self.stream_warning, self._flood_warning) if warning]
