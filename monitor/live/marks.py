"""A session's marks: those dropped while it runs, beside those that its file holds."""

import time
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Callable, Sequence
from heapq import merge
from operator import attrgetter
from threading import Lock

from leadwatch.drivers.stream import Mark
from leadwatch.monitor.live.snapshot import Trace

# Far more than any experiment sends. A flood would fill the memory and the recording.
MOST_MARKS, MOST_MARKS_IN_S = 200, 10.0

_time_s = attrgetter("time_s")


class Marks:
    """Any thread may drop one."""

    def __init__(
        self, moment_s: Callable[[], float], stored: Callable[[], tuple[Mark, ...]]
    ) -> None:
        self._moment_s, self._stored = moment_s, stored
        self.keepers: list[Callable[[Mark], None]] = []  # each is given every mark that is dropped
        self.dropped: tuple[Mark, ...] = ()
        self.stream_warning = ""  # why a marker stream is not being heard
        self._flood_warning = ""
        self._added_at: deque[float] = deque(maxlen=MOST_MARKS)
        self._untold: deque[Mark] = deque(maxlen=MOST_MARKS)
        self._lock = Lock()

    @property
    def in_order(self) -> tuple[Mark, ...]:
        """Those dropped and, once the overview has read them, the file's own."""
        stored, dropped = self._stored(), self.dropped
        return (
            tuple(merge(stored, dropped, key=_time_s)) if stored and dropped else stored or dropped
        )

    def drop(self, text: str = "", time_s: float | None = None) -> Mark:
        """Now, or at `time_s`. One that is part of a flood is not kept."""
        time_s = self._moment_s() if time_s is None else time_s
        mark = Mark(time_s, text.strip() or f"Mark {len(self.in_order) + 1}")
        if self._add(mark):
            for keep in self.keepers:
                keep(mark)
        return mark

    def take_new(self) -> list[Mark]:
        """Those dropped since the last call."""
        with self._lock:
            new = list(self._untold)
            self._untold.clear()
            return new

    def warnings(self) -> list[str]:
        return [warning for warning in (self.stream_warning, self._flood_warning) if warning]

    def _add(self, mark: Mark) -> bool:
        with self._lock:
            now_s, added_at = time.monotonic(), self._added_at
            if len(added_at) == MOST_MARKS and now_s - added_at[0] < MOST_MARKS_IN_S:
                self._flood_warning = (
                    f"More than {MOST_MARKS} marks came within {MOST_MARKS_IN_S:g} s, and some "
                    "were left out. Send only the events of the experiment."
                )
                return False
            added_at.append(now_s)
            at = bisect_right(self.dropped, mark.time_s, key=_time_s)
            self.dropped = (*self.dropped[:at], mark, *self.dropped[at:])
            self._untold.append(mark)
            return True


def within(marks: Sequence[Mark], trace: Trace) -> tuple[Mark, ...]:
    """Of `marks`, which are in order, those that lie on the trace."""
    first, stop = (
        bisect_left(marks, time_s, key=_time_s)
        for time_s in (trace.start_s, trace.end_s + 1 / trace.fs_hz)
    )
    return tuple(marks[first:stop])
