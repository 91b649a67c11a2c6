"""Finds the recordings in a folder."""

import os
import re
from pathlib import Path

from leadwatch.drivers.formats.binary import read_bytes
from leadwatch.drivers.formats.catalogue import (
    FORMATS,
    HEAD_BYTES,
    UNISENS_HEADER,
    WORKBOOK_SUFFIXES,
    is_fhir,
)
from leadwatch.drivers.formats.labels import says_ecg
from leadwatch.drivers.formats.wfdb.header import read_header
from leadwatch.drivers.text_encoding import decode_text
from leadwatch.dsp.errors import LeadwatchError

_TEXT_SUFFIXES = ("", ".csv", ".tsv", ".txt", ".log", ".dat", ".asc", ".json")
_ECG_IN_XML = re.compile(r"<(\w+:)?(RestingECG|restingecgdata|AnnotatedECG|valueSampledData)\b")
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
        paths = [Path(parent, name) for name in names if not name.startswith((".", "~$"))]
        headers = [path for path in paths if path.suffix.lower() == ".hea"]
        parts = {name.lower() for header in headers for name in _parts_of(header)}
        records = {header.stem for header in headers}
        described = _described(paths)
        for path in paths:
            name = path.name.lower()
            if name not in parts and os.path.isfile(path):  # noqa: PTH113 - false for a loop
                is_header = path.suffix.lower() == ".hea"
                if (
                    described[name]
                    if name in described
                    else is_header or _is_recording(path, records)
                ):
                    found.append(path)
    return sorted(found)


def _described(paths: list[Path]) -> dict[str, bool]:
    """For the files of a set with one for each signal, whether each is the ECG."""
    described = {}
    sounds = [path for path in paths if path.suffix.lower() == ".wav"]
    if any(re.match(r"(?i)ECG_I{1,3}$", path.stem) for path in sounds):  # a Hexoskin's folder
        described = {path.name.lower(): says_ecg(path.stem) for path in sounds}
    for path in paths:
        if path.suffix.lower() == ".hed":
            from leadwatch.drivers.formats.wearables.zephyr import holds_ecg

            described[f"{path.stem.lower()}.dat"] = holds_ecg(path)
        elif path.name.lower() == UNISENS_HEADER:
            from leadwatch.drivers.formats.lab.unisens import files_of

            described |= files_of(path)
    return described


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
        suffix in suffixes for suffixes in (WORKBOOK_SUFFIXES, *(x.suffixes for x in FORMATS))
    )
    try:
        head = read_bytes(path, 0, _TEXT_HEAD_BYTES)
    except OSError:
        return is_named_so or suffix in _TEXT_SUFFIXES
    if is_named_so or any(each.recognises(head[:HEAD_BYTES]) for each in FORMATS):
        return True
    text = decode_text(head)
    if _ECG_IN_XML.search(text) or is_fhir(path, text):
        return True
    if suffix not in _TEXT_SUFFIXES or path.name.startswith("RECORDS"):
        return False
    later = text[len(text) // 2 :]
    first_cells = re.findall(r"(?m)^\W?(\w+)", later)
    if sum(cell in records for cell in first_cells) > len(first_cells) / 2:
        return False  # a table about the records beside it
    numbers = re.findall(r"(?<![^\W_])\d+(?![^\W\d_T]|\d)", later)
    words = re.findall(r"[^\W\d_]{2,}", later)
    # Where each line names its values, a few names come again and again through a long file.
    is_labelled = len(set(words)) <= _MAX_NAMES and len(head) == _TEXT_HEAD_BYTES
    return len(numbers) >= _MIN_NUMBERS and (len(words) < len(numbers) / 2 or is_labelled)
