"""DICOM waveforms: the 12-lead, general, ambulatory and haemodynamic ECG objects."""

import logging
import re
import struct
import zlib
from datetime import datetime
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pydicom

from leadwatch.drivers.formats.binary import read_bytes
from leadwatch.drivers.formats.carts.cart import LEADS_BY_CODE, CartFile, measurements, named_lead
from leadwatch.drivers.formats.channels import pass_band
from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.documents import compact_moment, number
from leadwatch.drivers.formats.limits import (
    MAX_HELD_BYTES,
    check_channel_count,
    check_size,
    damaged,
    parsing,
)
from leadwatch.drivers.formats.runs import Run
from leadwatch.drivers.formats.unpacking import check_inflated_size
from leadwatch.drivers.stream import CartMeasurements
from leadwatch.dsp.errors import LeadwatchError

_SAMPLE_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4"}
_LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d{1,3})")  # in the SCPECG scheme, and in MDC
_MEASUREMENTS = {
    "rate_bpm": r"(vent\w*\.? ?(heart )?|heart )rate|vrate",
    "rr_ms": r"rr interval",
    "pr_ms": r"p[rq] interval",
    "qrs_ms": r"qrs duration",
    "qt_ms": r"qt interval",
    "qtc_ms": r"qtc interval( bazett.*)?",
    "p_axis_deg": r"p (wave )?axis",
    "qrs_axis_deg": r"(qrs|r) axis",
    "t_axis_deg": r"t (wave )?axis",
}
_DEFLATED = b"1.2.840.10008.1.2.1.99"
_META_AT = 144  # after the preamble, and the element that gives the length of the file's own fields

logging.getLogger("pydicom").propagate = False  # it quotes each malformed field


def open_contents(path: Path, choice: Choice) -> CartFile:
    check_size(path.name, path.stat().st_size, MAX_HELD_BYTES, "DICOM")
    file = CartFile(path, "DICOM")
    with parsing(path.name, "DICOM"):
        _check_deflated(path)
        # From a file, a damaged length of 4 GiB would be allocated before it was found false.
        dataset = pydicom.dcmread(BytesIO(path.read_bytes()), force=True, stop_before_pixels=True)
        groups = list(dataset.get("WaveformSequence") or ())
        if not groups:
            raise _no_waveform(path.name, dataset)
        rhythms = [group for group in groups if not _is_median(group)]
        originals = [each for each in rhythms if each.get("WaveformOriginality") != "DERIVED"]
        order = "<" if dataset.original_encoding[1] is not False else ">"
        # Where two groups hold one lead, the longer is the strip.
        for group in sorted(originals or rhythms, key=lambda each: -each.NumberOfWaveformSamples):
            _add_group(file, group, order)
        file.finish()
        file.start, file.cart = _taken(dataset), _measured(dataset)
    return file


def _check_deflated(path: Path) -> None:
    head = read_bytes(path, 0, 4096)
    if _DEFLATED in head:
        (meta_bytes,) = struct.unpack_from("<I", head, _META_AT - 4)
        packed = read_bytes(path, _META_AT + meta_bytes, path.stat().st_size)
        check_inflated_size(path.name, packed, -zlib.MAX_WBITS, "DICOM")


def _no_waveform(name: str, dataset: Any) -> LeadwatchError:
    if "EncapsulatedDocument" in dataset or "Rows" in dataset:
        return LeadwatchError(
            f"{name} is a picture or a PDF inside DICOM, which holds no samples. "
            "Export the ECG as a DICOM waveform."
        )
    return damaged(name, "it is DICOM with no waveform, or is cut short before it")


def _is_median(group: Any) -> bool:
    label = str(group.get("MultiplexGroupLabel", ""))
    return bool(re.search(r"(?i)median|represent|average", label))


def _concept(item: Any, sequence: str) -> tuple[str, str]:
    """Its code and its meaning."""
    for concept in item.get(sequence) or ():
        return str(concept.get("CodeValue", "")), str(concept.get("CodeMeaning", ""))
    return "", ""


def _add_group(file: CartFile, group: Any, order: str) -> None:
    name, coding = file.path.name, str(group.get("WaveformSampleInterpretation", "SS"))
    if coding not in _SAMPLE_TYPES:
        raise damaged(name, f"its samples are coded as {coding[:8]!r}, which is for sound")
    dtype, width = np.dtype(order + _SAMPLE_TYPES[coding]), int(group.NumberOfWaveformChannels)
    check_channel_count(name, width)
    fs_hz, claimed = float(group.SamplingFrequency), int(group.NumberOfWaveformSamples)
    raw = group.get("WaveformData") or b""
    count = min(claimed, len(raw) // (width * dtype.itemsize))
    if count < claimed:
        file.warn_of_cut(name, count / fs_hz, claimed / fs_hz)
    counts = np.frombuffer(raw, dtype, count * width).reshape(count, width)
    padding = group.get("WaveformPaddingValue")
    missing = float(np.frombuffer(padding, dtype, 1)[0]) if isinstance(padding, bytes) else padding
    first = round(max(number(group.get("MultiplexGroupTimeOffset")) or 0, 0) / 1000 * fs_hz)
    for column, channel in enumerate(group.ChannelDefinitionSequence[:width]):
        code, meaning = _concept(channel, "ChannelSourceSequence")
        coded = _LEAD_CODE.fullmatch(code)
        label = LEADS_BY_CODE.get(int(coded[1])) if coded else None
        if not label and ((coded and not int(coded[1])) or not meaning):  # "Unspecified lead"
            meaning = str(channel.get("ChannelLabel", ""))
        gain = number(channel.get("ChannelSensitivity"))
        unit = _concept(channel, "ChannelSensitivityUnitsSequence")[0] if gain else ""
        gain = (gain or 1) * (number(channel.get("ChannelSensitivityCorrectionFactor")) or 1)
        offset = number(channel.get("ChannelBaseline")) or 0
        run = Run(counts[:, column], first, gain, offset, missing or None)
        file.add_lead(label or named_lead(meaning), fs_hz, unit, run)
        low, high = (number(channel.get(f"Filter{edge}Frequency")) for edge in ("Low", "High"))
        if low and high and low > high:  # some makers take them for low-pass and high-pass
            low, high = high, low
        file.band_hz = file.band_hz or pass_band(low, high)


def _taken(dataset: Any) -> datetime | None:
    stamps = [str(dataset.get("AcquisitionDateTime", ""))]
    stamps += [
        f"{dataset.get(f'{kind}Date')}{dataset.get(f'{kind}Time')}" for kind in ("Content", "Study")
    ]
    zone = str(dataset.get("TimezoneOffsetFromUTC", ""))
    moments = (compact_moment(stamp + zone) or compact_moment(stamp) for stamp in stamps)
    return next(filter(None, moments), None)


def _measured(dataset: Any) -> CartMeasurements | None:
    """By their meanings, on which makers agree better than on their codes."""
    found: dict[str, float | None] = {}
    for annotation in dataset.get("WaveformAnnotationSequence") or ():
        meaning = _concept(annotation, "ConceptNameCodeSequence")[1].lower()
        meaning = re.sub(r",? global", "", meaning).strip()
        value = number(annotation.get("NumericValue"))
        if value and _concept(annotation, "MeasurementUnitsCodeSequence")[0] == "s":
            value *= 1000
        for name, pattern in _MEASUREMENTS.items():
            if value is not None and re.fullmatch(pattern, meaning):
                found.setdefault(name, value)
    if rr_ms := found.pop("rr_ms", None):
        found.setdefault("rate_bpm", round(60_000 / rr_ms))
    return measurements(found)
