"""Tells a file's format from its content, and opens it.

A format's module is imported when a file of it is met, since most bring a library.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from leadwatch.drivers.formats import atc, ishne
from leadwatch.drivers.formats.binary import BinaryReader, Contents, read_bytes
from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.edf import header as edf_header
from leadwatch.drivers.formats.edf.file import EdfFile
from leadwatch.drivers.formats.likeness import ANIMAL_MIN_HZ, animal_rate_bpm
from leadwatch.drivers.formats.limits import parsing
from leadwatch.drivers.formats.refusals import (
    refuse_by_signature,
    refuse_what_is_no_file,
    refuse_what_is_no_text,
)
from leadwatch.drivers.formats.wfdb.header import looks_like_header
from leadwatch.drivers.formats.wfdb.locate import beside, header_of
from leadwatch.drivers.formats.wfdb.record import open_record
from leadwatch.drivers.stream import Overrides, Reader
from leadwatch.drivers.text_encoding import decode_text, unreadable
from leadwatch.dsp.errors import LeadwatchError

HEAD_BYTES = 4096
UNISENS_HEADER = "unisens.xml"
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_JSON_SEARCHED_BYTES = 2**20


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]
    recognises: Callable[[bytes], object]  # by the first HEAD_BYTES
    open: Callable[[Path, Choice], Contents]


def _begins(pattern: bytes) -> Callable[[bytes], object]:
    return lambda head: re.match(pattern, head, re.DOTALL)


def _reads(pattern: str) -> Callable[[bytes], object]:
    return lambda head: re.match(pattern, decode_text(head))


def _module(name: str) -> Callable[[Path, Choice], Contents]:
    def open_contents(path: Path, choice: Choice) -> Contents:
        contents: Contents = import_module(f"{__package__}.{name}").open_contents(path, choice)
        return contents

    return open_contents


# These are known even beside a WFDB header of the same name. The others could be its samples.
_SELF_EVIDENT = (
    Format("EDF", (".edf", ".bdf"), edf_header.recognises, lambda path, _: EdfFile(path)),
    Format("ISHNE", (".ecg",), ishne.recognises, lambda path, _: ishne.IshneFile(path)),
    Format("ATC", (".atc",), atc.recognises, lambda path, _: atc.AtcFile(path)),
)
_HDF5 = rb"(|.{512}|.{1024}|.{2048})\x89HDF\r\n"
_MATLAB = (
    rb"MATLAB.{118}(\0\x01IM|\x01\0MI)"
    # Version 4 begins with a variable's type, rows, columns, complexity, length of name, and name.
    rb"|[\0-\x34]\0\0\0.{8}[\0\x01]\0\0\0[\x02-\x40]\0\0\0[A-Za-z]\w*\0"
    rb"|\0\0[\x03\x04].{9}\0\0\0[\0\x01]\0\0\0[\x02-\x40][A-Za-z]\w*\0"
)
_DICOM = rb".{128}DICM|\x08\0[\0-\x18]\0([A-Z]{2}.\0|.\0\0\0).*1\.2\.840\.10008\."
_SCP = rb".{8}\0\0.{6}(SCPECG|.{6}\0\0..\0\0[\x06\x07]\0\0\0)"  # section 0, which points to itself
_BIOPAC = rb"..([\x1e-\xc8]\0\0\0.[^\0]\0\0|\0\0\0[\x1e-\xc8]\0\0[^\0].)"  # revision, header size
_VIATOM = rb"\x01[\xd0-\xff]\x07[\x01-\x0c][\x01-\x1f][\0-\x17][\0-\x3b]{2}\0\0"  # 1, and the start
_WITHINGS = r"(?i)(.*\n){0,8}(?=.*\bfrequency\b)(?=.*\bwearposition\b).*\bsignal\b"
_XML = r"\s*<(\?xml|!--|!DOCTYPE|[\w:]+\s+xmlns|RestingECG|restingecgdata|AnnotatedECG|unisens)"
FORMATS = (
    *_SELF_EVIDENT,
    Format("DICOM", (".dcm",), _begins(_DICOM), _module("carts.dicom")),
    Format("SCP-ECG", (".scp",), _begins(_SCP), _module("carts.scp")),
    Format("XDF", (".xdf",), _begins(b"XDF:"), _module("lab.xdf")),
    Format("HDF5", (".h5", ".hdf5"), _begins(_HDF5), _module("lab.hdf5")),
    Format("MATLAB", (".mat",), _begins(_MATLAB), _module("lab.matlab")),
    Format("NumPy", (".npy", ".npz"), _begins(b"\x93NUMPY"), _module("lab.numpy_files")),
    Format("WAV", (".wav",), _begins(rb"(RIF[FX]|RF64).{4}WAVE"), _module("lab.wav")),
    Format("BIOPAC", (".acq",), _begins(_BIOPAC), _module("lab.biopac")),
    Format("Viatom", (), _begins(_VIATOM), _module("wearables.viatom")),
    Format("Withings", (), _reads(_WITHINGS), _module("wearables.withings")),
)


def open_file(path: Path | str, overrides: Overrides | None = None) -> Reader:
    """Open a recording in any known format. Raises LeadwatchError if it cannot be read."""
    path = Path(path)
    choice = Choice.of(path.name, overrides or Overrides())
    try:
        found = _open(path, choice)
        reader = BinaryReader(found, choice.overrides) if isinstance(found, Contents) else found
    except OSError as error:
        raise unreadable(path, error) from error
    choice.check_met()
    _warn_of_animal(reader)
    return reader


def _open(path: Path, choice: Choice) -> Contents | Reader:
    head = read_bytes(path, 0, HEAD_BYTES) if path.is_file() else b""
    for format in _SELF_EVIDENT:
        if format.recognises(head):
            return format.open(path, choice)
    if header := header_of(path):
        return open_record(header)
    refuse_what_is_no_file(path, head)
    if contents := _described_beside(path, choice):
        return contents
    for format in FORMATS[len(_SELF_EVIDENT) :]:
        if format.recognises(head):
            return format.open(path, choice)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) and (found := _packed(path, choice)):
        return found
    refuse_by_signature(path, head)
    suffix = path.suffix.lower()
    refuse_what_is_no_text(
        path, head, next((x.name for x in FORMATS if suffix in x.suffixes), None)
    )
    text = decode_text(head)
    if looks_like_header(text):
        return open_record(path)
    if re.match(_XML, text):
        return _module("xml_formats")(path, choice)
    if is_fhir(path, text):
        return _module("wearables.fhir")(path, choice)

    from leadwatch.drivers.formats.text.chunks import open_lines
    from leadwatch.drivers.formats.text.reader import TextReader  # loads numba

    return TextReader(open_lines(path), choice)


def is_fhir(path: Path, head: str) -> bool:
    """JSON's keys come in any order, so one is looked for well beyond the head."""
    if "{" not in head[:256]:
        return False
    text = decode_text(read_bytes(path, 0, _JSON_SEARCHED_BYTES))
    return '"valueSampledData"' in text or '"resourceType"' in text


