"""The annotation signals of EDF+: notes, and the time at which each data record starts."""

import re
from collections.abc import Iterator
from io import FileIO
from pathlib import Path

from leadwatch.drivers.formats.edf.header import Header
from leadwatch.drivers.stream import Mark

MAX_MARKS = 200_000
_ONSET = re.compile(rb"[-+]\d{1,12}(?:\.\d*)?(?=[\x14\x15])")
_DURATION = re.compile(rb"\x15(\d{1,12}(?:\.\d*)?)\x14")


class Annotations:
    def __init__(self, path: Path, header: Header) -> None:
        self._path, self._header = path, header
        self._signals = [signal for signal in header.signals if signal.is_annotation]

    def first_onset_s(self) -> float:
        """The first sample's time after the header's start, which has whole seconds only."""
        with FileIO(self._path) as file:
            return self._onset_s(file, 0) or 0.0

    def marks(self, records: range) -> Iterator[Mark]:
        """The notes in `records`, timed from the first sample."""
        origin_s = self.first_onset_s()
        with FileIO(self._path) as file:
            for record in records if self._signals else ():
                for signal in range(len(self._signals)):
                    raw = self._read(file, record, signal).rstrip(b"\0")
                    if raw.endswith(b"\x14\x14") and raw.count(b"\x14") == 2:
                        continue  # only the record's own time
                    for entry in raw.split(b"\0"):
                        if onset := _ONSET.match(entry):
                            lasts = _DURATION.match(entry, onset.end())
                            duration_s = (float(lasts[1]) or None) if lasts else None
                            for text in filter(None, entry.split(b"\x14")[1:]):
                                time_s = float(onset[0]) - origin_s
                                yield Mark(time_s, text.decode(errors="replace"), duration_s)

    def jumps(self, record_count: int, tolerance_s: float) -> Iterator[tuple[int, float]]:
        """Each record that does not start where the one before ends, and by how many seconds.

        A stretch whose ends are the right time apart has no gap, so halving finds each of them
        without reading the whole file.
        """
        with FileIO(self._path) as file:
            stretches = [(0, record_count - 1)]
            while stretches:
                low, high = stretches.pop()
                first_s, last_s = self._onset_s(file, low), self._onset_s(file, high)
                if first_s is None or last_s is None:
                    jump_s = None
                else:
                    jump_s = last_s - first_s - (high - low) * self._header.record_s
                    if abs(jump_s) < tolerance_s:
                        continue
                if high - low > 1:
                    stretches += [((low + high) // 2, high), (low, (low + high) // 2)]
                elif jump_s is not None:
                    yield high, jump_s

    def _onset_s(self, file: FileIO, record: int) -> float | None:
        onset = _ONSET.match(self._read(file, record, 0)) if self._signals else None
        return float(onset[0]) if onset else None

    def _read(self, file: FileIO, record: int, index: int) -> bytes:
        header, signal = self._header, self._signals[index]
        file.seek(header.size_bytes + record * header.record_bytes + signal.offset)
        return file.read(signal.per_record * header.sample_bytes)
