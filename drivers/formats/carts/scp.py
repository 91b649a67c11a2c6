"""SCP-ECG (EN 1064), versions 1 and 2: numbered sections, found through a table of pointers."""

import binascii
import struct
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from leadwatch.drivers.formats.carts.cart import LEADS_BY_CODE, CartFile, measurements
from leadwatch.drivers.formats.carts.scp_huffman import Code, decode, read_codes
from leadwatch.drivers.formats.channels import pass_band
from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.limits import check_size, damaged, parsing
from leadwatch.drivers.formats.runs import Run
from leadwatch.drivers.stream import CartMeasurements
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError

MAX_BYTES = 16 * 2**20  # a lead cannot exceed 64 KiB
MAX_VALUES = 2**23  # in all leads
_FIELDS, _HUFFMAN, _LEADS, _QRS, _REFERENCE, _RHYTHM, _MEASURED, _MAKERS = 1, 2, 3, 4, 5, 6, 7, 9
_FIRST_SECTION, _HEADING_BYTES = 6, 16
_DATE, _TIME, _HIGH_PASS, _LOW_PASS, _LAST_TAG = 25, 26, 27, 28, 255
_NOT_MEASURED = 29996  # and the three numbers above it
_HANDHELD_LEAD = 101  # the PC-80B's: 12 bits about the middle of their range, and 4 of flags
_HANDHELD_ZERO = 2048


@dataclass(frozen=True)
class _Lead:
    first: int  # samples are numbered from 1
    last: int
    code: int


@dataclass(frozen=True)
class _Waveforms:
    """Section 5 or 6."""

    step_nv: int
    interval_us: int
    is_bimodal: bool
    leads: list[FloatArray]  # in counts


def open_contents(path: Path, choice: Choice) -> CartFile:
    check_size(path.name, path.stat().st_size, MAX_BYTES, "SCP-ECG")
    file, content = CartFile(path, "SCP-ECG"), path.read_bytes()
    with parsing(path.name, "SCP-ECG"):
        sections = _sections(path.name, content)
        if _RHYTHM not in sections or _LEADS not in sections:
            raise damaged(path.name, "it has no rhythm strip in section 6")
        fields = _fields(sections.get(_FIELDS, b""))
        edges = [int.from_bytes(fields.get(tag, b""), "little") for tag in (_HIGH_PASS, _LOW_PASS)]
        file.band_hz = pass_band(edges[0] / 100 or None, edges[1])
        _add_leads(file, sections)
    file.finish()
    checksum, size = struct.unpack_from("<HI", content)
    if len(content) < size:
        file.warn(f"{path.name} is cut short. What is there is read.")
    elif checksum > 1 and checksum != binascii.crc_hqx(content[2:size], 0xFFFF):
        file.warn(f"A checksum in {path.name} is wrong: some samples may be damaged.")
    with suppress(KeyError, ValueError, struct.error):
        file.start = datetime(*struct.unpack("<HBB3B", fields[_DATE] + fields[_TIME]))
    with suppress(KeyError, struct.error):
        file.cart = _measured(sections[_MEASURED])
    return file


