"""Cuts samples and notes into data records."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import numpy as np

from leadwatch.drivers.recording.conventions import END
from leadwatch.drivers.recording.file import SUFFIXES, RecordFile, check_new, explain_failure
from leadwatch.drivers.recording.header import header, record_length
from leadwatch.drivers.recording.identity import Identity
from leadwatch.drivers.recording.notes import Notes
from leadwatch.drivers.recording.scale import EDF_BITS, Scale, choose_scale
from leadwatch.drivers.stream import StreamInfo
from leadwatch.dsp.arrays import FloatArray


class RecordingWriter:
    """The file appears with its first record, since those samples decide between EDF and BDF.

    A failure raises LeadwatchError and closes the file; what it held stays readable.
    """

    def __init__(self, path: Path, info: StreamInfo, start: datetime) -> None:
        check_new(path)
        self.path = path  # its suffix changes if the samples need the other family
        self.identity = Identity()  # the header has it only if it is set before the first write
        self.sample_count = 0
        self.clipped_samples = 0
        self._info = info
        self._start = start
        self._length = record_length(info.fs_hz)
        self._notes = Notes(info.fs_hz, start.microsecond)
        self._held: FloatArray = np.empty((0, len(info.leads)))
        self._scale: Scale | None = None
        self._file: RecordFile | None = None
        self._records_made = 0
        self._is_closed = False

    @property
    def stored_s(self) -> float:
        """How much is on the disk."""
        stored = self._file.record_count * self._length.samples if self._file else 0
        return min(stored, self.sample_count) / self._info.fs_hz

    def write(self, block: FloatArray) -> None:
        """Every record that this completes is on the disk when it returns."""
        self._notes.find_gaps(block)
        self.sample_count += len(block)
        held, size = np.concatenate([self._held, block]), self._length.samples
        whole = len(held) // size * size
        self._held = held[whole:]
        self._store([self._record(held[at : at + size]) for at in range(0, whole, size)])

    def annotate(self, time_s: float, text: str) -> None:
        """`time_s` is from the recording's first sample."""
        self._notes.add(time_s, text)

    def close(self) -> None:
        """Fill the last record with missing samples, and note where the real ones end."""
        if self._is_closed or not self.sample_count:
            return
        self._notes.finish()
        self._notes.add(self.sample_count / self._info.fs_hz, END)
        records = []
        while len(self._held) or self._notes.waiting:
            samples = np.full((self._length.samples, len(self._info.leads)), np.nan)
            samples[: len(self._held)], self._held = self._held, self._held[:0]
            records.append(self._record(samples))
        self._store(records)
        with self._explaining():
            self._release()

    def _record(self, samples: FloatArray) -> bytes:
        if self._scale is None:
            self._scale = choose_scale(self._info, samples, self.path.suffix.lower())
        signals, clipped = self._scale.encode(samples)
        self.clipped_samples += clipped
        self._records_made += 1
        return signals + self._notes.take((self._records_made - 1) * self._length.duration_us)

    def _store(self, records: list[bytes]) -> None:
        if not records or self._scale is None:
            return
        with self._explaining():
            if self._file is None:
                suffix = SUFFIXES[self._scale.bits != EDF_BITS]
                if self.path.suffix.lower() != suffix:
                    self.path = self.path.with_suffix(suffix)
                head = header(self._info, self._scale, self._length, self._start, self.identity)
                self._file = RecordFile(self.path, head + records.pop(0))
            self._file.append(records)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._release()
            raise explain_failure(self.path, error, self.stored_s) from error

    def _release(self) -> None:
        self._is_closed = True
        if self._file:
            self._file.close()
