"""Tells a file's format from its content, and opens it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from leadwatch.drivers.formats import atc, ishne
from leadwatch.drivers.formats.binary import BinaryReader, Contents, read_bytes
from leadwatch.drivers.formats.edf import header as edf_header
from leadwatch.drivers.formats.edf.file import EdfFile
from leadwatch.drivers.formats.limits import damaged
from leadwatch.drivers.formats.wfdb.header import looks_like_header
from leadwatch.drivers.formats.wfdb.locate import header_of
from leadwatch.drivers.formats.wfdb.record import open_record
from leadwatch.drivers.stream import Overrides, Reader
from leadwatch.drivers.text_encoding import decode_text, unreadable
from leadwatch.dsp.errors import LeadwatchError

HEAD_BYTES = 4096


@dataclass(frozen=True)
class BinaryFormat:
    suffixes: tuple[str, ...]
    recognises: Callable[[bytes], bool]  # by the first HEAD_BYTES
    open: Callable[[Path], Contents]


BINARY_FORMATS = (
    BinaryFormat((".edf", ".bdf"), edf_header.recognises, EdfFile),
    BinaryFormat((".ecg",), ishne.recognises, ishne.IshneFile),
    BinaryFormat((".atc",), atc.recognises, atc.AtcFile),
)

_EXPORT = "Export the recording as CSV or EDF."
_NOT_READ = (
    (rb"PK\x03\x04", "a ZIP archive or a spreadsheet. Unpack it, or save the sheet as CSV."),
    (rb"\x1f\x8b|7z\xbc\xaf|Rar!|\xfd7zXZ", "compressed. Unpack it first."),
    (rb"\xd0\xcf\x11\xe0", "a spreadsheet or a document. Save it as CSV."),
    (rb"%PDF|\x89PNG|\xff\xd8\xff", f"a picture or a PDF, which holds no samples. {_EXPORT}"),
    (rb"MATLAB", "a MATLAB file with no WFDB header. Put its .hea beside it, or save it as CSV."),
    (rb"\x89HDF", f"an HDF5 file, which Leadwatch does not read. {_EXPORT}"),
    (rb".{128}DICM", f"a DICOM file, which Leadwatch does not read. {_EXPORT}"),
    (rb"ANN  1\.0", "a file of ISHNE annotations. Open the .ecg file that goes with it."),
    (rb"version https://git-lfs", "a Git LFS pointer. Fetch the real file with git lfs pull."),
    (rb"(?i)\W{0,8}<(!doctype html|html)", "a web page. Download the file itself."),
    (rb"\W{0,8}<\?xml", f"an XML file, which Leadwatch does not read. {_EXPORT}"),
)


def open_file(path: Path | str, overrides: Overrides | None = None) -> Reader:
    """Open a recording in any known format. Raises LeadwatchError if it cannot be read."""
    try:
        return _open(Path(path), overrides or Overrides())
    except OSError as error:
        raise unreadable(Path(path), error) from error


def _open(path: Path, overrides: Overrides) -> Reader:
    head = read_bytes(path, 0, HEAD_BYTES) if path.is_file() else b""
    for format in BINARY_FORMATS:
        if format.recognises(head):
            return BinaryReader(format.open(path), overrides)
    if header := header_of(path):
        return BinaryReader(open_record(header), overrides)
    _refuse_what_is_no_recording(path, head)
    if looks_like_header(decode_text(head)):
        return BinaryReader(open_record(path), overrides)

    from leadwatch.drivers.formats.text.reader import TextReader  # loads numba

    return TextReader(path, overrides)


def _refuse_what_is_no_recording(path: Path, head: bytes) -> None:
    if path.is_dir():
        raise LeadwatchError(f"{path} is a folder. Name one recording in it.")
    if not path.exists():
        raise LeadwatchError(f"{path} does not exist. Check the name and the folder.")
    if not path.is_file():
        raise LeadwatchError(
            f"{path} is a device or a pipe, not a file. For a serial port, put its profile "
            f"first, for example text:{path}."
        )
    if not head:
        raise LeadwatchError(f"{path.name} is empty. Export or copy the recording again.")
    for signature, what in _NOT_READ:
        if re.match(signature, head, re.DOTALL):
            raise LeadwatchError(f"{path.name} is {what}")
    text = decode_text(head).strip("\0")
    if len(re.findall(r"[\0-\x08\x0e-\x1f]", text)) < 0.05 * len(text):
        return
    if path.suffix.lower() == ".dat":
        raise LeadwatchError(
            f"{path.name} holds samples that only a WFDB header can explain. "
            f"Put {path.stem}.hea beside it."
        )
    if any(path.suffix.lower() in format.suffixes for format in BINARY_FORMATS):
        raise damaged(path.name, "it does not begin as an EDF, BDF, ISHNE or ATC file does")
    raise LeadwatchError(f"{path.name} is not text, WFDB, EDF, BDF, ISHNE or ATC. {_EXPORT}")
