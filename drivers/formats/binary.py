"""The reader of every format in which a sample can be found by its number."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from pathlib import Path

import numpy as np

from leadwatch.drivers.formats.channels import Channel, select
from leadwatch.drivers.formats.decimation import decimated, decimation_factor
from leadwatch.drivers.formats.limits import BLOCK_VALUES, check_duration
from leadwatch.drivers.stream import CartMeasurements, Mark, Overrides
from leadwatch.drivers.text_encoding import unreadable
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError


class Contents(ABC):
    """What a format makes of a file: all its channels, and a way to read any stretch of them."""

    format: str
    channels: Sequence[Channel]
    start: datetime | None = None
    cart: CartMeasurements | None = None
    left_out: tuple[str, ...] = ()  # signals that are not even among the channels
    may_be_oversampled = False  # sound cards and lab amplifiers run far above an ECG's rates

    def __init__(self, path: Path) -> None:
        self.path = path
        self.warnings: list[str] = []

    @abstractmethod
    def read(self, columns: Sequence[int], first: int, stop: int) -> FloatArray:
        """A new array of samples `first` to `stop` of channels of one rate, each in its unit."""

    def marks(self) -> tuple[Mark, ...]:
        return ()

    def reference_beats(self) -> tuple[Mark, ...]:
        return ()

    def reference_rhythms(self) -> tuple[Mark, ...]:
        return ()

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def warn_of_cut(self, name: str, held_s: float, claimed_s: float) -> None:
        self.warn(
            f"{name} is cut short: it holds {held_s:.6g} s of the {claimed_s:.6g} s that the "
            "header states. What is there is read."
        )


class BinaryReader:
    """Chooses the leads, brings them to the rate of the fastest, and hands them out in blocks."""

    def __init__(self, contents: Contents, overrides: Overrides) -> None:
        self._contents = contents
        name = contents.path.name
        selection = select(name, contents.channels, overrides)
        self._columns, self._factors = selection.columns, np.array(selection.factors)
        self._channels = [contents.channels[column] for column in self._columns]
        fastest = max(self._channels, key=lambda channel: channel.fs_hz)
        self._stated_hz = fastest.fs_hz
        self._count = self._stored_count = max(
            each.sample_count for each in self._channels if each.fs_hz == fastest.fs_hz
        )
        if not self._count:
            raise LeadwatchError(f"{name} holds no samples. Export or copy the recording again.")
        fs_hz = true_hz = overrides.fs_hz or fastest.fs_hz
        self._stretch = self._stated_hz / true_hz
        self._factor = decimation_factor(true_hz) if contents.may_be_oversampled else 1
        if self._factor > 1:
            fs_hz, self._count = true_hz / self._factor, -(-self._count // self._factor)
            contents.warn(f"{name} was recorded at {true_hz:g} Hz, and is read at {fs_hz:g} Hz.")
        info = selection.describe(name, contents.format, fs_hz, self._count, contents.start)
        self.info = replace(info, cart=contents.cart, skipped=info.skipped + contents.left_out)
        check_duration(name, self._count / fs_hz)
        self.warnings = contents.warnings
        self.warnings += selection.warnings
        for lead, channel in zip(selection.leads, self._channels, strict=True):
            if channel.fs_hz != fastest.fs_hz:
                contents.warn(
                    f"{lead} of {name} was recorded at {channel.fs_hz:g} Hz, and is interpolated "
                    f"to the {fastest.fs_hz:g} Hz of the other leads."
                )

    @cached_property
    def marks(self) -> tuple[Mark, ...]:
        """Read when first asked for, since they may lie anywhere in a long file."""
        try:
            return self._retimed(self._contents.marks())
        except OSError as error:
            raise unreadable(self._contents.path, error) from error

    def blocks(self, first_sample: int = 0) -> Iterator[FloatArray]:
        rows = max(BLOCK_VALUES // len(self._columns) // self._factor, 1)
        for first in range(max(first_sample, 0), self._count, rows):
            yield self.samples(first, min(first + rows, self._count))

    def samples(self, first: int, stop: int) -> FloatArray:
        """Just these, which must lie in the recording: far less work than a whole block."""
        try:
            block = decimated(self._read, self._stored_count, self._factor, first, stop)
        except OSError as error:
            raise unreadable(self._contents.path, error) from error
        if (self._factors != 1).any():
            block *= self._factors
        return block

    def count_samples(self) -> int:
        return self._count

    def reference_beats(self) -> tuple[Mark, ...]:
        return self._retimed(self._contents.reference_beats())

    def reference_rhythms(self) -> tuple[Mark, ...]:
        """The changes of rhythm annotated in the record, each with its name, such as AFIB."""
        return self._retimed(self._contents.reference_rhythms())

    def _retimed(self, marks: tuple[Mark, ...]) -> tuple[Mark, ...]:
        """Marks stay with their samples when --fs corrects the rate."""
        stretch = self._stretch
        return tuple(
            Mark(mark.time_s * stretch, mark.text, mark.duration_s and mark.duration_s * stretch)
            for mark in marks
        )

    def _read(self, first: int, stop: int) -> FloatArray:
        if all(channel.fs_hz == self._stated_hz for channel in self._channels):
            return np.ascontiguousarray(self._contents.read(self._columns, first, stop))
        block = np.empty((stop - first, len(self._columns)))
        for at, (column, channel) in enumerate(zip(self._columns, self._channels, strict=True)):
            places = np.arange(first, stop) * (channel.fs_hz / self._stated_hz)
            low = int(places[0])
            high = max(min(int(places[-1]) + 2, channel.sample_count), low + 1)
            samples = self._contents.read([column], low, high)[:, 0]
            block[:, at] = np.interp(places, np.arange(low, high), samples)
        return block


def read_bytes(path: Path, offset: int, size: int) -> bytes:
    """Fewer than `size` where the file ends."""
    with path.open("rb", buffering=0) as file:
        file.seek(offset)
        return file.read(size)


def padded(block: FloatArray, rows: int) -> FloatArray:
    """`block` with missing samples where its file ended early."""
    if len(block) == rows:
        return block
    return np.vstack([block, np.full((rows - len(block), block.shape[1]), np.nan)])
