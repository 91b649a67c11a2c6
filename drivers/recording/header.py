"""The header of an EDF+ or BDF+ file, and the length of its data records."""

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from leadwatch.drivers.recording.conventions import EQUIPMENT, label_and_transducer
from leadwatch.drivers.recording.identity import Identity
from leadwatch.drivers.recording.scale import EDF_BITS, Scale
from leadwatch.drivers.stream import StreamInfo
from leadwatch.dsp.errors import LeadwatchError

RECORD_COUNT_AT = 236
NOTE_BYTES = 240  # of annotations in each record; a whole number of 16- and of 24-bit samples
_NUMBER_CHARACTERS = 8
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


def header(
    info: StreamInfo, scale: Scale, length: RecordLength, start: datetime, identity: Identity
) -> bytes:
    """For a file of one record."""
    family = "EDF" if scale.bits == EDF_BITS else "BDF"
    date = f"{start.day:02}-{_MONTHS.split()[start.month - 1]}-{start.year}"
    if start.year not in _YEARS:
        date, start = "X", start.replace(year=_YEARS[0], month=1, day=1)
    digital = (str(scale.missing), str(scale.largest))
    physical = _physical_range(info, scale)
    shared = (*physical, *digital, _prefilter(info.band_hz), str(length.samples), "")
    signals = [
        (*label_and_transducer(lead, number), *shared) for number, lead in enumerate(info.leads, 1)
    ]
    note_samples = str(NOTE_BYTES * 8 // scale.bits)
    whole = (str(scale.missing - 1), str(scale.largest))
    signals.append((f"{family} Annotations", "", "", "-1", "1", *whole, "", note_samples, ""))
    fields = [
        ("0" if family == "EDF" else "\xffBIOSEMI", 8),
        (identity.header_field(), 80),
        (f"Startdate {date} X X {EQUIPMENT}", 80),
        (f"{start:%d.%m.%y%H.%M.%S}", 16),
        (str(256 * (len(signals) + 1)), 8),
        (f"{family}+C", 44),
        ("1", 8),
        (_number(length.duration_us / 1e6), 8),
        (str(len(signals)), 4),
    ]
    for index, width in enumerate(_SIGNAL_FIELD_WIDTHS):
        fields += [(signal[index], width) for signal in signals]
    return "".join(text.ljust(width) for text, width in fields).encode("latin-1")


def record_count(count: int) -> bytes:
    return str(count).ljust(_NUMBER_CHARACTERS).encode()


def _prefilter(band_hz: tuple[float, float] | None) -> str:
    """In the notation of the EDF+ standard."""
    return f"HP:{_number(band_hz[0])}Hz LP:{_number(band_hz[1])}Hz" if band_hz else ""


def _physical_range(info: StreamInfo, scale: Scale) -> tuple[str, str, str]:
    """The unit, and the limits in it. Eight characters may hold µV exactly where mV would round."""
    choices = []
    for unit, factor in {"mV": 1, "uV": 1000}.items() if info.unit == "mV" else [("counts", 1)]:
        low = scale.missing * scale.step * factor
        if len(f"{low:.0f}") <= _NUMBER_CHARACTERS:
            error = abs(float(_number(low)) / low - 1)
            choices.append((round(error, 12), unit, _number(low), _number(low).lstrip("-")))
    if not choices:
        raise LeadwatchError(
            f"The numbers of {info.name} are too large for an EDF header. State their unit with "
            "--unit, or scale them to below ten million."
        )
    return min(choices)[1:]


def _number(value: float) -> str:
    """As many digits as fit, with no exponent."""
    decimals = _NUMBER_CHARACTERS - len(f"{value:.0f}") - 1
    return f"{value:.{decimals}f}".rstrip("0").rstrip(".") if decimals > 0 else f"{value:.0f}"
