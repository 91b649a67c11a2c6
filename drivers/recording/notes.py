"""The annotations that wait for room in a data record."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from leadwatch.drivers.recording.conventions import GAP
from leadwatch.dsp.arrays import FloatArray

MOST_TEXT_BYTES = 160
_MOST_ONSET_BYTES = 22
# Each record says what it lacks, so a storm of gaps may go without annotations.
_MOST_WAITING_GAPS = 200


class Notes:
    def __init__(self, fs_hz: float, offset_us: int) -> None:
        """`offset_us` is from the whole second in the header to the first sample."""
        self._fs_hz = fs_hz
        self._offset_us = offset_us
        self._texts: deque[bytes] = deque()
        self._gaps: deque[bytes] = deque(maxlen=_MOST_WAITING_GAPS)
        self._sample_count = 0
        self._gap_from: int | None = None

    @property
    def waiting(self) -> bool:
        return bool(self._texts or self._gaps)

    def add(self, time_s: float, text: str, duration_s: float | None = None) -> None:
        self._texts.append(self._annotation(time_s, text, duration_s))

    def find_gaps(self, block: FloatArray) -> None:
        """Note each stretch in which every lead is missing, once it has ended."""
        missing = ~np.isfinite(block).any(axis=1)
        for row in np.flatnonzero(np.diff(missing, prepend=self._gap_from is not None)).tolist():
            if self._gap_from is None:
                self._gap_from = self._sample_count + row
            else:
                self._end_gap(self._sample_count + row)
        self._sample_count += len(block)

    def finish(self) -> None:
        self._end_gap(self._sample_count)

    def take(self, record_us: int, own: Sequence[str], size_bytes: int) -> bytes:
        """The annotation signal of the record that starts at `record_us`, which must hold `own`."""
        onset = f"+{_seconds(record_us + self._offset_us)}\x14"
        signal = f"{onset}\x14\0".encode()
        if own:
            signal += (onset + "".join(f"{text}\x14" for text in own) + "\0").encode()
        for queue in (self._texts, self._gaps):
            while queue and len(signal) + len(queue[0]) < size_bytes:
                signal += queue.popleft()
        return signal.ljust(size_bytes, b"\0")

    def _end_gap(self, stop: int) -> None:
        start, self._gap_from = self._gap_from, None
        if start is not None:
            fs_hz = self._fs_hz
            self._gaps.append(self._annotation(start / fs_hz, GAP, (stop - start) / fs_hz))

    def _annotation(self, time_s: float, text: str, duration_s: float | None) -> bytes:
        onset = _seconds(round(max(time_s, 0) * 1e6) + self._offset_us)
        duration = "" if duration_s is None else f"\x15{_seconds(round(duration_s * 1e6))}"
        # Control characters are the format's own separators.
        text = "".join(each if each.isprintable() else " " for each in text[:MOST_TEXT_BYTES])
        text = text.encode()[:MOST_TEXT_BYTES].decode(errors="ignore")
        return f"+{onset}{duration}\x14{text}\x14\0".encode()


def room_for(own: Sequence[str]) -> int:
    """The bytes that a record needs for its time and the notes that cannot wait."""
    return 2 * _MOST_ONSET_BYTES + sum(len(text) + 1 for text in own)


def _seconds(microseconds: int) -> str:
    return f"{microseconds // 10**6}.{microseconds % 10**6:06}".rstrip("0").rstrip(".")
