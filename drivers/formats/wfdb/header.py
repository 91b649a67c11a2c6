"""The .hea file, as header(5) of the WFDB Applications Guide defines it."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from leadwatch.drivers.formats.limits import check_channel_count, check_duration, damaged
from leadwatch.drivers.text_encoding import read_text

DEFAULT_GAIN = 200.0
_DEFAULT_FRAME_HZ = 250.0
_MAX_HEADER_BYTES = 4 * 2**20
_NUMBER = r"[-+]?(?:\d{1,30}(?:[.,]\d{0,30})?|\.\d{1,30})(?:[eE][-+]?\d{1,3})?"
_RECORD = re.compile(
    rf"\S+?(?:/(?P<segments>\d{{1,30}}))?\s+(?P<signals>\d{{1,30}})"
    rf"(?:\s+(?P<hz>{_NUMBER})(?:/\S*)?(?:\s+(?P<frames>-?\d{{1,30}})(?:\s+(?P<start>.*))?)?)?"
)
_FORMAT = re.compile(r"(\d{1,3})(?:x(\d{1,9}))?(?::(\d{1,9}))?(?:\+(\d{1,12}))?")
_GAIN = re.compile(rf"({_NUMBER})(?:\(({_NUMBER})\))?(?:/(.*))?")
_INTEGER = re.compile(r"[-+]?\d{1,18}(\.0*)?")
_SEGMENT = re.compile(r"(\S+)\s+(\d{1,30})")
_STARTS = ("%H:%M:%S.%f %d/%m/%Y", "%H:%M:%S %d/%m/%Y", "%d-%b-%Y %H:%M:%S")


@dataclass(frozen=True, kw_only=True)
class Signal:
    file_name: str
    format: int
    per_frame: int
    skew: int
    byte_offset: int
    gain: float  # counts a unit; 0 if the signal is not calibrated
    baseline: float
    unit: str
    bits: int
    first_value: int
    label: str


@dataclass(frozen=True, kw_only=True)
class Header:
    path: Path
    frame_hz: float
    frame_count: int  # 0 if it is not stated
    start: datetime | None
    signals: tuple[Signal, ...] = ()
    segments: tuple[tuple[str, int], ...] = ()  # each one's record name and frame count
    stated_segments: int = 0


def significant_lines(text: str) -> list[str]:
    return [line for line in map(str.strip, text.split("\n")) if line and line[0] != "#"]


def looks_like_header(text: str) -> bool:
    """For a header under another suffix: a record line, then a line that names a signal file."""
    lines = significant_lines(text)
    return (
        len(lines) > 1
        and bool(_RECORD.fullmatch(lines[0]))
        and bool(re.match(r"\S+\.(dat|mat)\s+\d", lines[1], re.IGNORECASE))
    )


def read_header(path: Path) -> Header:
    lines = significant_lines(read_text(path, _MAX_HEADER_BYTES))
    if not lines:
        raise damaged(path.name, "the header is empty")
    record = _RECORD.fullmatch(lines[0])
    if not record:
        raise damaged(path.name, f"{lines[0][:60]!r} is not the first line of a WFDB header")
    signal_count = int(record["signals"])
    check_channel_count(path.name, signal_count)
    frame_hz = _number(record["hz"]) if record["hz"] else _DEFAULT_FRAME_HZ
    if not 1e-6 < frame_hz < 1e9:
        raise damaged(path.name, f"it states a sampling rate of {record['hz']}")
    frame_count = max(int(record["frames"] or 0), 0)
    check_duration(path.name, frame_count / frame_hz)
    # In "records/100 2 360", the number is a name if the next line is a signal's.
    is_segmented = record["segments"] and not re.match(r"\S+\.\w+\s+\d+\S*\s", "".join(lines[1:2]))
    stated_segments = int(record["segments"]) if is_segmented else 0
    body = lines[1 : 1 + signal_count]
    if is_segmented:  # the count is often wrong, so the lines are believed
        body = [
            line
            for at, line in enumerate(lines[1:])
            if at < stated_segments or _SEGMENT.fullmatch(line)
        ]
    if not body or (len(body) < signal_count and not is_segmented):
        count, kind = (stated_segments, "segments") if is_segmented else (signal_count, "signals")
        raise damaged(path.name, f"it states {count} {kind} but describes {len(body)}")
    return Header(
        path=path,
        frame_hz=frame_hz,
        frame_count=frame_count,
        start=_start(record["start"] or ""),
        signals=() if is_segmented else tuple(_signal(path, line) for line in body),
        segments=tuple(_segment(path, line) for line in body) if is_segmented else (),
        stated_segments=stated_segments,
    )


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _start(text: str) -> datetime | None:
    if not text:
        return None
    for form in _STARTS:
        try:
            return datetime.strptime(" ".join(text.split()), form)
        except ValueError:
            continue
    return None


def _segment(path: Path, line: str) -> tuple[str, int]:
    match = _SEGMENT.fullmatch(line)
    if not match:
        raise damaged(path.name, f"{line[:60]!r} does not describe a segment")
    return match[1], int(match[2])


def _signal(path: Path, line: str) -> Signal:
    file_name, *fields = line.split()
    storage = _FORMAT.fullmatch(fields[0]) if fields else None
    scale = _GAIN.fullmatch(fields[1] if len(fields) > 1 else "0")
    if not storage or not scale:
        raise damaged(path.name, f"{line[:60]!r} does not describe a signal")
    integers: list[int] = []
    for field in fields[2:7]:
        if not _INTEGER.fullmatch(field):
            break
        integers.append(int(float(field)))
    bits, zero = [*integers, 0, 0][:2]
    gain, baseline = _number(scale[1]), _number(scale[2]) if scale[2] else zero
    if (
        not math.isfinite(baseline)
        or abs(baseline) > 1e18
        or (gain and not 1e-18 < abs(gain) < 1e18)
    ):
        raise damaged(path.name, f"it states a gain of {fields[1][:60]}")
    return Signal(
        file_name=file_name,
        format=int(storage[1]),
        per_frame=max(int(storage[2] or 1), 1),
        skew=int(storage[3] or 0),
        byte_offset=int(storage[4] or 0),
        gain=gain,
        baseline=baseline,
        unit=scale[3] or "mV",
        bits=bits if 0 < bits <= 32 else 0,
        first_value=integers[2] if len(integers) > 2 else zero,
        label=" ".join(fields[2 + len(integers) :]),
    )
