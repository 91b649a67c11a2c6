"""XDF, as Lab Streaming Layer's recorder writes it: streams of signals and of markers."""

import logging
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import pyxdf

from leadwatch.drivers.formats.channels import Channel
from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.documents import iso_moment, number, parse_xml
from leadwatch.drivers.formats.lab.stamps import Stretches, clock_of, runs_of, stretches
from leadwatch.drivers.formats.lab.unlabelled import set_aside_other_signals
from leadwatch.drivers.formats.labels import Role, role_of, says_ecg, tidy
from leadwatch.drivers.formats.limits import (
    MAX_CHANNELS,
    MAX_HELD_BYTES,
    check_size,
    damaged,
    parsing,
)
from leadwatch.drivers.formats.runs import RunFile
from leadwatch.drivers.stream import Mark
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.limits import MAX_LEADS, MIN_FS_HZ

_MAGIC = b"XDF:"
_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _BOUNDARY, _FOOTER = range(1, 7)
_BOUNDARY_SIGN = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_WIDTHS = {"int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8, "string": 2}
_STAMP_BYTES = 8
_STAMP_ERROR_S = 0.1
_FASTEST_MARKERS_HZ = 5

logging.getLogger("pyxdf").addHandler(logging.NullHandler())  # we warn in our own words


@dataclass(frozen=True)
class _Stream:
    name: str
    type: str
    fs_hz: float  # 0 if it is irregular
    format: str
    channels: list[Channel]
    chunks: list[memoryview]

    @property
    def is_markers(self) -> bool:
        is_named = any(word in self.type.lower() for word in ("marker", "event", "trigger"))
        return self.format == "string" or (is_named and self.fs_hz < _FASTEST_MARKERS_HZ)

    @property
    def could_be_ecg(self) -> bool:
        return not self.is_markers and not 0 < self.fs_hz < MIN_FS_HZ and len(self.chunks) > 1


def open_contents(path: Path, choice: Choice) -> RunFile:
    check_size(path.name, path.stat().st_size, MAX_HELD_BYTES, "XDF")
    file = RunFile(path, "XDF")
    file.may_be_oversampled = True
    streams = _survey(file, path.read_bytes())
    signals = [key for key, stream in streams.items() if stream.could_be_ecg]
    if not signals:
        raise LeadwatchError(
            f"{path.name} has no stream of samples at {MIN_FS_HZ} Hz or more, or is cut short "
            "before it. Record again with the ECG's stream selected."
        )
    descriptions = [f"{streams[key].name}, {streams[key].type}" for key in signals]
    chosen = signals[choice.among(descriptions, _clear([streams[key] for key in signals], choice))]
    wanted = [key for key, stream in streams.items() if key == chosen or stream.is_markers]
    sound = b"".join([_MAGIC, *(chunk for key in wanted for chunk in streams[key].chunks)])
    for stream in streams.values():
        stream.chunks.clear()
    with parsing(path.name, "XDF"):
        loaded = {
            each["info"]["stream_id"]: each
            for each in pyxdf.load_xdf(BytesIO(sound), dejitter_timestamps=False)[0]
        }
        stamps = loaded[chosen]["time_stamps"]
        fs_hz, parts = _timing(file, streams[chosen], stamps, choice)
        for at, channel in enumerate(streams[chosen].channels):
            samples = loaded[chosen]["time_series"][:, at]
            file.add(replace(channel, fs_hz=fs_hz), runs_of(samples, parts))
        for key in wanted:
            if key != chosen:
                file.notes += _marks(loaded[key], stamps, parts, fs_hz)
    set_aside_other_signals(file, choice)
    file.left_out = tuple(each.name for key, each in streams.items() if key not in wanted)
    return file


def _length(content: bytes | memoryview, at: int) -> tuple[int, int]:
    """A number that begins with its width, and where it ends. -1 if it is none."""
    width = content[at] if at < len(content) else 0
    end = at + 1 + width
    return int.from_bytes(content[at + 1 : end], "little") if width in (1, 4, 8) else -1, end


def _chunks(file: RunFile, content: bytes) -> Iterator[tuple[int, memoryview, memoryview]]:
    """Each one's tag, its body and the whole. After damage it goes on from the next boundary."""
    at, view = len(_MAGIC), memoryview(content)
    while at < len(content):
        length, first = _length(content, at)
        tag = int.from_bytes(content[first : first + 2], "little")
        if length >= 2 and first + length <= len(content):
            yield tag, view[first + 2 : first + length], view[at : first + length]
            at = first + length
        else:
            _warn_of_damage(file)
            boundary = content.find(_BOUNDARY_SIGN, at)
            at = len(content) if boundary < 0 else boundary + len(_BOUNDARY_SIGN)


def _warn_of_damage(file: RunFile) -> None:
    file.warn(f"{file.path.name} is cut short or damaged. Its sound chunks are read.")


def _survey(file: RunFile, content: bytes) -> dict[int, _Stream]:
    """pyxdf trusts each count and expands XML entities, so it gets only chunks that are checked."""
    streams: dict[int, _Stream] = {}
    for tag, body, whole in _chunks(file, content):
        key = int.from_bytes(body[:4], "little")
        if tag == _FILE_HEADER and file.start is None:
            file.start = iso_moment(_xml(file, body).findtext("datetime"))
        elif tag == _STREAM_HEADER and key not in streams:
            streams[key] = _stream(file.path.name, _xml(file, body[4:]), whole)
        elif tag in (_SAMPLES, _CLOCK_OFFSET):
            stream = streams.get(key)
            if stream and (_is_sound(stream, body) if tag == _SAMPLES else _is_offset(body)):
                stream.chunks.append(whole)
            else:
                _warn_of_damage(file)
    return streams


def _xml(file: RunFile, body: memoryview) -> Element:
    return parse_xml(file.path.name, bytes(body).decode(errors="replace"))[0]


def _is_offset(body: memoryview) -> bool:
    return len(body) == 20 and all(abs(each) < 1e12 for each in struct.unpack("<4x2d", body))


def _is_sound(stream: _Stream, body: memoryview) -> bool:
    count, first = _length(body, 4)
    spare = len(body) - first - count * (1 + len(stream.channels) * _WIDTHS[stream.format])
    is_exact = spare % _STAMP_BYTES == 0 and spare <= count * _STAMP_BYTES
    return count >= 0 and spare >= 0 and (is_exact or stream.format == "string")


def _stream(name: str, info: Element, header: memoryview) -> _Stream:
    count, format = number(info.findtext("channel_count")), info.findtext("channel_format", "")
    if not count or not 1 <= count <= MAX_CHANNELS or format not in _WIDTHS:
        raise damaged(name, "the header of one of its streams is damaged")
    title, kind = tidy(info.findtext("name", "")), tidy(info.findtext("type", ""))
    is_ecg = says_ecg(kind) or (says_ecg(title) and role_of(kind) is not Role.OTHER)
    described = [*info.iterfind("desc/channels/channel"), *[Element("channel")] * int(count)]
    channels = []
    for each in described[: int(count)]:
        label = each.findtext("label") or each.findtext("name") or ""
        label = label or ("ECG" if is_ecg and count == 1 else "")
        role = role_of(label)
        if says_ecg(each.findtext("type", "")) and (is_ecg or role is not Role.OTHER):
            role = Role.ECG if role is Role.UNKNOWN else role
        elif is_ecg and role is Role.UNKNOWN and count <= MAX_LEADS:
            role = Role.ECG
        channels.append(Channel(label=label, unit=each.findtext("unit", ""), role=role))
    fs_hz = max(number(info.findtext("nominal_srate")) or 0, 0)
    return _Stream(title, kind, fs_hz, format, channels, [header])


def _clear(streams: list[_Stream], choice: Choice) -> int | None:
    wanted = {name.casefold() for name in choice.overrides.leads or ()}
    left = list(range(len(streams)))
    for test in (
        lambda stream: any(each.label.casefold() in wanted for each in stream.channels),
        lambda stream: any(each.role is Role.ECG for each in stream.channels),
        lambda stream: stream.fs_hz > 0,
        lambda stream: role_of(stream.type) is not Role.OTHER,
    ):
        left = [at for at in left if test(streams[at])] or left
    return left[0] if len(left) == 1 else None


def _timing(file: RunFile, stream: _Stream, stamps: Any, choice: Choice) -> tuple[float, Stretches]:
    name, clock = file.path.name, clock_of(stamps) if len(stamps) else None
    if clock and stream.fs_hz:  # with few bursts, only the whole length tells the pace
        mean_s = float(stamps[-1] - stamps[0]) / len(stamps)
        if abs(clock.period * stream.fs_hz - 1) > 0.5 > abs(mean_s * stream.fs_hz - 1):
            clock = replace(clock, period=1 / stream.fs_hz, jitter=1.0)
    measured_hz = float(f"{1 / clock.period:.6g}") if clock else None
    fs_hz = stream.fs_hz or measured_hz or choice.overrides.fs_hz
    if not fs_hz:
        raise LeadwatchError(f"{name} states no sampling rate. Give it with --fs, as --fs 130.")
    if not clock or not measured_hz:
        return fs_hz, [(0, 0)]
    if abs(measured_hz / fs_hz - 1) > 0.02 and not choice.overrides.fs_hz:
        file.warn(
            f"{name} is read at {fs_hz:g} Hz, as stated, but its times give {measured_hz:g} Hz. "
            "If they are right, give that rate with --fs."
        )
    # The stamps are the computer's. If any comes early, a late one may yet be made up for.
    if (np.diff(stamps) < clock.period / 2).any():
        clock = replace(clock, jitter=max(clock.jitter, clock.period))
    clock = replace(clock, resolution=max(clock.resolution, _STAMP_ERROR_S))
    return fs_hz, stretches(name, stamps, clock, fs_hz, file.warn)


def _marks(markers: Any, stamps: Any, parts: Stretches, fs_hz: float) -> list[Mark]:
    """Each stays with the sample of its moment, although the true rate is not the stated one."""
    moments = markers["time_stamps"]
    nearest = np.searchsorted(np.fmax.accumulate(stamps), moments).clip(0, len(stamps) - 1)
    firsts, places = np.array(parts).T
    lost = (places - firsts)[np.searchsorted(firsts, nearest, side="right") - 1]
    times_s = (nearest + lost) / fs_hz + moments - stamps[nearest]
    texts = (" ".join(map(str, values)) for values in markers["time_series"])
    return [Mark(time_s, text) for time_s, text in zip(times_s.tolist(), texts, strict=True)]
