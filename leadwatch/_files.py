"""Files, as programs read them."""

from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path

from leadwatch._checks import as_overrides, as_path
from leadwatch.drivers.formats import open_file
from leadwatch.drivers.stream import Overrides, Reader, StatedUnit
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError

_KEYWORDS = {"--fs": "fs_hz=", "--unit": "unit=", "--leads": "leads="}


class Recording:
    """A file in any format that Leadwatch reads.

    Args:
        path: The file. For WFDB, any file of the record.
        fs_hz: The sampling rate in Hz, if the file states none or a wrong one.
        unit: The unit of the file's numbers, likewise: "mV", "uV", "V" or "counts".
        leads: Names that the file has choose those channels. Others name its channels in order.

    Attributes:
        fs_hz: The sampling rate in Hz.
        leads: The name of each column of a block.
        calibrated: Whether blocks are in mV, and not in counts.

    Raises:
        LeadwatchError: If an argument is wrong, or the file cannot be read as an ECG.
    """

    def __init__(
        self,
        path: str | PathLike[str],
        *,
        fs_hz: float | None = None,
        unit: StatedUnit | None = None,
        leads: Sequence[str] | None = None,
    ) -> None:
        self._reader = open_recording(as_path("path", path), as_overrides(fs_hz, unit, leads))
        info = self._reader.info
        self.fs_hz, self.leads, self.calibrated = info.fs_hz, info.leads, info.unit == "mV"

    def __repr__(self) -> str:
        return f"<Recording {self._reader.info.name}: {', '.join(self.leads)} at {self.fs_hz:g} Hz>"

    @property
    def warnings(self) -> tuple[str, ...]:
        """A sentence for each fault of the file found so far; reading may find more."""
        return tuple(self._reader.warnings)

    @property
    def marks(self) -> tuple[tuple[float, str], ...]:
        """The notes in the file, each as its time in seconds and its text. May read all of it.

        Raises:
            LeadwatchError: If the file can no longer be read.
        """
        return tuple((mark.time_s, mark.text) for mark in self._reader.marks)

    def blocks(self) -> Iterator[FloatArray]:
        """Read the file from its start, a bounded block at a time.

        Yields:
            One row a sample and one column a lead, in mV or in counts, with NaN in gaps.

        Raises:
            LeadwatchError: If the file can no longer be read.
        """
        return self._reader.blocks()


def open_recording(path: Path, stated: Overrides) -> Reader:
    """A refusal that names a flag of the command also names its keyword."""
    try:
        return open_file(path, stated)
    except LeadwatchError as error:
        named = [
            f"{flag} is {keyword}" for flag, keyword in _KEYWORDS.items() if flag in str(error)
        ]
        hint = f" In Python, {' and '.join(named)}." if named else ""
        raise LeadwatchError(f"{error}{hint}") from None
