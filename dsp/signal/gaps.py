"""Finds the stretches in which every lead is missing."""

from dataclasses import replace

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.results import Event

_LARGEST_SAMPLE = 1e12  # beyond any converter, and its square is still far from overflow


class GapWatch:
    """Reports each gap as an event."""

    def __init__(self, fs_hz: float) -> None:
        self._fs_hz = fs_hz
        self._count = 0
        self._open: Event | None = None

    def push(self, block: FloatArray) -> list[Event]:
        """Also turns infinite and absurd samples of `block` into missing ones."""
        events = []
        for row in _mark_missing(block, self._open is not None).tolist():
            time_s = (self._count + row) / self._fs_hz
            if self._open is None:
                self._open = Event(time_s, None, time_s, "gap")
                events.append(self._open)
            else:
                events += self.close(time_s)
        self._count += len(block)
        return events

    def close(self, end_s: float) -> list[Event]:
        gap, self._open = self._open, None
        return [] if gap is None else [replace(gap, end_s=end_s)]


@kernel
def _mark_missing(block: FloatArray, in_gap: bool) -> IntArray:
    """The rows at which a gap begins or ends."""
    changes, count = np.empty(len(block), np.int64), 0
    samples, missing = block.ravel(), 0
    for at in range(len(samples)):
        missing += not abs(samples[at]) < _LARGEST_SAMPLE
    if missing or in_gap:
        for at in range(len(block)):
            present = 0
            for lead in range(block.shape[1]):
                if abs(block[at, lead]) < _LARGEST_SAMPLE:
                    present += 1
                else:
                    block[at, lead] = np.nan
            if in_gap != (present == 0):
                in_gap, changes[count] = not in_gap, at
                count += 1
    return changes[:count]
