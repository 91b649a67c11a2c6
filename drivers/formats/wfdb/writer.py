"""Writes a WFDB record block by block."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from types import TracebackType
from typing import Literal, Self

import numpy as np

from leadwatch.drivers.formats.labels import tidy
from leadwatch.dsp.arrays import FloatArray

# 32-bit samples, because a stream's range is not known until it ends.
_MISSING = -(2**31)
_LARGEST = 2**31 - 1
_GAINS = {"mV": 10_000, "counts": 100}


class RecordWriter:
    """The header is written last, so a record that was never closed does not look whole."""

    def __init__(
        self,
        header: Path,
        fs_hz: float,
        leads: Sequence[str],
        unit: Literal["mV", "counts"] = "mV",
        gain: float | None = None,
        start: datetime | None = None,
    ) -> None:
        """`gain` is in counts for one of `unit`."""
        self._gain, self._start = gain or _GAINS[unit], start
        self._header, self._fs_hz, self._leads, self._unit = header, fs_hz, leads, unit
        self._count = 0
        self._first = np.zeros(len(leads), np.int32)
        self._sums = np.zeros(len(leads), np.int64)
        self._file = header.with_suffix(".dat").open("wb")

    def write(self, block: FloatArray) -> None:
        scaled = np.clip(np.rint(block * self._gain), -_LARGEST, _LARGEST)
        scaled[np.isnan(scaled)] = _MISSING
        counts = scaled.astype("<i4")
        if len(counts) and not self._count:
            self._first = counts[0].copy()
        self._count += len(counts)
        self._sums = (self._sums + counts.sum(axis=0, dtype=np.int64)) % 2**16
        self._file.write(counts.tobytes())

    def close(self) -> None:
        if self._file.closed:
            return
        self._file.close()
        name, scale = self._header.stem, f"{self._gain:.12g}(0)/{self._unit}"
        began = ""
        if start := self._start:
            began = f" {start.time().isoformat('milliseconds')} {start:%d/%m}/{start.year:04}"
        lines = [f"{name} {len(self._leads)} {self._fs_hz:.12g} {self._count}{began}\n"]
        for lead, first, checksum in zip(self._leads, self._first, self._sums, strict=True):
            lines.append(f"{name}.dat 32 {scale} 32 0 {first} {checksum} 0 {tidy(lead)}\n")
        self._header.write_text("".join(lines), encoding="utf-8", newline="\n")

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        self.close()
