"""Tells a file's format from its content, and opens it."""

from pathlib import Path

from drivers.formats.binary import BinaryReader
from drivers.formats.wfdb.locate import header_of
from drivers.formats.wfdb.record import open_record
from drivers.stream import Overrides, Reader
from drivers.text_encoding import unreadable
from dsp.errors import LeadwatchError


def open_file(path: Path | str, overrides: Overrides | None = None) -> Reader:
    """Open a recording in any known format. Raises LeadwatchError if it cannot be read."""
    path = Path(path)
    try:
        header = header_of(path)
        if header is None:
            raise LeadwatchError(f"{path} is not a WFDB record.")
        return BinaryReader(open_record(header), overrides or Overrides())
    except OSError as error:
        raise unreadable(path, error) from error
