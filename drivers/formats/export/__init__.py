"""Writes anything that opens as EDF+, BDF+, WFDB or CSV, for other programs."""

from leadwatch.drivers.formats.export.files import SUFFIXES, Exported, check_target, export
from leadwatch.drivers.formats.export.stretch import Stretch

__all__ = ["SUFFIXES", "Exported", "Stretch", "check_target", "export"]
