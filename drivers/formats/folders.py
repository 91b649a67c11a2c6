"""Finds the recordings in a folder."""

import os
import re
from pathlib import Path

from leadwatch.drivers.formats.binary import read_bytes
from leadwatch.drivers.formats.catalogue import BINARY_FORMATS, HEAD_BYTES
from leadwatch.drivers.formats.wfdb.header import read_header
from leadwatch.drivers.text_encoding import decode_text
from leadwatch.dsp.errors import LeadwatchError

_TEXT_SUFFIXES = ("", ".csv", ".tsv", ".txt", ".log", ".dat", ".asc", ".json")
_OWN_OUTPUTS = {"beats.csv", "quality.csv"}
_TEXT_HEAD_BYTES = 16384
_MIN_NUMBERS = 100
_MAX_NAMES = 16


def find_recordings(folder: Path | str) -> list[Path]:
    """One path for each recording in `folder` and below, sorted.

    A damaged file that is named as a recording is listed, so that opening it says what is wrong.
    Notes, tables of labels, hidden files and Leadwatch's own results are not.
    """
    found = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        if set(names) >= _OWN_OUTPUTS:
            continue
        paths = [Path(parent, name) for name in names if not name.startswith(".")]
        headers = [path for path in paths if path.suffix.lower() == ".hea"]
        parts = {name.lower() for header in headers for name in _parts_of(header)}
        records = {header.stem for header in headers}
        for path in paths:
            if path.name.lower() not in parts and path.is_file():
                is_header = path.suffix.lower() == ".hea"
                if is_header or _is_recording(path, records):
                    found.append(path)
    return sorted(found)


def _parts_of(path: Path) -> list[str]:
    try:
        header = read_header(path)
    except LeadwatchError:
        return []
    parts = [signal.file_name for signal in header.signals]
    parts += [f"{name}.hea" for name, _ in header.segments]
    return [part for part in parts if part != path.name]


def _is_recording(path: Path, records: set[str]) -> bool:
    suffix = path.suffix.lower()
    is_named_so = path.stem not in records and any(
        suffix in each.suffixes for each in BINARY_FORMATS
    )
    try:
        head = read_bytes(path, 0, _TEXT_HEAD_BYTES)
    except OSError:
        return is_named_so or suffix in _TEXT_SUFFIXES
    if is_named_so or any(each.recognises(head[:HEAD_BYTES]) for each in BINARY_FORMATS):
        return True
    if suffix not in _TEXT_SUFFIXES or path.name.startswith("RECORDS"):
        return False
    text = decode_text(head)
    later = text[len(text) // 2 :]
    first_cells = re.findall(r"(?m)^\W?(\w+)", later)
    if sum(cell in records for cell in first_cells) > len(first_cells) / 2:
        return False  # a table about the records beside it
    numbers = re.findall(r"(?<![^\W_])\d+(?![^\W\d_T]|\d)", later)
    words = re.findall(r"[^\W\d_]{2,}", later)
    # Where each line names its values, a few names come again and again through a long file.
    is_labelled = len(set(words)) <= _MAX_NAMES and len(head) == _TEXT_HEAD_BYTES
    return len(numbers) >= _MIN_NUMBERS and (len(words) < len(numbers) / 2 or is_labelled)
