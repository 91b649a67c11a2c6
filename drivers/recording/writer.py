"""Cuts samples and notes into data records."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from leadwatch.drivers.recording import missing
from leadwatch.drivers.recording.conventions import CLOCK, END
from leadwatch.drivers.recording.drift import Drift
from leadwatch.drivers.recording.extent import Extent
from leadwatch.drivers.recording.file import SUFFIXES, RecordFile, check_new, explain_failure
from leadwatch.drivers.recording.header import (
    RECORDING_FIELD_AT,
    Layout,
    header,
    record_length,
    recording_field,
)
from leadwatch.drivers.recording.identity import Identity
from leadwatch.drivers.recording.notes import Notes, room_for
from leadwatch.drivers.recording.scale import EDF_BITS, Scale
from leadwatch.drivers.stream import StreamInfo
from leadwatch.dsp.arrays import FloatArray

# Writing a larger file anew could outlast the minute of samples that can wait in memory.
MOST_REWRITTEN_BYTES = 256 * 2**20
_HALF_STEP = 0.51


class RecordingWriter:
    """The file appears with its first record, since those samples decide between EDF and BDF.

    If later samples need more range or more decimals, the file is written anew on a scale that
    holds them, unless `scale` fixes one. A failure raises LeadwatchError and closes the file; what
    it held stays readable.
    """

    def __init__(
        self, path: Path, info: StreamInfo, start: datetime, scale: Scale | None = None
    ) -> None:
        check_new(path)
        self.path = path  # its suffix changes if the samples need the other family
        self.identity = Identity()  # the header has it only if it is set before the first write
        self.sample_count = 0
        self.clipped_samples = 0  # or otherwise not stored as they were
        self._info = info
        self._start = start
        self._length = record_length(info.fs_hz)
        self._notes = Notes(info.fs_hz, start.microsecond)
        self._drift = Drift()
        self._held: FloatArray = np.empty((0, len(info.leads)))
        self._last_row = np.full(len(info.leads), np.nan)
        self._fixed_scale = scale
        self._extent = Extent.of(info, path.suffix.lower())
        self._layout: Layout | None = None
        self._may_rewrite = True
        self._file: RecordFile | None = None
        self._unstored: list[bytes] = []
        self._records_made = 0
        self._is_closed = False

    @property
    def stored_s(self) -> float:
        """How much is on the disk."""
        stored = self._file.record_count * self._length.samples if self._file else 0
        return min(stored, self.sample_count) / self._info.fs_hz

    def write(self, block: FloatArray) -> None:
        """Every record that this completes is on the disk when it returns."""
        self.sample_count += len(block)
        held, size = np.concatenate([self._held, block]), self._length.samples
        whole = len(held) // size * size
        self._held = held[whole:]
        with self._explaining():
            for at in range(0, whole, size):
                self._notes.find_gaps(held[at : at + size])
                self._add_record(held[at : at + size])
            self._store()

    def annotate(self, time_s: float, text: str, duration_s: float | None = None) -> None:
        """`time_s` is from the recording's first sample."""
        self._notes.add(time_s, text, duration_s)

    def note_drift(self, drift_s: float) -> None:
        """Since the first sample, the clock has run `drift_s` more than the samples so far."""
        time_s, pace = self.sample_count / self._info.fs_hz, self._drift.pace
        if self._drift.add(time_s, drift_s):
            self._notes.add(time_s, f"{CLOCK}{drift_s:+.2f} s")
        if self._file and self._drift.pace != pace:
            field = recording_field(self._start, self._drift.pace)
            with self._explaining():
                self._file.amend(RECORDING_FIELD_AT, field.encode())

    def close(self) -> None:
        """Fill the last record with missing samples, and note where the real ones end."""
        if self._is_closed or not self.sample_count:
            return
        self._notes.find_gaps(self._held)
        self._notes.finish()
        self._notes.add(self.sample_count / self._info.fs_hz, END)
        with self._explaining():
            while len(self._held) or self._notes.waiting:
                last, self._held = self._held, self._held[:0]
                self._add_record(last)
            self._store()
            self._release()

    def _add_record(self, samples: FloatArray) -> None:
        """Fewer samples than fill a record are the last, and what follows them needs no note."""
        unit, absent = self._info.unit, ~np.isfinite(samples)
        gaps = missing.describe(absent) if absent.any() else []
        layout = self._make_room(samples, room_for(gaps))
        if room_for(gaps) > layout.note_bytes:
            absent_in_any = np.asarray(absent.any(axis=1, keepdims=True))
            self.clipped_samples += int(np.count_nonzero(absent_in_any & ~absent))
            gaps = missing.describe(absent_in_any)
        is_whole = not gaps and len(samples) == self._length.samples
        signals = layout.scale.encode(samples if is_whole else self._bridged(samples), unit)
        self._last_row = samples[-1] if is_whole else self._last_row
        self._count_spoilt(samples, layout.scale, signals)
        record_us = self._records_made * self._length.duration_us
        self._unstored.append(signals + self._notes.take(record_us, gaps, layout.note_bytes))
        self._records_made += 1

    def _bridged(self, samples: FloatArray) -> FloatArray:
        padded = np.full((self._length.samples, samples.shape[1]), np.nan)
        padded[: len(samples)] = samples
        bridged = missing.bridged(padded, self._last_row)
        self._last_row = bridged[-1]
        return np.nan_to_num(bridged)

    def _count_spoilt(self, samples: FloatArray, scale: Scale, signals: bytes) -> None:
        step = scale.step if self._fixed_scale else self._extent.step
        errors = np.abs(scale.decode(signals, samples.shape[1])[: len(samples)] - samples)
        allowed = (_HALF_STEP + scale.rail_error) * step
        self.clipped_samples += int(np.count_nonzero(np.isfinite(samples) & (errors > allowed)))

    def _make_room(self, samples: FloatArray, note_bytes: int) -> Layout:
        """The layout for a record of these samples and that many bytes of notes."""
        before, layout = self._extent, self._layout
        extent = self._extent = before if self._fixed_scale else before.including(samples)
        if layout is None:
            scale = self._fixed_scale or extent.scale()
            self._layout = Layout.first(scale, self._length).with_room(note_bytes)
            return self._layout
        wanted = layout.with_room(note_bytes)
        if not (self._fixed_scale or extent.fits(layout.scale)):
            scale = extent.scale()
            if before.fits(scale):
                wanted = replace(wanted, scale=scale)
            else:  # what is stored counts for more than a wild value
                self._extent = replace(extent, low=before.low, high=before.high)
        if wanted != layout and self._may_rewrite:
            self._store()
            self._may_rewrite = False
            with suppress(OSError):  # the old file is whole, and goes on as well as it can
                self._rewrite(layout, wanted)
        return self._layout or layout

    def _rewrite(self, old: Layout, new: Layout) -> None:
        assert self._file
        if self._file.size_bytes > MOST_REWRITTEN_BYTES:
            return
        lead_count, unit = len(self._info.leads), self._info.unit

        def convert(record: bytes) -> bytes:
            signals, notes = record[: -old.note_bytes], record[-old.note_bytes :]
            samples = old.scale.decode(signals, lead_count)
            return new.scale.encode(samples, unit) + notes.ljust(new.note_bytes, b"\0")

        self._file = self._file.rewritten(self._path_for(new), self._header(new), convert)
        self.path, self._layout, self._may_rewrite = self._file.path, new, True

    def _store(self) -> None:
        records, self._unstored = self._unstored, []
        if not records or self._layout is None:
            return
        if self._file is None:
            self.path = self._path_for(self._layout)
            self._file = RecordFile(self.path, self._header(self._layout), records.pop(0))
        self._file.append(records)

    def _path_for(self, layout: Layout) -> Path:
        suffix = SUFFIXES[layout.scale.bits != EDF_BITS]
        return self.path if self.path.suffix.lower() == suffix else self.path.with_suffix(suffix)

    def _header(self, layout: Layout) -> bytes:
        return header(self._info, layout, self._start, self.identity, self._drift.pace)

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
