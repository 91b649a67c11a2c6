"""Measures what compressed data would swell to, before a library unpacks it."""

import zipfile
import zlib
from pathlib import Path

from leadwatch.drivers.formats.limits import MAX_HELD_BYTES, check_size
from leadwatch.dsp.errors import LeadwatchError

# An ECG packs to a third, and a sheet's XML to a tenth. Only a constant packs far better.
MAX_SWELLING = 200
_HARMLESS_BYTES = 64 * 2**20
_PIECE_BYTES = 2**16


def check_swelling(name: str, packed_bytes: int, unpacked_bytes: int) -> None:
    if unpacked_bytes > max(MAX_SWELLING * packed_bytes, _HARMLESS_BYTES):
        raise LeadwatchError(
            f"{name} would swell to more than {MAX_SWELLING} times its size when unpacked, which "
            "is the limit, and which no ECG does. Save the ECG alone, or without compression."
        )


def check_inflated_size(name: str, packed: bytes, window_bits: int, kind: str) -> None:
    """For a stream that does not state its size. Raises zlib.error if it is damaged."""
    inflater, size = zlib.decompressobj(window_bits), 0
    for at in range(0, len(packed), _PIECE_BYTES):
        size += len(inflater.decompress(packed[at : at + _PIECE_BYTES]))
        check_swelling(name, len(packed), size)
        check_size(name, size, MAX_HELD_BYTES, kind)


def check_archive(path: Path, archive: zipfile.ZipFile, most_bytes: int, kind: str) -> None:
    """By the sizes that it states, past which `zipfile` never reads."""
    size = sum(member.file_size for member in archive.infolist())
    check_swelling(path.name, path.stat().st_size, size)
    check_size(path.name, size, most_bytes, kind)
