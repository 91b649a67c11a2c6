"""Channels that are made of runs of samples, with gaps between them."""

from bisect import bisect_right, insort
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from leadwatch.drivers.formats.binary import Contents
from leadwatch.drivers.formats.channels import Channel
from leadwatch.drivers.formats.limits import check_channel_count, check_duration, damaged
from leadwatch.drivers.stream import Mark
from leadwatch.dsp.arrays import FloatArray

_LARGEST = 1e30  # no amplifier's number: it is a marker of something missing, or damage


class Samples(Protocol):
    """An array of one dimension, or something that reads a slice of one from a file."""

    def __len__(self) -> int: ...

    def __getitem__(self, rows: slice, /) -> Any: ...


@dataclass(frozen=True)
class Excerpt:
    """A part of `samples` that is not read until it is sliced."""

    samples: Samples
    first: int
    stop: int

    def __len__(self) -> int:
        return max(min(self.stop, len(self.samples)) - self.first, 0)

    def __getitem__(self, rows: slice) -> Any:
        low, high, _ = rows.indices(len(self))
        return self.samples[self.first + low : self.first + high]


@dataclass(frozen=True)
class Run:
    """Unbroken samples of one channel. A value is `offset` + `gain` times a sample."""

    samples: Samples
    first: int = 0  # its place in the recording
    gain: float = 1.0
    offset: float = 0.0
    missing: float | None = None  # the sample that stands for none

    @property
    def stop(self) -> int:
        return self.first + len(self.samples)

    def values(self, first: int, stop: int) -> FloatArray:
        """By their places in the recording; fewer if the file has shrunk."""
        with np.errstate(all="ignore"):
            stored = np.asarray(self.samples[first - self.first : stop - self.first], np.float64)
            values = stored * self.gain + self.offset
            values[~(np.abs(values) < _LARGEST)] = np.nan
        if self.missing is not None:
            values[stored == self.missing] = np.nan
        return values


class RunFile(Contents):
    """A format lists its channels with `add`, and its notes in `notes` and `beats`."""

    channels: list[Channel]

    def __init__(self, path: Path, format: str) -> None:
        super().__init__(path)
        self.format = format
        self.channels = []
        self.notes: list[Mark] = []
        self.beats: list[Mark] = []
        self._runs: list[list[Run]] = []

    def add(self, channel: Channel, runs: Iterable[Run]) -> None:
        """A run that overlaps an earlier one is left out."""
        check_channel_count(self.path.name, len(self.channels) + 1)
        if not 1e-6 < channel.fs_hz < 1e9:
            raise damaged(self.path.name, f"it states a sampling rate of {channel.fs_hz:g}")
        kept: list[Run] = []
        for run in runs:
            at = bisect_right(kept, run.first, key=_first)
            is_free = all(each.stop <= run.first for each in kept[max(at - 1, 0) : at])
            is_free &= all(run.stop <= each.first for each in kept[at : at + 1])
            if is_free and run.first >= 0 and len(run.samples):
                insort(kept, run, key=_first)
        count = kept[-1].stop if kept else 0
        check_duration(self.path.name, count / channel.fs_hz)
        step = channel.step if channel.step and 1 / _LARGEST < channel.step < _LARGEST else None
        self.channels.append(replace(channel, sample_count=count, step=step))
        self._runs.append(kept)

    def read(self, columns: Sequence[int], first: int, stop: int) -> FloatArray:
        block = np.full((stop - first, len(columns)), np.nan)
        for at, column in enumerate(columns):
            runs = self._runs[column]
            for index in range(max(bisect_right(runs, first, key=_first) - 1, 0), len(runs)):
                run = runs[index]
                if run.first >= stop:
                    break
                low, high = max(first, run.first), min(stop, run.stop)
                if low < high:
                    values = run.values(low, high)
                    block[low - first : low - first + len(values), at] = values
        return block

    def marks(self) -> tuple[Mark, ...]:
        return _in_order(self.notes)

    def reference_beats(self) -> tuple[Mark, ...]:
        return _in_order(self.beats)


def _first(run: Run) -> int:
    return run.first


def _in_order(marks: list[Mark]) -> tuple[Mark, ...]:
    timed = (mark for mark in marks if abs(mark.time_s) < _LARGEST)
    return tuple(sorted(timed, key=lambda mark: mark.time_s))
