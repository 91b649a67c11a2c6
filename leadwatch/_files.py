"""Files, as programs read them."""

from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path

from leadwatch.drivers.formats import open_file
from leadwatch.drivers.stream import Overrides, StatedUnit
from leadwatch.dsp.arrays import FloatArray


class Recording:
    """A file in any format that Leadwatch reads. The keywords act as --fs, --unit and --leads."""

    def __init__(
        self,
        path: str | PathLike[str],
        *,
        fs_hz: float | None = None,
        unit: StatedUnit | None = None,
        leads: Sequence[str] | None = None,
    ) -> None:
        names = None if leads is None else (leads,) if isinstance(leads, str) else tuple(leads)
        self._reader = open_file(Path(path), Overrides(fs_hz=fs_hz, unit=unit, leads=names))
        info = self._reader.info
        self.fs_hz, self.leads, self.calibrated = info.fs_hz, info.leads, info.unit == "mV"

    @property
    def warnings(self) -> tuple[str, ...]:
        """Damage found so far; reading may find more."""
        return tuple(self._reader.warnings)

    @property
    def marks(self) -> tuple[tuple[float, str], ...]:
        """The notes in the file, each as its time in seconds and its text. May read all of it."""
        return tuple((mark.time_s, mark.text) for mark in self._reader.marks)

    def blocks(self) -> Iterator[FloatArray]:
        """The samples in mV, or in counts if not `calibrated`, with NaN in gaps."""
        return self._reader.blocks()
