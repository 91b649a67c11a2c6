"""The buffer between a source and those who read it."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray


class Ring:
    """The newest `capacity` samples. Its one writer takes no lock and never waits."""

    def __init__(self, capacity: int, columns: int, first_sample: int = 0) -> None:
        self._rows = np.empty((capacity, columns))
        self.nothing = np.empty((0, columns))
        self.first_sample = first_sample
        self.head = first_sample  # every sample before this one has been written
        self._claimed = first_sample  # and those before this one may be being written
        self._cursors: list[Cursor] = []

    def write(self, block: FloatArray) -> None:
        capacity = len(self._rows)
        self._claimed = self.head + len(block)
        kept = block[-capacity:]
        at = (self._claimed - len(kept)) % capacity
        fits = min(len(kept), capacity - at)
        self._rows[at : at + fits] = kept[:fits]
        self._rows[: len(kept) - fits] = kept[fits:]
        self.head = self._claimed

    def cursor(self, position: int) -> "Cursor":
        """A new reader, whose first sample is number `position`."""
        cursor = Cursor(self, position)
        self._cursors.append(cursor)
        return cursor

    def release(self, cursor: "Cursor") -> None:
        self._cursors.remove(cursor)

    def backlog(self) -> int:
        """How many samples the slowest reader has yet to read."""
        return max((self.head - cursor.position for cursor in self._cursors.copy()), default=0)

    def copy(self, start: int, stop: int) -> tuple[int, FloatArray]:
        """Samples `start` up to `stop`, and how many at their front were overwritten: now NaN."""
        rows = self._rows.take(np.arange(start, stop) % len(self._rows), axis=0)
        # Judged after copying, since the writer may have come round meanwhile.
        missed = min(max(self._claimed - len(self._rows) - start, 0), stop - start)
        rows[:missed] = np.nan
        return missed, rows


class Cursor:
    """One reader's place in a ring."""

    def __init__(self, ring: Ring, position: int) -> None:
        self._ring = ring
        self.position = position
        self.missed = 0  # samples that were overwritten before they were read

    def read(self, most: int) -> FloatArray:
        """The next samples, perhaps none. Those that were missed keep their place as NaN."""
        stop = min(self._ring.head, self.position + most)
        if stop == self.position:
            return self._ring.nothing
        missed, rows = self._ring.copy(self.position, stop)
        self.missed += missed
        self.position = stop
        return rows
