"""The buffer between a source and those who read it."""

import math
from typing import NamedTuple

import numpy as np

from leadwatch.dsp.arrays import FloatArray

_LEAST_GAP_ROWS = 50  # a second at the lowest rate; a shorter gap is cheaper to store


class _Gap(NamedTuple):
    start: int
    stop: int
    unstored: int  # in this gap and all before it


class Ring:
    """The newest `capacity` samples. Its one writer takes no lock and never waits.

    A long gap takes no room, so the hour that a computer slept pushes no real sample out.
    """

    def __init__(self, capacity: int, columns: int, first_sample: int = 0) -> None:
        self._rows = np.empty((capacity, columns))
        self.nothing = np.empty((0, columns))
        self.first_sample = first_sample
        self.head = first_sample  # every sample before this one has been written
        self._claimed = first_sample  # and the stored ones before this may be being written
        self._gaps: tuple[_Gap, ...] = (_Gap(first_sample, first_sample, 0),)
        self._cursors: list[Cursor] = []

    def write(self, block: FloatArray) -> None:
        if len(block) >= _LEAST_GAP_ROWS and math.isnan(block[0, 0]) and np.isnan(block).all():
            self._skip(len(block))
            return
        capacity = len(self._rows)
        self._claimed += len(block)
        kept = block[-capacity:]
        at = (self._claimed - len(kept)) % capacity
        fits = min(len(kept), capacity - at)
        self._rows[at : at + fits] = kept[:fits]
        self._rows[: len(kept) - fits] = kept[fits:]
        self.head += len(block)

    def _skip(self, count: int) -> None:
        *gaps, last = self._gaps
        start = last.start if last.stop == self.head else self.head
        gaps += [last] * (start != last.start)
        gaps.append(_Gap(start, self.head + count, last.unstored + count))
        oldest = self._claimed - len(self._rows)
        while len(gaps) > 1 and gaps[1].stop - gaps[1].unstored <= oldest:
            del gaps[0]
        self._gaps = tuple(gaps)
        self.head += count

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
        """Samples `start` up to `stop`, and how many of them were overwritten: now NaN."""
        gaps, capacity = self._gaps, len(self._rows)
        slot = start - gaps[-1].unstored
        if start >= gaps[-1].stop:  # the usual case is one slice
            rows = self._rows[slot % capacity :][: stop - start].copy()
            if len(rows) == stop - start and slot >= self._claimed - capacity:
                return 0, rows
        places = np.arange(start, stop)
        starts, stops, unstored = np.array(gaps).T
        latest = np.maximum(np.searchsorted(starts, places, "right") - 1, 0)
        slots = places - unstored[latest]
        is_stored = (places < starts[latest]) | (places >= stops[latest])
        rows = self._rows.take(slots % capacity, axis=0)
        # Judged after copying, since the writer may have come round meanwhile.
        is_missed = is_stored & (slots < self._claimed - capacity)
        rows[is_missed | ~is_stored] = np.nan
        return int(np.count_nonzero(is_missed)), rows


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
