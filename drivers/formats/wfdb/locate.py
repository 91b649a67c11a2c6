"""Finds the files of a record from any one of them."""

from pathlib import Path

from leadwatch.drivers.formats.wfdb.header import read_header
from leadwatch.dsp.errors import LeadwatchError

_MAX_HEADERS_SEARCHED = 50


def beside(header: Path, name: str) -> Path | None:
    """The file `name` in the header's own folder, whatever became of its letter case."""
    name = name.replace("\\", "/").rpartition("/")[2]
    if not name or "\0" in name or len(name.encode(errors="replace")) > 255:
        return None
    stem, dot, suffix = name.rpartition(".")
    for spelling in (name, stem + dot + suffix.upper(), name.upper(), name.lower()):
        if (header.parent / spelling).is_file():
            return header.parent / spelling
    return None


def header_of(path: Path) -> Path | None:
    """The header of the record that `path` stands for: itself, a signal file, or the bare name."""
    if not path.is_file():
        return beside(path, f"{path.name}.hea")
    suffix = path.suffix.lower()
    if suffix == ".hea":
        return path
    own = beside(path, f"{path.stem}.hea")
    if suffix not in (".dat", ".mat"):
        return own if own and _lists(own, path) else None
    if own:
        return own
    # One of several signal files, such as 03_e.dat of 03.hea.
    for length in range(len(path.stem) - 1, 0, -1)[:_MAX_HEADERS_SEARCHED]:
        header = beside(path, f"{path.stem[:length]}.hea")
        if header and _lists(header, path):
            return header
    return None


def _lists(header: Path, path: Path) -> bool:
    try:
        signals = read_header(header).signals
    except LeadwatchError:
        return False
    return any(signal.file_name.lower() == path.name.lower() for signal in signals)
