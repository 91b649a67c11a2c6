"""What is no recording, or one that Leadwatch does not read, and what to do about each."""

import re
from pathlib import Path

from leadwatch.drivers.formats.limits import damaged
from leadwatch.drivers.text_encoding import decode_text
from leadwatch.dsp.errors import LeadwatchError

_EXPORT = "Export the recording as CSV or EDF."
_TO_EDF = "which Leadwatch does not read. Convert it to EDF"
_PICTURES = rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|BM.{4}\0\0\0\0|RIFF.{4}WEBP"
_NOT_READ = (
    (rb"GDF ?\d\.\d", f"a GDF file, {_TO_EDF} with BioSig: save2gdf -f=EDF IN.gdf OUT.edf."),
    (rb"@ MFR ", f"an MFER file, {_TO_EDF} with BioSig's save2gdf, or export it as DICOM."),
    (rb"\W{0,3}Brain ?Vision ", f"a BrainVision file, {_TO_EDF} with MNE-Python or EEGLAB."),
    (rb"PK(\x03\x04|\x05\x06)", "a ZIP archive. Unpack it, and open the recording inside."),
    (rb"\x1f\x8b|7z\xbc\xaf|Rar!|\xfd7zXZ|BZh\d1AY", "compressed. Unpack it first."),
    (rb"%PDF", f"a PDF, which holds no samples, only a drawing of them. {_EXPORT}"),
    (_PICTURES + rb"|.{4}ftyp(hei|mif|avi)", f"a picture, which holds no samples. {_EXPORT}"),
    (rb"ID3[\2-\4]|OggS|.{4}ftyp", "compressed sound or video. Export the recording as WAV."),
    (
        rb"\x80[\2-\5][\x95c\]}(]",
        "a Python pickle, which is refused because loading it can run any code. "
        "Save the samples with numpy.save.",
    ),
    (rb"PAR1", f"a Parquet table, which Leadwatch does not read. {_EXPORT}"),
    (rb"ANN  1\.0", "a file of ISHNE annotations. Open the .ecg file that goes with it."),
    (rb"version https://git-lfs", "a Git LFS pointer. Fetch the real file with git lfs pull."),
    (rb"(?i)\W{0,8}<(!doctype html|html)", "a web page. Download the file itself."),
)
_VIATOM_NAME = re.compile(r"[A-Z]?20\d{12}")  # a letter, then the date and the time
_VIATOM_ENDING = b"\x38\x04\x5a\xa5"


def multi_lead_viatom(name: str) -> LeadwatchError:
    return LeadwatchError(
        f"{name} looks like a multi-lead recording from Viatom or Wellue, whose layout is not "
        "published; only their single-lead files are read. Export it from the maker's program "
        "as HL7 aECG, EDF or CSV."
    )


def refuse_what_is_no_file(path: Path, head: bytes) -> None:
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


def refuse_by_signature(path: Path, head: bytes) -> None:
    for signature, what in _NOT_READ:
        if re.match(signature, head, re.DOTALL):
            raise LeadwatchError(f"{path.name} is {what}")


def refuse_what_is_no_text(path: Path, head: bytes, named_as: str | None) -> None:
    """`named_as` is the format that the file's suffix promises."""
    text = decode_text(head).strip("\0")
    if len(re.findall(r"[\0-\x08\x0e-\x1f]", text)) < 0.05 * len(text):
        return
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - len(_VIATOM_ENDING), 0))
        if file.read() == _VIATOM_ENDING or _VIATOM_NAME.fullmatch(path.stem):
            raise multi_lead_viatom(path.name)
    if path.suffix.lower() == ".adicht":
        raise LeadwatchError(f"{path.name} is LabChart's own format. Export it as MATLAB or text.")
    if path.suffix.lower() == ".dat":
        raise LeadwatchError(
            f"{path.name} holds samples that only a header can explain. Put {path.stem}.hea "
            f"(WFDB) or {path.stem}.hed (Zephyr) beside it."
        )
    if named_as:
        raise damaged(path.name, f"it does not begin as {named_as} does")
    raise LeadwatchError(
        f"{path.name} is not text, nor in any format that docs/files.md lists. {_EXPORT}"
    )
