"""Beats in WFDB annotation files (the MIT format of annot(5))."""

import re
import struct
from collections.abc import Sequence
from pathlib import Path
from types import TracebackType
from typing import Self

import numpy as np

from leadwatch.drivers.formats.limits import damaged
from leadwatch.drivers.stream import Mark
from leadwatch.drivers.text_encoding import unreadable
from leadwatch.dsp.arrays import FloatArray, IntArray

_MAX_BYTES = 32 * 2**20
_BEAT_CODES = {
    **{symbol: code for code, symbol in enumerate("NLRaVFJASEj/Q", start=1)},
    **{"B": 25, "?": 30, "e": 34, "n": 35, "f": 38, "r": 41},
}
_BEAT_SYMBOLS = {code: symbol for symbol, code in _BEAT_CODES.items()}
_NOTE, _RHYTHM, _SKIP, _AUX = 22, 28, 59, 63
_MAX_INTERVAL = 1023
_WITH_DURATION = re.compile(r"(.*) \(for (\d{1,12}(?:\.\d+)?) s\)")
_RESOLUTION = re.compile(rb"## time resolution: (\d{1,9}(?:\.\d+)?)")


def read_beats(path: Path, frame_hz: float) -> tuple[Mark, ...]:
    """The beats in an annotation file, each with its symbol. Other annotations are passed over."""
    return _read(path, frame_hz)[0]


def read_rhythms(path: Path, frame_hz: float) -> tuple[Mark, ...]:
    """The changes of rhythm in an annotation file, each with its name, such as AFIB."""
    return _read(path, frame_hz)[1]


def read_comments(path: Path, frame_hz: float) -> tuple[Mark, ...]:
    """The comments in an annotation file."""
    return _read(path, frame_hz)[2]


def with_duration(mark: Mark) -> str:
    """Its text, for a format whose notes are moments."""
    return mark.text + (f" (for {mark.duration_s:.10g} s)" if mark.duration_s else "")


def _read(path: Path, frame_hz: float) -> tuple[tuple[Mark, ...], ...]:
    try:
        if path.stat().st_size > _MAX_BYTES:
            raise damaged(path.name, f"annotations are limited to {_MAX_BYTES // 2**20} MiB")
        content = path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from error
    beats: list[Mark] = []
    rhythms: list[Mark] = []
    comments: list[Mark] = []
    at, tick, kind = 0, 0, 0
    while at + 2 <= len(content) and (word := content[at] | content[at + 1] << 8):
        code, value = word >> 10, word & _MAX_INTERVAL
        at += 2
        if code == _SKIP and at + 4 <= len(content):
            high, low = struct.unpack_from("<hH", content, at)
            tick += high << 16 | low
            at += 4
        elif code == _AUX:
            if not beats and (stated := _RESOLUTION.match(content[at : at + value])):
                frame_hz = float(stated[1]) or frame_hz
            elif kind == _NOTE and tick >= 0 and not content.startswith((b"## ", b"("), at):
                text = content[at : at + value].partition(b"\0")[0].decode(errors="replace")
                lasts = _WITH_DURATION.fullmatch(text)
                text, duration_s = (lasts[1], float(lasts[2])) if lasts else (text, None)
                comments.append(Mark(tick / frame_hz, text, duration_s))
            elif content[at : at + 1] == b"(" and value > 1:
                name = content[at + 1 : at + value].rstrip(b"\0").decode(errors="replace")
                rhythms.append(Mark(max(tick, 0) / frame_hz, name))
            at += value + value % 2
        elif code < _SKIP:
            tick, kind = tick + value, code
            if code in _BEAT_SYMBOLS and tick >= 0:
                beats.append(Mark(tick / frame_hz, _BEAT_SYMBOLS[code]))
    return tuple(sorted(beats, key=lambda beat: beat.time_s)), tuple(rhythms), tuple(comments)


class AnnotationWriter:
    """Writes beats as they come. The file states its own sampling rate, so it needs no header."""

    def __init__(self, path: Path, fs_hz: float) -> None:
        self._fs_hz = fs_hz
        self._sample = 0
        self._file = path.open("wb")
        note = f"## time resolution: {fs_hz:.12g}".encode()
        self._put(_NOTE, 0)
        self._put(_AUX, len(note))
        self._file.write(note + bytes(len(note) % 2))

    def add(self, time_s: float, symbol: str) -> None:
        """A beat, with a WFDB beat symbol such as N, V or Q."""
        self._put_at(time_s, _BEAT_CODES[symbol])

    def add_all(self, times_s: FloatArray, symbols: Sequence[str], places: IntArray) -> None:
        """Beats, each with the symbol at its place in `symbols`."""
        codes = np.array([_BEAT_CODES[symbol] for symbol in symbols])[places]
        samples = np.rint(times_s * self._fs_hz).astype(np.int64)
        intervals = np.diff(samples, prepend=self._sample)
        words, first = (codes << 10 | intervals).astype("<u2"), 0
        for far in np.flatnonzero((intervals < 0) | (intervals > _MAX_INTERVAL)).tolist():
            self._file.write(words[first:far].tobytes())
            self._put_after(int(intervals[far]), int(codes[far]))
            first = far + 1
        self._file.write(words[first:].tobytes())
        self._sample += int(intervals.sum())

    def add_text(self, time_s: float, text: str, *, is_rhythm: bool = False) -> None:
        """A comment, or a change of rhythm such as "(AFIB". The format holds 255 bytes of it."""
        content = text.encode()[:255].decode(errors="ignore").encode()
        self._put_at(time_s, _RHYTHM if is_rhythm else _NOTE)
        self._put(_AUX, len(content))
        self._file.write(content + bytes(len(content) % 2))

    def _put_at(self, time_s: float, code: int) -> None:
        sample = round(time_s * self._fs_hz)
        self._put_after(sample - self._sample, code)
        self._sample = sample

    def _put_after(self, interval: int, code: int) -> None:
        while not 0 <= interval <= _MAX_INTERVAL:
            skip = min(interval, 2**31 - 1)
            self._put(_SKIP, 0)
            self._file.write(struct.pack("<hH", skip >> 16, skip & 0xFFFF))
            interval -= skip
        self._put(code, interval)

    def close(self) -> None:
        if not self._file.closed:
            with self._file:
                self._put(0, 0)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        self.close()

    def _put(self, code: int, value: int) -> None:
        self._file.write(struct.pack("<H", code << 10 | value))