def _described_beside(path: Path, choice: Choice) -> Contents | None:
    suffix = path.suffix.lower()
    if suffix == ".hed" or (suffix == ".dat" and beside(path, f"{path.stem}.hed")):
        return _module("wearables.zephyr")(path, choice)
    if path.name.lower() != UNISENS_HEADER and (header := beside(path, UNISENS_HEADER)):
        from leadwatch.drivers.formats.lab.unisens import open_part

        return open_part(path, header)
    return None


def _packed(path: Path, choice: Choice) -> Contents | Reader | None:
    """A workbook or NumPy's archive; None for any other ZIP file."""
    import zipfile

    if read_bytes(path, 0, 2) == b"PK":
        with parsing(path.name, "a ZIP archive or a workbook"):
            archive = zipfile.ZipFile(path)
        with archive:
            names = archive.namelist()
            if names and all(name.endswith(".npy") for name in names):
                from leadwatch.drivers.formats.lab.numpy_files import from_archive

                return from_archive(path, archive, choice)
        if not any(name.startswith("xl/") or name == "content.xml" for name in names):
            return None

    from leadwatch.drivers.formats.text.reader import TextReader
    from leadwatch.drivers.formats.text.spreadsheet import open_sheet

    return TextReader(open_sheet(path, choice), choice)


def _warn_of_animal(reader: Reader) -> None:
    info = reader.info
    if info.fs_hz < ANIMAL_MIN_HZ:
        return
    with suppress(LeadwatchError, StopIteration):  # whoever reads the samples will be told
        if rate_bpm := animal_rate_bpm(next(reader.blocks()), info.fs_hz):
            reader.warnings.append(
                f"{info.name} beats about {rate_bpm:.0f} times a minute, as a small animal's heart "
                "does. Leadwatch is made for human complexes and rates, so its beats, labels and "
                "alarms are wrong here. If the sampling rate is wrong, give it with --fs."
            )
