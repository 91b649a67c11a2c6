"""Reads back the name and bed that a user gave a recording."""

from pathlib import Path

from leadwatch.drivers.formats.edf.annotations import Annotations
from leadwatch.drivers.formats.edf.header import read_header
from leadwatch.drivers.recording.conventions import format_version
from leadwatch.drivers.recording.identity import Identity
from leadwatch.dsp.errors import LeadwatchError

_RECORDS = 64  # the identity is written as a recording begins, and again as it is closed


def identity_of(path: Path) -> Identity:
    """Empty for any file that Leadwatch did not record, whatever that says of its patient."""
    try:
        header = read_header(path)
        if format_version(header.recording) is None:
            return Identity()
        annotations, records = Annotations(path, header), range(header.record_count)
        notes = [*annotations.marks(records[:_RECORDS]), *annotations.marks(records[-_RECORDS:])]
    except (LeadwatchError, OSError):
        return Identity()
    return Identity.from_annotations(note.text for note in notes)
