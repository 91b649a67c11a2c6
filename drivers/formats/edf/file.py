"""The samples of an EDF or BDF file, with the gaps of a discontinuous one."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import timedelta
from itertools import filterfalse, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from leadwatch.drivers.formats.binary import Contents, read_bytes
from leadwatch.drivers.formats.channels import Channel
from leadwatch.drivers.formats.edf.annotations import MAX_MARKS, Annotations
from leadwatch.drivers.formats.edf.header import Signal, read_header
from leadwatch.drivers.formats.labels import Role, role_of, tidy
from leadwatch.drivers.formats.limits import check_duration
from leadwatch.drivers.formats.units import millivolts_per
from leadwatch.drivers.formats.wfdb.packing import unpack_24
from leadwatch.drivers.recording import conventions, missing
from leadwatch.drivers.stream import Mark
from leadwatch.dsp.arrays import FloatArray

_READ_BYTES = 4 * 2**20
_CLOSING_RECORDS = 64  # the note that ends one of our recordings is in the last few


class EdfFile(Contents):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._header = header = read_header(path)
        self._version = conventions.format_version(header.recording)
        self._is_ours = self._version is not None
        self._stretch, clock_error_s = conventions.stated_pace(header.recording)
        if clock_error_s:
            self.warn(
                f"The device changed pace while {path.name} was recorded, so times of day may be "
                f"off by up to {clock_error_s} s. Marks are still at their samples."
            )
        self._annotations = Annotations(path, header)
        self._signals = [
            each for each in header.signals if each.per_record and not each.is_annotation
        ]
        self._fine = self._set_fine_signals_aside()
        self._record_count = self._count_records()
        # Runs of records with no gap: the first record of each, and the time lost before it.
        self._run_records, self._run_lost_s = [0], [0.0]
        if header.format.endswith("+D"):
            self._find_gaps()
        self._end_s = self._closing_time_s()
        self.format = f"Leadwatch {header.format}" if self._is_ours else header.format
        self.channels = [self._channel(signal) for signal in self._signals]
        try:
            if start := header.start():
                self.start = start + timedelta(seconds=self._annotations.first_onset_s())
        except (ValueError, OverflowError):
            self.warn(f"The start date of {path.name} is not a date, so it is left unknown.")

    def marks(self) -> tuple[Mark, ...]:
        found = self._annotations.marks(range(self._record_count))
        found = filterfalse(conventions.is_bookkeeping, found) if self._is_ours else found
        notes = list(islice(found, MAX_MARKS + 1))
        if len(notes) > MAX_MARKS:
            notes.pop()
            self.warn(f"Only the first {MAX_MARKS} annotations of {self.path.name} are read.")
        if self._is_ours:
            return tuple(
                _stretched(mark, self._stretch) for mark in conventions.read_notes(notes)[0]
            )
        return tuple(sorted(notes, key=lambda mark: mark.time_s))

    def read(self, columns: Sequence[int], first: int, stop: int) -> FloatArray:
        signals = [self._signals[column] for column in columns]
        per_record = signals[0].per_record
        block = np.full((stop - first, len(columns)), np.nan)
        runs = range(len(self._run_records))

        def origin(run: int) -> int:
            return self._run_records[run] * per_record + self._lost(run, per_record)

        for run in runs[bisect_right(runs, first, key=origin) - 1 :]:
            if origin(run) >= stop:
                break
            lost = self._lost(run, per_record)
            end = self._run_records[run + 1] if run + 1 in runs else self._record_count
            low, high = max(first, origin(run)), min(stop, end * per_record + lost)
            if low < high:
                self._fill(block[low - first : high - first], signals, low - lost)
        return block

    def _fill(self, block: FloatArray, signals: list[Signal], first: int) -> None:
        """With the stored samples from `first` on."""
        header, per_record = self._header, signals[0].per_record
        stride = max(_READ_BYTES // header.record_bytes, 1)
        done = 0
        while done < len(block):
            record, skip = divmod(first + done, per_record)
            count = min(-(-(skip + len(block) - done) // per_record), stride)
            offset = header.size_bytes + record * header.record_bytes
            raw = read_bytes(self.path, offset, count * header.record_bytes)
            if len(raw) < count * header.record_bytes:
                return  # the file has shrunk since it was opened
            records = np.frombuffer(raw, np.uint8).reshape(count, -1)
            rows = min(count * per_record - skip, len(block) - done)
            gaps = self._noted_gaps(records, per_record)
            for at, signal in enumerate(signals):
                values = self._values(records, signal)
                if fine := self._fine.get(signal.offset):
                    values += self._values(records, fine)
                for gap_record, leads, absent in gaps:
                    if leads is None or self._signals.index(signal) in leads:
                        values[gap_record * per_record :][:per_record][absent] = np.nan
                block[done : done + rows, at] = values[skip : skip + rows]
            done += rows

    def _bytes_of(self, records: NDArray[np.uint8], signal: Signal) -> NDArray[np.uint8]:
        return records[:, signal.offset :][:, : signal.per_record * self._header.sample_bytes]

    def _values(self, records: NDArray[np.uint8], signal: Signal) -> FloatArray:
        own = self._bytes_of(records, signal).ravel()
        whole = unpack_24(own) if self._header.sample_bytes == 3 else own.view("<i2")
        counts = whole.astype(np.float64)
        if self._version == 1:
            counts[counts == signal.digital[0]] = np.nan
        if signal.step is None:
            return counts
        values = (counts - signal.digital[0]) * signal.step + signal.physical[0]
        return values if (factor := self._unit_of(signal)[1]) == 1 else values * factor

    def _unit_of(self, signal: Signal) -> tuple[str, float]:
        """The unit that it is read in, and how many of those make one of the header's."""
        if self._is_ours and signal.unit == conventions.KILOCOUNTS:
            return "counts", 1000.0
        if self._fine and (size_mv := millivolts_per(signal.unit)):  # its two signals may differ
            return "mV", size_mv
        return signal.unit, 1.0

    def _noted_gaps(
        self, records: NDArray[np.uint8], per_record: int
    ) -> list[tuple[int, set[int] | None, missing.Mask]]:
        """In one of our recordings: the record, leads and samples of each."""
        signal = self._header.signals[-1]
        if not (self._is_ours and signal.is_annotation):
            return []
        notes = self._bytes_of(records, signal)
        found = missing.find(notes.tobytes(), per_record)
        return [(at // notes.shape[1], leads, absent) for at, leads, absent in found]

    def _set_fine_signals_aside(self) -> dict[int, Signal]:
        """Each by the offset of the lead to which it is added."""
        half = len(self._signals) // 2
        pairs = list(zip(self._signals[:half], self._signals[half:], strict=False))
        if not (self._is_ours and pairs) or not all(
            fine.label.startswith(conventions.FINE) and fine.per_record == lead.per_record
            for lead, fine in pairs
        ):
            return {}
        del self._signals[half:]
        return {lead.offset: fine for lead, fine in pairs}

    def _lost(self, run: int, per_record: int) -> int:
        return round(self._run_lost_s[run] * per_record / self._header.record_s)

    def _count_records(self) -> int:
        header, name = self._header, self.path.name
        held = (self.path.stat().st_size - header.size_bytes) // header.record_bytes
        if held < header.record_count:
            self.warn_of_cut(name, held * header.record_s, header.record_count * header.record_s)
        elif held > header.record_count:
            if self._is_ours:  # what a crash left beyond the count was never synced
                return header.record_count
            self.warn(
                f"The header of {name} does not count all its data records, as when a recorder "
                f"stops without closing its file. All {held} are read."
            )
        return held

    def _find_gaps(self) -> None:
        tolerance_s = 0.75 * self._header.record_s / max(each.per_record for each in self._signals)
        for record, jump_s in self._annotations.jumps(self._record_count, tolerance_s):
            if jump_s > 0:
                self._run_records.append(record)
                self._run_lost_s.append(self._run_lost_s[-1] + jump_s)
                check_duration(self.path.name, self._run_lost_s[-1])
            else:
                self.warn(
                    f"Data records of {self.path.name} overlap in time; they are read in turn."
                )

    def _closing_time_s(self) -> float | None:
        if not self._is_ours:
            return None
        last = range(self._record_count)[-_CLOSING_RECORDS:]
        return conventions.read_notes(islice(self._annotations.marks(last), MAX_MARKS))[1]

    def _channel(self, signal: Signal) -> Channel:
        fs_hz = float(f"{signal.per_record / self._header.record_s:.12g}")
        count = self._record_count * signal.per_record + self._lost(-1, signal.per_record)
        if self._end_s is not None:
            count = max(min(count, round(self._end_s * fs_hz)), 0)
        label, role = signal.label, None
        if self._is_ours:
            label, role = conventions.lead_name(label, signal.transducer), Role.ECG
        elif role_of(label) is Role.UNKNOWN and "ECG" in signal.transducer.upper():
            role = Role.ECG
        no_scale = f"{tidy(label)} of {self.path.name} has limits that give no scale."
        finest = self._fine.get(signal.offset, signal)
        return Channel(
            label=label,
            unit=self._unit_of(signal)[0] if signal.step else "",
            fs_hz=fs_hz / self._stretch,
            sample_count=count,
            step=abs(finest.step or 1) * self._unit_of(finest)[1],
            bits=8 * self._header.sample_bytes,
            band_hz=signal.band_hz,
            role=role,
            caveat="" if signal.step else no_scale,
        )


def _stretched(mark: Mark, stretch: float) -> Mark:
    return Mark(mark.time_s * stretch, mark.text, mark.duration_s and mark.duration_s * stretch)
