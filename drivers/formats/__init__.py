"""Recordings in files. docs/files.md lists the formats and says how to add one."""

from leadwatch.drivers.formats.catalogue import open_file
from leadwatch.drivers.formats.folders import find_recordings

__all__ = ["find_recordings", "open_file"]
