"""The header of an EDF or BDF file. The patient's field is never read."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from leadwatch.drivers.formats.binary import read_bytes
from leadwatch.drivers.formats.channels import pass_band
from leadwatch.drivers.formats.limits import (
    check_channel_count,
    check_duration,
    check_frame_size,
    damaged,
)

_PART_BYTES = 256  # the fixed part, and each signal's
_SIGNAL_FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_FILTER = re.compile(r"\b([HL]P)F? ?[:=]? *(DC|\d*[.,]?\d+) ?([KS]?)")
_THREE_NUMBERS = re.compile(r"(\d\d?)\D{1,2}(\d\d?)\D{1,2}(\d\d?)")


@dataclass(frozen=True, kw_only=True)
class Signal:
    label: str
    transducer: str
    unit: str
    physical: tuple[float, float]  # minimum and maximum; NaN if unreadable
    digital: tuple[float, float]
    band_hz: tuple[float, float] | None
    per_record: int
    offset: int  # in bytes from the start of a data record

    @property
    def is_annotation(self) -> bool:
        return self.label.upper() in ("EDF ANNOTATIONS", "BDF ANNOTATIONS")

    @property
    def step(self) -> float | None:
        """Units a count; None where the limits give no scale."""
        span = self.digital[1] - self.digital[0]
        step = (self.physical[1] - self.physical[0]) / span if span else 0
        return step if 1e-18 < abs(step) < 1e18 else None


@dataclass(frozen=True, kw_only=True)
class Header:
    format: str
    recording: str
    date: str
    time: str
    size_bytes: int
    sample_bytes: int
    record_bytes: int
    record_count: int  # 0 or less if the writer never filled it in
    record_s: float
    signals: tuple[Signal, ...]

    def start(self) -> datetime | None:
        """None if the date was left out on purpose; ValueError if it is not a date."""
        if re.match(r"Startdate X\b", self.recording):
            return None
        time = _THREE_NUMBERS.fullmatch(self.time)
        if full := re.match(r"Startdate (\d\d?)-(\w{3})-(\d{4})", self.recording):
            day, month, year = int(full[1]), _MONTHS.index(full[2].upper()) + 1, int(full[3])
        elif short := _THREE_NUMBERS.fullmatch(self.date):
            day, month, year = map(int, short.groups())
            year += 1900 if year >= 85 else 2000
        else:
            raise ValueError(self.date)
        if not time:
            raise ValueError(self.time)
        return datetime(year, month, day, int(time[1]), int(time[2]), int(time[3]))


def recognises(head: bytes) -> bool:
    if head.startswith(b"\xffBIOSEMI"):
        return True
    # A table of numbers can begin with a 0 and spaces too, but it has line ends.
    return (
        head[:8].strip(b" \0") == b"0"
        and not re.search(rb"[\r\n]", head[168:_PART_BYTES])
        and _text(head[252:_PART_BYTES]).lstrip("-").isdecimal()
        and len(_text(head[184:192]).split()) <= 1
        and not re.fullmatch(rb"[-+\d\s.,]*", head[8:1024])
    )


def read_header(path: Path) -> Header:
    fixed = read_bytes(path, 0, _PART_BYTES)
    if len(fixed) < _PART_BYTES:
        raise damaged(path.name, "it ends inside its header")
    count = _whole(path, _text(fixed[252:]), "the number of signals")
    check_channel_count(path.name, count)
    sample_bytes = 3 if fixed[0] == 0xFF else 2
    signals = _signals(path, count, sample_bytes)
    record_bytes = sample_bytes * sum(signal.per_record for signal in signals)
    check_frame_size(path.name, record_bytes)
    if all(signal.is_annotation or not signal.per_record for signal in signals):
        raise damaged(path.name, "it holds annotations but no signal")
    record_s, record_count = _number(_text(fixed[244:252])), _number(_text(fixed[236:244]))
    if not 1e-9 < record_s < 1e9:
        raise damaged(path.name, f"its data records last {_text(fixed[244:252])!r} seconds")
    record_count = record_count if record_count > 0 else 0
    check_duration(path.name, record_count * record_s)
    variant = _text(fixed[192:236])[3:5]
    return Header(
        format=("BDF" if sample_bytes == 3 else "EDF") + variant * (variant in ("+C", "+D")),
        recording=_text(fixed[88:168]),
        date=_text(fixed[168:176]),
        time=_text(fixed[176:184]),
        size_bytes=_PART_BYTES * (count + 1),
        sample_bytes=sample_bytes,
        record_bytes=record_bytes,
        record_count=int(record_count),
        record_s=record_s,
        signals=signals,
    )


def _signals(path: Path, count: int, sample_bytes: int) -> tuple[Signal, ...]:
    raw = read_bytes(path, _PART_BYTES, _PART_BYTES * count)
    if len(raw) < _PART_BYTES * count:
        raise damaged(path.name, "it ends inside its header")
    fields, start = [], 0
    for size in _SIGNAL_FIELD_BYTES:
        fields.append(
            [_text(raw[at : at + size]) for at in range(start, start + size * count, size)]
        )
        start += size * count
    signals, offset = [], 0
    for label, transducer, unit, *limits, prefilter, length in zip(*fields, strict=True):
        low, high, digital_low, digital_high = map(_number, limits)
        per_record = _whole(path, length, "a signal's samples in a data record")
        signals.append(
            Signal(
                label=label,
                transducer=transducer,
                unit=unit,
                physical=(low, high),
                digital=(digital_low, digital_high),
                band_hz=_band_hz(prefilter),
                per_record=per_record,
                offset=offset,
            )
        )
        offset += sample_bytes * per_record
    return tuple(signals)


def _band_hz(prefilter: str) -> tuple[float, float] | None:
    """From "HP:0.1Hz LP:75Hz N:50Hz". A high-pass may also be "DC", or a time constant."""
    edges_hz = {}
    for kind, number, unit in _FILTER.findall(prefilter.upper()):
        value = 0.0 if number == "DC" else _number(number)
        if unit == "S" and value:
            value = 1 / (2 * math.pi * value)
        edges_hz[kind] = value * (1000 if unit == "K" else 1)
    return pass_band(edges_hz.get("HP"), edges_hz.get("LP"))


def _text(field: bytes) -> str:
    """The standard says ASCII; writers use UTF-8 and Latin-1 too, and pad with NUL."""
    field = field.partition(b"\0")[0]
    try:
        return field.decode().strip()
    except UnicodeDecodeError:
        return field.decode("latin-1").strip()


def _number(text: str) -> float:
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return math.nan
    return number if abs(number) < 1e18 else math.nan


def _whole(path: Path, text: str, meaning: str) -> int:
    number = _number(text)
    if not (number >= 0 and number.is_integer()):
        raise damaged(path.name, f"its header has {text!r} for {meaning}")
    return int(number)
