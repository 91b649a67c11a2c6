"""Writes WFDB annotations and signals a block at a time, which the wfdb package cannot."""

import struct
from collections.abc import Sequence
from typing import BinaryIO

import numpy as np

from drivers.stream import StreamInfo
from dsp.arrays import FloatArray
from dsp.results import Beat
from monitor.analysis.cells import one_line

_CODES = {"N": 1, "V": 5, "Q": 13}
_NOTE, _SKIP, _AUX = 22, 59, 63
_LONGEST_STEP, _LONGEST_SKIP = 1023, 2**31 - 1
_MISSING = -(2**31)
_STEPS_PER_MV = 10_000
_FIRST_PEAK_STEPS = 2**22  # for counts: leaves room for 500 times the first block's peak


class AnnotationFile:
    """MIT format: each annotation is a 6-bit code and the 10-bit number of samples since the last."""

    def __init__(self, file: BinaryIO, fs_hz: float) -> None:
        self._file, self._fs_hz, self._sample = file, fs_hz, 0
        note = f"## time resolution: {fs_hz:.12g}".encode()
        file.write(_word(_NOTE, 0) + _word(_AUX, len(note)) + note + b"\0" * (len(note) % 2))

    def add(self, beats: Sequence[Beat]) -> None:
        for beat in beats:
            step = max(0, round(beat.time_s * self._fs_hz) - self._sample)
            self._sample += step
            while step > _LONGEST_STEP:
                skip = min(step, _LONGEST_SKIP)
                self._file.write(_word(_SKIP, 0) + struct.pack("<HH", *divmod(skip, 2**16)))
                step -= skip
            self._file.write(_word(_CODES[beat.label], step))

    def finish(self) -> None:
        self._file.write(_word(0, 0))


def _word(code: int, number: int) -> bytes:
    return struct.pack("<H", code << 10 | number)


class SignalFile:
    """Format 32, since a DC-coupled amplifier's offset would overflow 16 bits."""

    def __init__(self, file: BinaryIO, info: StreamInfo) -> None:
        self._file, self._info = file, info
        self._gain: float | None = _STEPS_PER_MV if info.unit == "mV" else None
        self._count = 0
        self._first = np.zeros(len(info.leads), np.int64)
        self._sums = np.zeros(len(info.leads), np.int64)

    def add(self, block: FloatArray) -> None:
        present = np.isfinite(block)
        if self._gain is None and (peak := np.abs(block[present]).max(initial=0)):
            self._gain = 10.0 ** np.floor(np.log10(_FIRST_PEAK_STEPS / peak))
        scaled = np.clip(np.rint(block * (self._gain or 1)), _MISSING + 1, -_MISSING - 1)
        steps = np.where(present, scaled, _MISSING).astype("<i4")
        if not self._count:
            self._first = steps[0].astype(np.int64)
        self._count += len(steps)
        self._sums = (self._sums + steps.sum(axis=0, dtype=np.int64)) % 2**16
        self._file.write(steps.tobytes())

    def header(self, record: str) -> str:
        info = self._info
        lines = [f"{record} {len(info.leads)} {info.fs_hz:.12g} {self._count}"]
        if info.start is not None:
            lines[0] += f" {info.start:%H:%M:%S %d/%m}/{info.start.year:04}"
        gain = np.format_float_positional(float(self._gain or 1), trim="-")
        lines += [
            f"{record}.dat 32 {gain}(0)/{info.unit} 32 0 {first} {checksum} 0 {one_line(lead)}"
            for lead, first, checksum in zip(
                info.leads, self._first, self._sums.astype(np.int16), strict=True
            )
        ]
        return "\n".join([*lines, "# Denoised by Leadwatch: not the raw signal.", ""])
