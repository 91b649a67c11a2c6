"""The header of an EDF+ or BDF+ file, and the length of its data records."""

import math
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from leadwatch.drivers.recording.conventions import FINE, equipment, label_and_transducer
from leadwatch.drivers.recording.drift import Pace
from leadwatch.drivers.recording.identity import Identity
from leadwatch.drivers.recording.missing import most_note_bytes
from leadwatch.drivers.recording.scale import EDF_BITS, NUMBER_CHARACTERS, Scale, printed
from leadwatch.drivers.stream import StreamInfo

RECORDING_FIELD_AT, RECORD_COUNT_AT = 88, 236
_NOTE_BYTES = 270  # in each record: the longest annotation, and the times of three
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"
_SIGNAL_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_YEARS = range(1985, 2085)  # all that the header's two digits can mean


@dataclass(frozen=True)
class RecordLength:
    samples: int
    duration_us: int


def record_length(fs_hz: float) -> RecordLength:
    """The record of a half to one second whose two numbers give the rate most exactly."""
    samples = np.arange(math.floor(fs_hz), math.ceil(fs_hz / 2) - 1, -1)
    duration_us = np.rint(samples / fs_hz * 1e6)
    best = np.abs(samples / duration_us * 1e6 / fs_hz - 1).round(13).argmin()
    return RecordLength(int(samples[best]), int(duration_us[best]))


@dataclass(frozen=True)
class Layout:
    """All that decides the bytes of a data record."""

    scale: Scale
    length: RecordLength
    note_bytes: int

    @classmethod
    def first(cls, scale: Scale, length: RecordLength) -> "Layout":
        return cls(scale, length, _whole_samples(_NOTE_BYTES + most_note_bytes(length.samples)))

    def with_room(self, note_bytes: int) -> "Layout":
        """Room that has to grow is doubled, so that it seldom has to."""
        if note_bytes <= self.note_bytes:
            return self
        return replace(self, note_bytes=_whole_samples(_NOTE_BYTES + 2 * note_bytes))


def header(
    info: StreamInfo, layout: Layout, start: datetime, identity: Identity, pace: Pace
) -> bytes:
    """For a file of one record."""
    scale, length = layout.scale, layout.length
    family = "EDF" if scale.bits == EDF_BITS else "BDF"
    shared = (_prefilter(info.band_hz), str(length.samples), "")
    signals = [
        (*label_and_transducer(lead, number), *_range(info, scale), *shared)
        for number, lead in enumerate(info.leads, 1)
    ]
    signals += [
        (f"{FINE}{number}", "", *_range(info, scale.fine), *shared)
        for number in range(1, len(info.leads) + 1)
        if scale.has_fine
    ]
    note_samples, half = str(layout.note_bytes * 8 // scale.bits), 1 << scale.bits - 1
    whole = (str(-half), str(half - 1))
    signals.append((f"{family} Annotations", "", "", "-1", "1", *whole, "", note_samples, ""))
    dated = start if start.year in _YEARS else start.replace(year=_YEARS[0], month=1, day=1)
    fields = [
        ("0" if family == "EDF" else "\xffBIOSEMI", 8),
        (identity.header_field(), 80),
        (recording_field(start, pace), 80),
        (f"{dated:%d.%m.%y%H.%M.%S}", 16),
        (str(256 * (len(signals) + 1)), 8),
        (f"{family}+C", 44),
        ("1", 8),
        (printed(length.duration_us / 1e6), 8),
        (str(len(signals)), 4),
    ]
    for index, width in enumerate(_SIGNAL_FIELD_WIDTHS):
        fields += [(signal[index], width) for signal in signals]
    return "".join(text.ljust(width) for text, width in fields).encode("latin-1")


def recording_field(start: datetime, pace: Pace) -> str:
    date = f"{start.day:02}-{_MONTHS.split()[start.month - 1]}-{start.year}"
    return f"Startdate {date if start.year in _YEARS else 'X'} X X {equipment(pace)}".ljust(80)


def record_count(count: int) -> bytes:
    return str(count).ljust(NUMBER_CHARACTERS).encode()


def _whole_samples(size_bytes: int) -> int:
    """Of 16 and of 24 bits."""
    return -(-size_bytes // 6) * 6


def _prefilter(band_hz: tuple[float, float] | None) -> str:
    """In the notation of the EDF+ standard."""
    return f"HP:{printed(band_hz[0])}Hz LP:{printed(band_hz[1])}Hz" if band_hz else ""


def _range(info: StreamInfo, scale: Scale) -> tuple[str, ...]:
    """The unit, the physical limits and the digital ones."""
    limits = scale.limits(info.unit)
    assert limits
    digital = (str(limits.low - scale.centre), str(limits.high - scale.centre))
    return limits.unit, limits.low_text, limits.high_text, *digital
