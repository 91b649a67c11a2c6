"""The part of a recording that is to be written."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

from leadwatch.drivers.recording.extent import Extent
from leadwatch.drivers.stream import Mark, Reader
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError


class Stretch:
    """`seconds` of `reader` from `start_s`, or all that follow, timed from its own first sample."""

    def __init__(self, reader: Reader, start_s: float = 0.0, seconds: float | None = None) -> None:
        info, total = reader.info, reader.count_samples()
        self._reader, self._first = reader, round(min(start_s * info.fs_hz, total))
        self.count = total - self._first
        if seconds is not None:
            self.count = round(min(seconds * info.fs_hz, self.count))
        if self.count < 1:
            raise LeadwatchError(
                f"{info.name} lasts {total / info.fs_hz:g} s, and that stretch has none of its "
                "samples. Give an earlier --start, or more --seconds."
            )
        self._start_s, self.duration_s = self._first / info.fs_hz, self.count / info.fs_hz
        start = info.start and info.start + timedelta(seconds=self._start_s)
        self.info = replace(info, start=start, sample_count=self.count)
        self.marks = tuple(self._within(reader.marks))
        self.reference_beats = tuple(self._within(reader.reference_beats()))

    def blocks(self) -> Iterator[FloatArray]:
        left = self.count
        for block in self._reader.blocks(self._first):
            yield block[:left]
            if (left := left - len(block)) <= 0:
                return

    def extent(self, suffix: str) -> Extent:
        """The range and resolution of the samples, which this reads."""
        extent = Extent.of(self.info, suffix)
        for block in self.blocks():
            extent = extent.including(block)
        return extent if extent.low <= extent.high else replace(extent, low=0, high=0)

    def _within(self, marks: tuple[Mark, ...]) -> Iterator[Mark]:
        """A mark that lasts is cut to the stretch."""
        for mark in marks:
            time_s = mark.time_s - self._start_s
            end_s = time_s + (mark.duration_s or 0)
            if time_s <= self.duration_s and (time_s >= 0 or end_s > 0):
                time_s = max(time_s, 0)
                yield Mark(time_s, mark.text, (min(end_s, self.duration_s) - time_s) or None)
