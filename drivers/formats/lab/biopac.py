"""BIOPAC's AcqKnowledge files, compressed or not, through bioread."""

import logging
import math
import zlib
from io import FileIO
from pathlib import Path
from typing import Any

import numpy as np
from bioread.reader import Reader

from leadwatch.drivers.formats.binary import read_bytes
from leadwatch.drivers.formats.channels import Channel
from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.lab.unlabelled import set_aside_other_signals
from leadwatch.drivers.formats.limits import MAX_HELD_BYTES, check_size, damaged, parsing
from leadwatch.drivers.formats.runs import Run, RunFile
from leadwatch.drivers.formats.unpacking import check_swelling
from leadwatch.drivers.stream import Mark

_KIND = "a BIOPAC file"
_MOST_REPEATED_READS = 2000  # a header of no length is read again and again
_MAX_HEADER_BYTES = 64 * 2**20  # the journal is one
_MAX_PATTERN = 2**20  # samples of all channels before their order repeats

logging.getLogger("bioread").disabled = True  # it prints, and we warn in our own words


class _Rationed(FileIO):
    """bioread believes each count and length in a header, however large."""

    furthest = repeats = 0

    def read(self, size: int | None = -1, /) -> bytes:
        self.repeats += self.tell() < self.furthest
        if self.repeats > _MOST_REPEATED_READS or not 0 <= (size or 0) <= _MAX_HEADER_BYTES:
            raise EOFError
        content = super().read(size)
        if len(content) < (size or 0):
            raise EOFError
        self.furthest = max(self.furthest, self.tell())
        return content


def open_contents(path: Path, choice: Choice) -> RunFile:
    check_size(path.name, path.stat().st_size, MAX_HELD_BYTES, _KIND)
    file = RunFile(path, "BIOPAC")
    file.may_be_oversampled = True
    with parsing(path.name, _KIND):
        with _Rationed(path) as rationed:
            reader = Reader.read_headers(rationed)
        channels = reader.datafile.channels
        if any(each.point_count < 0 or each.frequency_divider < 1 for each in channels):
            raise damaged(path.name, "the header of one of its channels is damaged")
        (_unpack if reader.is_compressed else _read_interleaved)(file, reader)
        for each in channels:
            step = abs(each.raw_scale_factor) if each.dtype.kind == "i" else None
            fs_hz = float(f"{each.samples_per_second:.9g}")
            channel = Channel(label=each.name, unit=each.units, fs_hz=fs_hz, step=step)
            file.add(channel, [Run(each.raw_data, 0, each.raw_scale_factor, each.raw_offset)])
        markers = reader.datafile.event_markers or []
        file.notes = [
            Mark(each.sample_index / reader.samples_per_second, each.text or each.type)
            for each in markers
        ]
        # AcqKnowledge 4 and later date the marker that opens each segment.
        file.start = next((x.date_created_utc for x in markers if not x.sample_index), None)
    set_aside_other_signals(file, choice)
    return file


def _unpack(file: RunFile, reader: Any) -> None:
    name, size = file.path.name, file.path.stat().st_size
    channels, headers = reader.datafile.channels, reader.datafile.channel_compression_headers
    claimed = sum(each.data_length for each in channels)
    check_swelling(name, size, claimed)
    check_size(name, claimed, MAX_HELD_BYTES, _KIND)
    for channel, header in zip(channels, headers, strict=True):
        length = min(header.compressed_data_len, size)
        packed = read_bytes(file.path, header.compressed_data_offset, length)
        raw = zlib.decompressobj().decompress(packed, channel.data_length or 1)
        channel.raw_data = np.frombuffer(raw, channel.dtype, len(raw) // channel.sample_size)
        if len(raw) < channel.data_length:
            file.warn(f"{name} is cut short. What is there is read.")


def _read_interleaved(file: RunFile, reader: Any) -> None:
    channels = reader.datafile.channels
    turn = math.lcm(*(each.frequency_divider for each in channels))
    if turn * len(channels) > _MAX_PATTERN:
        raise damaged(file.path.name, "the rates of its channels have no common measure")
    held = file.path.stat().st_size - reader.data_start_offset
    if held < sum(each.data_length for each in channels):
        turns = held // sum(turn // x.frequency_divider * x.sample_size for x in channels)
        claimed_s = channels[0].point_count / channels[0].samples_per_second
        file.warn_of_cut(file.path.name, turns * turn / reader.samples_per_second, claimed_s)
        for each in channels:
            each.point_count = min(each.point_count, turns * turn // each.frequency_divider)
    with file.path.open("rb") as reader.acq_file:
        reader._read_data(None)