def _sections(name: str, content: bytes) -> dict[int, bytes]:
    (size,) = struct.unpack_from("<I", content, _FIRST_SECTION + 4)
    table = content[_FIRST_SECTION + _HEADING_BYTES : _FIRST_SECTION + min(size, 4096)]
    sections = {}
    for number, length, place in struct.iter_unpack("<HII", table[: len(table) // 10 * 10]):
        if number == 0 and place == _FIRST_SECTION:  # the standard counts from 1
            raise LeadwatchError(
                f"{name} is Heal Force's own variant of SCP-ECG, which Leadwatch does not read. "
                "Export the recording as CSV or EDF."
            )
        if number <= _MAKERS and length > _HEADING_BYTES and 0 < place < len(content):
            sections[number] = content[place - 1 + _HEADING_BYTES : place - 1 + length]
    return sections


def _fields(section: bytes) -> dict[int, bytes]:
    """Those of the time and the filters. The patient's are passed over."""
    fields, at = {}, 0
    while at + 3 <= min(len(section), 2**16) and section[at] != _LAST_TAG:
        tag, length = struct.unpack_from("<BH", section, at)
        if _DATE <= tag <= _LOW_PASS:
            fields[tag] = section[at + 3 : at + 3 + min(length, 4)]
        at += 3 + length
    return fields


def _add_leads(file: CartFile, sections: dict[int, bytes]) -> None:
    name, (count, flags) = file.path.name, sections[_LEADS][:2]
    leads = [_Lead(*struct.unpack_from("<IIB", sections[_LEADS], 2 + 9 * n)) for n in range(count)]
    lengths = [max(lead.last - lead.first + 1, 0) for lead in leads]
    if sum(lengths) > MAX_VALUES:
        raise damaged(name, f"it claims {sum(lengths)} samples, and the limit is {MAX_VALUES}")
    codes = read_codes(sections[_HUFFMAN]) if _HUFFMAN in sections else []
    rhythm = _waveforms(sections[_RHYTHM], codes, lengths)
    reference, interval_us, is_subtracted = None, rhythm.interval_us, flags & 1
    if is_subtracted or rhythm.is_bimodal:
        length_ms, fiducial, beat_count = struct.unpack_from("<3H", sections[_QRS])
        (interval_us,) = struct.unpack_from("<H", sections[_REFERENCE], 2)
        beats = list(struct.iter_unpack("<H3I", sections[_QRS][6:][: 14 * beat_count]))
        protected = sections[_QRS][6 + 14 * beat_count :][: 8 * beat_count]
        zones = list(struct.iter_unpack("<2I", protected)) if rhythm.is_bimodal else []
        most = min(1000 * length_ms // interval_us + 1, MAX_VALUES // count)
        reference = _waveforms(sections[_REFERENCE], codes, [most] * count)
    origin = min(lead.first for lead in leads)
    for at, (lead, length, values) in enumerate(zip(leads, lengths, rhythm.leads, strict=True)):
        if reference and len(values):
            values = _undecimated(values, lead, zones, rhythm.interval_us / interval_us)
        if reference and is_subtracted:
            beat = reference.leads[at] * reference.step_nv / rhythm.step_nv
            _add_reference_beat(values, lead, beat, fiducial, beats)
        if len(values) < 0.99 * length:
            file.warn(f"Some leads of {name} hold fewer samples than it states.")
        if lead.code == _HANDHELD_LEAD and _are_words(codes) and _MAKERS in sections:
            values = values % (2 * _HANDHELD_ZERO) - _HANDHELD_ZERO
        run = Run(values, lead.first - origin, rhythm.step_nv or 1)
        label = LEADS_BY_CODE.get(lead.code, "ECG" if count == 1 else "")
        file.add_lead(label, round(1e6 / interval_us, 6), "nV" if rhythm.step_nv else "", run)


def _are_words(codes: list[Code]) -> bool:
    """Whether the table is the standard's way of saying that there is none."""
    return [(code.prefix_bits, code.value_bits) for code in codes] == [(0, 16)]


def _waveforms(section: bytes, codes: list[Code], lengths: list[int]) -> _Waveforms:
    step_nv, interval_us, differences, is_bimodal = struct.unpack_from("<HHBB", section)
    if differences > 2 or not interval_us:
        raise ValueError(differences)
    leads, at = [], 6 + 2 * len(lengths)
    for size, most in zip(
        struct.unpack_from(f"<{len(lengths)}H", section, 6), lengths, strict=True
    ):
        raw, at = section[at : at + size], at + size
        if codes and not _are_words(codes):
            values = decode(raw, codes, most).astype(np.float64)
        else:
            # Through a table words have their high byte first, but handhelds ignore that.
            orders = ("<i2", ">i2") if codes else ("<i2",)
            readings = [np.frombuffer(raw, each, len(raw) // 2).astype(float) for each in orders]
            values = min(readings, key=lambda reading: np.abs(np.diff(reading)).sum())[:most]
        if differences == 2 and len(values) > 1:
            values[1] -= 2 * values[0]
        for _ in range(differences):
            values = values.cumsum()
        leads.append(values)
    return _Waveforms(step_nv, interval_us, is_bimodal == 1, leads)


def _undecimated(
    values: FloatArray, lead: _Lead, zones: list[tuple[int, ...]], factor: float
) -> FloatArray:
    """Outside the zones about each QRS, a stored value is the mean of `factor` samples."""
    if factor <= 1:
        return values
    places, at = [], lead.first
    for first, last in [*sorted(zones), (lead.last + 1, lead.last)]:
        first, last = min(max(first, at), lead.last + 1), min(last, lead.last)
        if last >= first or first > lead.last:
            means = np.arange(at, first, factor)
            places += [(means + np.minimum(means + factor, first) - 1) / 2]
            places += [np.arange(first, last + 1, dtype=np.float64)]
            at = max(last + 1, first)
    known = np.concatenate(places)[: len(values)]
    every = np.arange(lead.first, min(known[-1] + factor, lead.last + 1))
    return np.asarray(np.interp(every, known, values[: len(known)]))


def _add_reference_beat(
    values: FloatArray, lead: _Lead, beat: FloatArray, fiducial: int, beats: list[tuple[int, ...]]
) -> None:
    for kind, first, own_fiducial, last in beats:
        shift = fiducial - 1 - own_fiducial  # from a sample's number to its index in the beat
        first = max(first, lead.first, -shift)
        stop = min(last + 1, lead.first + len(values), len(beat) - shift)
        if kind == 0 and first < stop:
            values[first - lead.first : stop - lead.first] += beat[first + shift : stop + shift]


def _measured(section: bytes) -> CartMeasurements | None:
    blocks, spikes, rr_ms, _, *borders = struct.unpack_from("<BB7H", section)
    p_axis, qrs_axis, t_axis = struct.unpack_from("<3h", section, 16)
    p_onset, _, qrs_onset, qrs_end, t_end = borders

    def between(onset_ms: int, end_ms: int) -> int | None:
        return end_ms - onset_ms if max(onset_ms, end_ms) < _NOT_MEASURED else None

    rate_bpm = round(60_000 / rr_ms) if 0 < rr_ms < _NOT_MEASURED else None
    qtc_ms = None
    with suppress(struct.error):  # version 2 goes on, after the pacemaker's spikes and QRS types
        at = 6 + 16 * blocks + 10 * spikes
        (types,) = struct.unpack_from("<H", section, at)
        stated_bpm, _, qtc_ms = struct.unpack_from("<3H", section, at + 2 + types)
        rate_bpm = stated_bpm if 0 < stated_bpm < _NOT_MEASURED else rate_bpm
    return measurements(
        {
            "rate_bpm": rate_bpm,
            "pr_ms": between(p_onset, qrs_onset),
            "qrs_ms": between(qrs_onset, qrs_end),
            "qt_ms": between(qrs_onset, t_end),
            "qtc_ms": qtc_ms,
            "p_axis_deg": p_axis,
            "qrs_axis_deg": qrs_axis,
            "t_axis_deg": t_axis,
        }
    )
