"""A study: the findings of one recording as they stand, its samples, and its folder."""

import io
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Self, TextIO

from leadwatch.drivers.stream import Overrides, Reader, StreamInfo
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.holter import export, released, store
from leadwatch.monitor.holter.corrections import Correction
from leadwatch.monitor.holter.editor import Editor
from leadwatch.monitor.holter.folder import REPORT, STORE, Scratch
from leadwatch.monitor.holter.found import Found
from leadwatch.monitor.holter.journal import Journal
from leadwatch.monitor.holter.locating import find_recording, open_recording
from leadwatch.monitor.holter.origin import Origin, read_samples
from leadwatch.monitor.holter.ownership import describe, own_files, refuse_to_overwrite
from leadwatch.monitor.holter.tables import correction_lines
from leadwatch.monitor.holter.view import View


class Study(Editor):
    def __init__(
        self,
        journal: Journal,
        reader: Reader | None = None,
        tables: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(journal)
        self._reader, self._tables = reader, tables or {}
        self._reader_is_of = journal.found

    @classmethod
    def open(cls, folder: Path) -> Self:
        """Open a folder that any release of `analyze` wrote. Nothing is written by opening."""
        folder = folder.absolute()
        try:
            if not folder.is_dir():
                how = "is a file, not a study" if folder.exists() else "does not exist"
                raise LeadwatchError(f"{folder} {how}. Name a folder that `analyze` wrote.")
            has_store = (folder / STORE).exists()
        except OSError as error:
            raise LeadwatchError(f"{folder} cannot be opened: {error.strerror}.") from None
        return cls(Journal(folder, None if has_store else released.read_tables(folder)))

    @property
    def folder(self) -> Path | None:
        """None for a study that is held only in memory."""
        return self._journal.folder

    @property
    def found(self) -> Found:
        return self._journal.found

    @property
    def info(self) -> StreamInfo:
        return self.found.info

    @property
    def view(self) -> View:
        """As it stands now. This asks the store, so take it once for a piece of work."""
        return self._journal.view()

    @property
    def corrections(self) -> list[Correction]:
        """Those in force when the view was last taken, the oldest first."""
        return self._journal.corrections[: self._journal.done]

    @property
    def undone(self) -> list[Correction]:
        return self._journal.corrections[self._journal.done :]

    @property
    def origin(self) -> Origin | None:
        return self._journal.origin

    def refresh(self) -> None:
        """Take in what other processes have done."""
        self._journal.view()

    def reader(self) -> Reader:
        """The recording, checked to be the one analysed. Raises RecordingMissingError."""
        if self._reader is None or self._reader_is_of.info != self.info:
            self._reader = find_recording(self.found, self.origin, self.folder)
            self._reader_is_of = self.found
        return self._reader

    def samples(self, start_s: float, end_s: float) -> FloatArray:
        """Unfiltered, one column a lead; NaN in gaps and outside the recording."""
        first, stop = (round(time_s * self.info.fs_hz) for time_s in (start_s, end_s))
        return read_samples(self.reader(), first, max(stop - first, 0))

    def locate(self, path: Path, overrides: Overrides | None = None) -> None:
        """Say where the recording now is. It is refused if it is another."""
        overrides = overrides or (self.origin.overrides if self.origin else None)
        self._reader, overrides = open_recording(self.found, path, overrides)
        self._reader_is_of = self.found
        with suppress(LeadwatchError):  # a study that cannot be written can still be looked at
            self._journal.note_origin(Origin.of(path, overrides, self.folder))

    def table(self, name: str) -> TextIO:
        """One of the folder's CSV files, as it would be if the study were exported now."""
        if name in export.LINES_OF:
            return io.StringIO("".join(export.LINES_OF[name](self.view)))
        if self.folder is None:
            return io.StringIO(self._tables[name])
        try:
            return (self.folder / name).open(encoding="utf-8", newline="")
        except OSError as error:
            raise LeadwatchError(
                f"{self.folder / name} cannot be read: {error.strerror}. Restore it, or analyse "
                "the recording again into another folder."
            ) from None

    def is_exported(self) -> bool:
        """Whether the folder's tables are those of the corrections in force."""
        self.refresh()
        if self.folder is None:
            return True
        try:
            listed = (self.folder / "corrections.csv").read_text("utf-8", "replace")
        except OSError:
            return not self.corrections
        return listed == "".join(correction_lines(self.corrections))

    def export(self, report: Callable[["Study"], str] | None = None) -> None:
        """Rewrite the folder's files. `report` renews report.html, if `analyze` wrote one."""
        if (folder := self.folder) is None:
            raise LeadwatchError("This study is held only in memory. Analyse with out= to keep it.")
        with self._journal.holding_folder(folder), Scratch(folder) as scratch:
            view = self.view
            export.write_findings(scratch, view)
            export.write_review(scratch, view, self.corrections)
            if report and own_files(folder, [REPORT]):
                scratch.text(REPORT).write(report(self))
            names = [path.name for path in scratch.close()]
            refuse_to_overwrite(folder, names, own_files(folder, names), ", and export again")
            # Listed first: after a crash in between, both the old and the new are known as ours.
            with store.transaction(folder / STORE, writing=True) as stored:
                stored.note_written(map(describe, scratch.close()))
            scratch.publish()
