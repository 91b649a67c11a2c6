"""Finds the stretches in which every lead is missing."""

from dataclasses import replace

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import brief_kernel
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
        events: list[Event] = []
        rows = []
        if self._open is not None or _has_missing(block.reshape(-1)):
            block[~(np.abs(block) < _LARGEST_SAMPLE)] = np.nan
            is_gap = np.isnan(block).all(axis=1)
            rows = np.flatnonzero(np.diff(is_gap, prepend=self._open is not None)).tolist()
        for row in rows:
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


@brief_kernel
def _has_missing(samples: FloatArray) -> bool:
    missing = 0
    for at in range(len(samples)):
        missing += not abs(samples[at]) < _LARGEST_SAMPLE
    return missing > 0
