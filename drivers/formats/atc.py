"""AliveCor's ATC format (specification 1.7): tagged blocks, one for each lead."""

import struct
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from leadwatch.drivers.formats.binary import Contents, read_bytes
from leadwatch.drivers.formats.channels import Channel
from leadwatch.drivers.formats.limits import MAX_FRAME_BYTES, check_duration, damaged
from leadwatch.drivers.stream import Mark
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.leads import TWELVE

_FIRST_BLOCK = 12
_MAX_BLOCKS = 256
_SIGNED_16_BIT = 1
_LEADS = {f"ecg{sign}".encode(): lead for sign, lead in zip(" 23456789abc", TWELVE, strict=True)}
_BEAT_SYMBOLS = {1: "N", 2: "V", 3: "A", 4: "F", 5: "J", 6: "/"}


def recognises(head: bytes) -> bool:
    return head.startswith(b"ALIVE\0")


@dataclass(frozen=True)
class _Block:
    offset: int  # of its data
    claimed_bytes: int
    held_bytes: int


class AtcFile(Contents):
    format = "AliveCor ATC"

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._blocks = dict(self._walk())
        layout = self._data(b"fmt ")
        if len(layout) < 5:
            raise damaged(path.name, "it has no block that states the sampling rate")
        coding, fs_hz, step_nv = struct.unpack_from("<BHH", layout)
        if coding != _SIGNED_16_BIT or not fs_hz:
            raise damaged(path.name, f"it states sample format {coding} at {fs_hz} Hz")
        self._step = step_nv / 1e6 or 1.0
        self._tags = [tag for tag in _LEADS if tag in self._blocks]
        if not self._tags:
            raise damaged(path.name, "it has no block of ECG samples")
        self.channels = [
            Channel(
                label=_LEADS[tag],
                unit="mV" if step_nv else "",
                fs_hz=float(fs_hz),
                sample_count=self._blocks[tag].held_bytes // 2,
                step=self._step,
                bits=16,
            )
            for tag in self._tags
        ]
        for tag in (b"fmt ", *self._tags):
            self._check(self._blocks[tag], fs_hz)
        with suppress(ValueError):
            self.start = datetime.fromisoformat(self._data(b"info")[:32].strip(b"\0").decode())

    def _walk(self) -> Iterator[tuple[bytes, _Block]]:
        offset, size = _FIRST_BLOCK, self.path.stat().st_size
        for _ in range(_MAX_BLOCKS):
            opening = read_bytes(self.path, offset, 8)
            if len(opening) < 8:
                return
            tag, length = struct.unpack("<4sI", opening)
            yield tag, _Block(offset + 8, length, min(length, size - offset - 8))
            offset += 8 + length + 4

    def _data(self, tag: bytes) -> bytes:
        block = self._blocks.get(tag, _Block(0, 0, 0))
        return read_bytes(self.path, block.offset, min(block.held_bytes, MAX_FRAME_BYTES))

    def _check(self, block: _Block, fs_hz: float) -> None:
        claimed_s = block.claimed_bytes / 2 / fs_hz
        check_duration(self.path.name, claimed_s)
        if block.held_bytes < block.claimed_bytes:
            self.warn_of_cut(self.path.name, block.held_bytes / 2 / fs_hz, claimed_s)
        elif block.held_bytes <= MAX_FRAME_BYTES:
            whole = read_bytes(self.path, block.offset - 8, 8 + block.held_bytes + 4)
            total = int(np.frombuffer(whole[:-4], np.uint8).sum(dtype=np.uint32))
            if total != int.from_bytes(whole[-4:], "little"):
                self.warn(f"A checksum in {self.path.name} is wrong: some samples may be damaged.")

    def read(self, columns: Sequence[int], first: int, stop: int) -> FloatArray:
        samples = np.full((stop - first, len(columns)), np.nan)
        for at, column in enumerate(columns):
            block = self._blocks[self._tags[column]]
            size = max(min(2 * stop, block.held_bytes) - 2 * first, 0)
            raw = read_bytes(self.path, block.offset + 2 * first, size)
            samples[: len(raw) // 2, at] = np.frombuffer(raw, "<i2", len(raw) // 2) * self._step
        return samples

    def reference_beats(self) -> tuple[Mark, ...]:
        data = self._data(b"ann ")
        ticks_hz, entries = int.from_bytes(data[:4], "little"), data[4:]
        if not ticks_hz:
            return ()
        beats = struct.iter_unpack("<IH", entries[: len(entries) // 6 * 6])
        return tuple(Mark(tick / ticks_hz, _BEAT_SYMBOLS.get(kind, "Q")) for tick, kind in beats)
