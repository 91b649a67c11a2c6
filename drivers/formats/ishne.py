"""The ISHNE Holter format: a fixed header, then interleaved 16-bit samples."""

import struct
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from leadwatch.drivers.formats.binary import Contents, padded, read_bytes
from leadwatch.drivers.formats.channels import Channel
from leadwatch.drivers.formats.labels import Role
from leadwatch.drivers.formats.limits import damaged
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.leads import TWELVE

_HEADER_BYTES = 522
_MAX_LEADS = 12
_LEAD_FAULT = -32768
_LEAD_NAMES = dict(enumerate(("X", "Y", "Z", *TWELVE, "ES", "AS", "AI"), start=2))


def recognises(head: bytes) -> bool:
    return head.startswith(b"ISHNE1.0")


class IshneFile(Contents):
    format = "ISHNE"

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        header, size = read_bytes(path, 0, _HEADER_BYTES), path.stat().st_size
        if len(header) < _HEADER_BYTES:
            raise damaged(path.name, "it ends inside its header")
        comment_bytes, claimed, _, self._offset = struct.unpack_from("<4i", header, 10)
        (self._width,) = struct.unpack_from("<h", header, 156)
        (fs_hz,) = struct.unpack_from("<h", header, 272)
        if not 1 <= self._width <= _MAX_LEADS:
            raise damaged(path.name, f"it claims {self._width} leads, and ISHNE has 1 to 12")
        if fs_hz <= 0:
            raise damaged(path.name, f"it states a sampling rate of {fs_hz}")
        if self._offset < _HEADER_BYTES:
            self._offset = _HEADER_BYTES + max(comment_bytes, 0)
        if self._offset > size:
            raise damaged(path.name, f"it puts its samples at byte {self._offset} of {size}")
        count = (size - self._offset) // (2 * self._width)
        # Some writers count the samples of one lead, and others those of all.
        if claimed > count and claimed != count * self._width:
            self.warn_of_cut(path.name, count / fs_hz, claimed / fs_hz)
        self.start = self._start(header)
        codes = struct.unpack_from(f"<{self._width}h", header, 158)
        steps_nv = struct.unpack_from(f"<{self._width}h", header, 206)
        self._steps = np.array([step / 1e6 if step > 0 else 1.0 for step in steps_nv])
        self.channels = [
            Channel(
                label=_LEAD_NAMES.get(code, ""),
                unit="mV" if step_nv > 0 else "",
                fs_hz=float(fs_hz),
                sample_count=count,
                step=step,
                bits=16,
                role=Role.ECG,
            )
            for code, step_nv, step in zip(codes, steps_nv, self._steps.tolist(), strict=True)
        ]

    def _start(self, header: bytes) -> datetime | None:
        day, month, year = struct.unpack_from("<3h", header, 138)
        hour, minute, second = struct.unpack_from("<3h", header, 150)
        if year <= 0:
            return None
        try:
            return datetime(year, month, day, hour, minute, max(second, 0))
        except ValueError:
            self.warn(f"The start date of {self.path.name} is not a date, so it is left unknown.")
            return None

    def read(self, columns: Sequence[int], first: int, stop: int) -> FloatArray:
        row_bytes = 2 * self._width
        raw = read_bytes(self.path, self._offset + first * row_bytes, (stop - first) * row_bytes)
        rows = np.frombuffer(raw, "<i2", len(raw) // row_bytes * self._width)
        counts = rows.reshape(-1, self._width).take(columns, axis=1)
        block: FloatArray = counts * self._steps.take(columns)
        block[counts == _LEAD_FAULT] = np.nan
        return padded(block, stop - first)
