"""One file of a record's samples, read by frame."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path

import numpy as np

from leadwatch.drivers.formats.binary import read_bytes
from leadwatch.drivers.formats.limits import BLOCK_VALUES, check_frame_size, damaged
from leadwatch.drivers.formats.wfdb.header import Signal
from leadwatch.drivers.formats.wfdb.packing import DIFFERENCES, FLAC_BITS, PACKINGS, Integers
from leadwatch.dsp.arrays import IntArray
from leadwatch.dsp.errors import LeadwatchError


class SignalFile(ABC):
    bits: int
    frame_count: int

    def __init__(self, path: Path, signals: Sequence[Signal]) -> None:
        self.path = path
        self.signals = signals
        *self.starts, self.width = accumulate((each.per_frame for each in signals), initial=0)
        check_frame_size(path.name, 4 * self.width)

    @property
    def missing_value(self) -> int | None:
        return -(1 << self.bits - 1)

    @abstractmethod
    def frames(self, first: int, stop: int) -> Integers:
        """One row a frame, in which signal i begins at `starts[i]`. Fewer where the file ends."""


def open_signal_file(path: Path, signals: Sequence[Signal]) -> SignalFile:
    format = signals[0].format
    if any(signal.format != format for signal in signals):
        raise damaged(path.name, "its header gives it more than one sample format")
    if format in FLAC_BITS:
        return _FlacFile(path, signals)
    if format not in PACKINGS:
        known = ", ".join(map(str, [*PACKINGS, *FLAC_BITS]))
        raise LeadwatchError(
            f"{path.name} is in sample format {format}, which WFDB does not define. "
            f"Correct the header to one of {known}."
        )
    return (_DifferenceFile if format == DIFFERENCES else _PackedFile)(path, signals)


class _PackedFile(SignalFile):
    def __init__(self, path: Path, signals: Sequence[Signal]) -> None:
        super().__init__(path, signals)
        self._packing = packing = PACKINGS[signals[0].format]
        self.bits = packing.bits
        self.frame_count = self._samples_in(path.stat().st_size - signals[0].byte_offset)
        self.frame_count //= self.width

    def _samples_in(self, size_bytes: int) -> int:
        groups, rest = divmod(max(size_bytes, 0), self._packing.group_bytes)
        # Format 310 spreads its second sample over the group's last two bytes.
        in_rest = rest // 2 if self.signals[0].format == 310 else 8 * rest // self.bits
        return groups * self._packing.group_samples + in_rest

    def frames(self, first: int, stop: int) -> Integers:
        packing = self._packing
        group, skip = divmod(first * self.width, packing.group_samples)
        groups = -(-(skip + (stop - first) * self.width) // packing.group_samples)
        offset = self.signals[0].byte_offset + group * packing.group_bytes
        raw = read_bytes(self.path, offset, groups * packing.group_bytes)
        rows = min(max(self._samples_in(len(raw)) - skip, 0) // self.width, stop - first)
        raw += bytes(-len(raw) % packing.group_bytes)
        samples = packing.unpack(np.frombuffer(raw, np.uint8))
        return samples[skip : skip + rows * self.width].reshape(rows, self.width)


class _DifferenceFile(_PackedFile):
    """Each byte is the change since the sample before, so a seek must add up all before it."""

    def __init__(self, path: Path, signals: Sequence[Signal]) -> None:
        super().__init__(path, signals)
        self._stride = max(BLOCK_VALUES // self.width, 1)
        self._levels = {0: np.array([signal.first_value for signal in signals], np.int64)}

    @property
    def missing_value(self) -> None:
        return None

    def frames(self, first: int, stop: int) -> Integers:
        index = first // self._stride
        changes = super().frames(index * self._stride, stop)
        values = np.empty(changes.shape, np.int64)
        for signal, start, level in zip(self.signals, self.starts, self._level(index), strict=True):
            own = np.s_[:, start : start + signal.per_frame]
            values[own] = level + changes[own].cumsum(dtype=np.int64).reshape(-1, signal.per_frame)
        return values[first - index * self._stride :]

    def _level(self, index: int) -> IntArray:
        """Each signal's value before stride `index`."""
        for known in range(len(self._levels) - 1, index):
            changes = super().frames(known * self._stride, (known + 1) * self._stride)
            sums = np.add.reduceat(changes.sum(axis=0, dtype=np.int64), self.starts)
            self._levels[known + 1] = self._levels[known] + sums
        return self._levels[index]


class _FlacFile(SignalFile):
    """One FLAC channel a signal. The offset counts samples, not bytes."""

    def __init__(self, path: Path, signals: Sequence[Signal]) -> None:
        import soundfile

        super().__init__(path, signals)
        self._per_frame, self._offset = signals[0].per_frame, signals[0].byte_offset
        if read_bytes(path, 0, 4) != b"fLaC":
            raise damaged(path.name, "its header says FLAC, but it is not")
        try:
            with path.open("rb") as file, soundfile.SoundFile(file) as sound:
                channels, length, subtype = sound.channels, sound.frames, sound.subtype
        except soundfile.SoundFileError as error:
            raise damaged(path.name, "its FLAC header is damaged") from error
        if channels != len(signals) or self.width != channels * self._per_frame:
            raise damaged(path.name, "its FLAC channels are not those that the header describes")
        self.bits = FLAC_BITS[signals[0].format]
        self._shift = 32 - {"PCM_S8": 8, "PCM_16": 16}.get(subtype, 24)
        self.frame_count = max(self._decodable(length) - self._offset, 0) // self._per_frame

    def _decodable(self, length: int) -> int:
        """How many samples are really there: a file that is cut short still states them all."""
        low, high = 0, min(length, 2**36)
        if high and len(self._decode(high - 1, 1)):
            return high
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if len(self._decode(middle, 1)) else (low, middle)
        return low

    def _decode(self, first: int, count: int) -> Integers:
        import soundfile

        try:
            with self.path.open("rb") as file, soundfile.SoundFile(file) as sound:
                sound.seek(first)
                samples: Integers = sound.read(count, dtype="int32", always_2d=True)
        except soundfile.SoundFileError:
            return np.empty((0, len(self.signals)), np.int32)
        return samples >> self._shift

    def frames(self, first: int, stop: int) -> Integers:
        count = max(min(stop, self.frame_count) - first, 0) * self._per_frame
        samples = self._decode(self._offset + first * self._per_frame, count)
        rows = len(samples) // self._per_frame
        by_frame = samples[: rows * self._per_frame].reshape(
            rows, self._per_frame, len(self.signals)
        )
        return by_frame.transpose(0, 2, 1).reshape(rows, self.width)
