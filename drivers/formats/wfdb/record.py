"""A WFDB record of one segment or many."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate
from pathlib import Path

import numpy as np

from leadwatch.drivers.formats.binary import Contents
from leadwatch.drivers.formats.channels import Channel
from leadwatch.drivers.formats.limits import check_duration, damaged
from leadwatch.drivers.formats.units import millivolts_per
from leadwatch.drivers.formats.wfdb.annotations import read_beats, read_comments, read_rhythms
from leadwatch.drivers.formats.wfdb.header import DEFAULT_GAIN, Header, Signal, read_header
from leadwatch.drivers.formats.wfdb.locate import beside
from leadwatch.drivers.formats.wfdb.segment import Segment
from leadwatch.drivers.stream import Mark
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError

# In order of trust. LUDB names its annotation files after the leads.
_ANNOTATORS = ("atr", "qrsc", "ecg", "ari", "qrs", "ii")


def open_record(path: Path) -> Contents:
    header = read_header(path)
    return _SegmentedRecord(header) if header.segments else _PlainRecord(header)


class _Record(Contents):
    format = "WFDB"

    def __init__(self, header: Header) -> None:
        super().__init__(header.path)
        self.start = header.start
        self._frame_hz = header.frame_hz

    def reference_beats(self) -> tuple[Mark, ...]:
        return self._annotations(read_beats)

    def reference_rhythms(self) -> tuple[Mark, ...]:
        return self._annotations(read_rhythms)

    def marks(self) -> tuple[Mark, ...]:
        return tuple(sorted(self._annotations(read_comments), key=lambda mark: mark.time_s))

    def _annotations(self, read: Callable[[Path, float], tuple[Mark, ...]]) -> tuple[Mark, ...]:
        for annotator in _ANNOTATORS:
            if path := beside(self.path, f"{self.path.stem}.{annotator}"):
                try:
                    return read(path, self._frame_hz)
                except LeadwatchError as error:
                    self.warn(str(error))
        return ()

    def _channel(self, signal: Signal, frame_count: int, stored_bits: int | None) -> Channel:
        uncalibrated = (
            f"{self.path.name} states no gain, so WFDB's default of {DEFAULT_GAIN:g} counts a mV "
            "is used: amplitudes may be out of scale."
        )
        return Channel(
            label=signal.label,
            unit=signal.unit,
            fs_hz=self._frame_hz * signal.per_frame,
            sample_count=frame_count * signal.per_frame,
            step=1 / abs(signal.gain or DEFAULT_GAIN),
            bits=signal.bits or stored_bits,
            caveat="" if signal.gain else uncalibrated,
        )


class _PlainRecord(_Record):
    def __init__(self, header: Header) -> None:
        super().__init__(header)
        self._segment = segment = Segment(header, self.warn)
        if not segment.files:
            if not segment.absent:
                raise damaged(self.path.name, "it is only the layout of a record in segments")
            raise LeadwatchError(
                f"{self.path.name} needs its samples from {segment.absent[0][:80]}, which is not "
                f"in {self.path.absolute().parent}. Put the two files in one folder."
            )
        for name in segment.absent:
            self.warn(f"{name[:80]} is not beside {self.path.name}, so its signals are missing.")
        files = dict.fromkeys(segment.files.values())
        frame_count = max(file.frame_count for file in files)
        frame_count = min(frame_count, header.frame_count or frame_count)
        for file in files:
            if file.frame_count < header.frame_count:
                self.warn_of_cut(
                    file.path.name,
                    file.frame_count / header.frame_hz,
                    header.frame_count / header.frame_hz,
                )
        bits = {column: file.bits for column, file in segment.files.items()}
        self.channels = [
            self._channel(signal, frame_count, bits.get(column))
            for column, signal in enumerate(header.signals)
        ]

    def read(self, columns: Sequence[int], first: int, stop: int) -> FloatArray:
        return self._segment.read(columns, first, stop)


class _SegmentedRecord(_Record):
    """Segments are opened as they are reached: a stay in intensive care can have thousands."""

    def __init__(self, header: Header) -> None:
        super().__init__(header)
        self._names = [name for name, _ in header.segments]
        self._starts = list(accumulate((count for _, count in header.segments), initial=0))
        check_duration(self.path.name, self._starts[-1] / header.frame_hz)
        if header.stated_segments != len(self._names):
            self.warn(
                f"{self.path.name} states {header.stated_segments} segments and lists "
                f"{len(self._names)}. Those listed are read."
            )
        if self._starts[-1] < header.frame_count:
            held_s, claimed_s = (
                n / header.frame_hz for n in (self._starts[-1], header.frame_count)
            )
            self.warn_of_cut(self.path.name, held_s, claimed_s)
        self._latest: tuple[str, Segment | None] = ("~", None)
        # A first segment of no length is the layout, and the others' signals are known by name.
        self._by_name = header.segments[0][1] == 0
        first = next((name for name in self._names if name != "~"), "~")
        path = beside(self.path, f"{first}.hea")
        if path is None:
            raise LeadwatchError(
                f"{self.path.name} is a record in segments, and {first[:80]}.hea is not beside it. "
                "Put all the record's files in one folder."
            )
        self._layout = read_header(path).signals
        if not self._layout:
            raise damaged(self.path.name, f"its segment {first} is itself in segments")
        self.channels = [self._channel(each, self._starts[-1], None) for each in self._layout]

    def read(self, columns: Sequence[int], first: int, stop: int) -> FloatArray:
        per_frame = self._layout[columns[0]].per_frame
        block = np.full((stop - first, len(columns)), np.nan)
        for index in range(bisect_right(self._starts, first // per_frame) - 1, len(self._names)):
            origin = self._starts[index] * per_frame
            if origin >= stop:
                break
            low, high = max(first, origin), min(stop, self._starts[index + 1] * per_frame)
            segment = self._segment(index) if low < high else None
            for at, column in enumerate(columns):
                if segment and (own := self._column_in(segment, column)) is not None:
                    samples = segment.read([own], low - origin, high - origin)[:, 0]
                    sizes = [
                        millivolts_per(signal.unit) or 1
                        for signal in (segment.header.signals[own], self._layout[column])
                    ]
                    block[low - first : high - first, at] = samples * (sizes[0] / sizes[1])
        return block

    def _column_in(self, segment: Segment, column: int) -> int | None:
        wanted = self._layout[column]
        twins_before = sum(each.label == wanted.label for each in self._layout[:column])
        matches = [
            own
            for own, signal in enumerate(segment.header.signals)
            if (signal.label == wanted.label if self._by_name else own == column)
        ][twins_before if self._by_name else 0 :]
        if not matches:
            return None
        if segment.header.signals[matches[0]].per_frame != wanted.per_frame:
            self.warn(f"Segments of {self.path.name} at another sampling rate are left as gaps.")
            return None
        return matches[0]

    def _segment(self, index: int) -> Segment | None:
        name = self._names[index]
        latest_name, segment = self._latest
        if name == latest_name:
            return segment
        path = beside(self.path, f"{name}.hea")
        try:
            segment = Segment(read_header(path), self.warn) if path else None
        except LeadwatchError:
            segment = None
        frame_count = self._starts[index + 1] - self._starts[index]
        if name != "~" and (
            not segment
            or not segment.files
            or any(file.frame_count < frame_count for file in segment.files.values())
        ):
            self.warn(
                f"Segments of {self.path.name} are absent, damaged or cut short. "
                "What they lack is left as gaps."
            )
        self._latest = (name, segment)
        return segment
