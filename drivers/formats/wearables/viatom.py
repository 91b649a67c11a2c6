"""The single-lead recorders of Viatom and Wellue: differences of a byte, with escapes."""

import struct
from bisect import bisect_right
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from leadwatch.drivers.formats.binary import Contents, padded, read_bytes
from leadwatch.drivers.formats.channels import Channel
from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.limits import check_duration
from leadwatch.drivers.formats.refusals import multi_lead_viatom
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import kernel

FS_HZ = 125.0
COUNTS_PER_MV = 405
MISSING = 32767
_HEADING_BYTES, _TAIL_BYTES = 10, 20
_END_SIGN = b"\x5a\xa5"
_WHOLE, _FAR_UP, _FAR_DOWN = 0x80, 0x7F, 0x81
_PIECE_BYTES = 2**16


class _Piece(NamedTuple):
    first: int  # sample
    offset: int
    value: int  # of the sample before


class ViatomFile(Contents):
    format = "Viatom"

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        size = path.stat().st_size
        check_duration(path.name, size / 3 / FS_HZ)
        tail = read_bytes(path, max(size - _TAIL_BYTES, _HEADING_BYTES), _TAIL_BYTES)
        is_whole = len(tail) == _TAIL_BYTES and tail.endswith(_END_SIGN)
        self._end = size - _TAIL_BYTES * is_whole
        self._pieces = [_Piece(0, _HEADING_BYTES, 0)]
        while (following := self._decode(self._pieces[-1])[1]).offset > self._pieces[-1].offset:
            self._pieces.append(following)
        count = self._pieces[-1].first
        claimed_s = int.from_bytes(tail[:4], "little")
        if not is_whole:
            self.warn(f"{path.name} is cut short: it lacks its ending. What is there is read.")
        elif count > 1.5 * FS_HZ * (claimed_s + 1):
            raise multi_lead_viatom(path.name)
        elif count < FS_HZ * (claimed_s - 2):
            self.warn_of_cut(path.name, count / FS_HZ, claimed_s)
        self.channels = [
            Channel(label="ECG", unit="mV", fs_hz=FS_HZ, sample_count=count, step=1 / COUNTS_PER_MV)
        ]
        with suppress(ValueError, struct.error):
            self.start = datetime(*struct.unpack("<H5B", read_bytes(path, 1, 7)))

    def _decode(self, piece: _Piece) -> tuple[FloatArray, _Piece]:
        size = max(min(_PIECE_BYTES, self._end - piece.offset), 0)
        raw = np.frombuffer(read_bytes(self.path, piece.offset, size), np.uint8)
        counts = np.empty(len(raw))
        count, used, value = _accumulate(raw, piece.value, counts)
        return counts[:count], _Piece(piece.first + count, piece.offset + used, value)

    def read(self, columns: Sequence[int], first: int, stop: int) -> FloatArray:
        at = bisect_right(self._pieces, first, key=lambda piece: piece.first) - 1
        pieces = [piece for piece in self._pieces[at:] if piece.first < stop]
        counts = np.concatenate([self._decode(piece)[0] for piece in pieces])
        counts = counts[first - pieces[0].first :][: stop - first]
        counts[counts == MISSING] = np.nan
        return padded(counts[:, None] / COUNTS_PER_MV, stop - first)


@kernel
def _accumulate(raw: NDArray[np.uint8], value: int, counts: FloatArray) -> tuple[int, int, int]:
    """How many samples and bytes were whole, and the last value."""
    at, count = 0, 0
    while at < len(raw):
        code = int(raw[at])
        size = 3 if code == _WHOLE else 2 if _FAR_UP <= code <= _FAR_DOWN else 1
        if at + size > len(raw):
            break
        if code == _WHOLE:
            value = int(raw[at + 1]) + 256 * int(np.int8(raw[at + 2]))
        elif size == 2:
            value += (127 + int(raw[at + 1])) * (1 if code == _FAR_UP else -1)
        else:
            value += int(np.int8(code))
        counts[count], count, at = value, count + 1, at + size
    return count, at, value


def open_contents(path: Path, choice: Choice) -> Contents:
    return ViatomFile(path)
