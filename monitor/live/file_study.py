"""The study that opening a file makes, and in which marks made on the file are kept."""

import json
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from threading import RLock
from typing import TYPE_CHECKING

from leadwatch.drivers.stream import Mark, Overrides, Reader
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.options import Options
from leadwatch.dsp.results import Results
from leadwatch.monitor.holter import library

if TYPE_CHECKING:
    from leadwatch.monitor.holter.study import Study


class _StoppedError(Exception):
    """Part of a study would be taken for the whole when the file is next opened."""


class FileStudy:
    """Until the analysis has finished, marks wait in a file beside the study's folder."""

    def __init__(self, path: Path, overrides: Overrides, reader: Reader) -> None:
        self._path, self._overrides, self._reader = path, overrides, reader
        self._lock = RLock()
        self.study: Study | None = None
        self.is_ready = False  # the study is there, and will not be made again
        self.problem = ""  # why something is not being kept

    @cached_property
    def earlier_marks(self) -> tuple[Mark, ...]:
        """The file's own, and those made on it before it was opened this time."""
        with self._lock:
            try:
                self.study = library.find(self._folder, self._path, self._overrides)
            except (LeadwatchError, OSError) as error:
                self.problem = f"The file's earlier study cannot be opened. {error}"
            marks = self.study.view.marks if self.study else self._reader.marks
            return tuple(sorted({*marks, *self._waiting()}, key=lambda mark: mark.time_s))

    def make(
        self,
        options: Options,
        onward: Callable[[float], bool],
        watch: Callable[[Results], None],
        block_s: float,
    ) -> bool:
        """Analyse the file into its study. False, with nothing done, if the one there serves."""
        from leadwatch.monitor.holter.outputs import Analysis  # this loads the DSP

        def go_on(done_s: float) -> bool:
            if not onward(done_s):
                raise _StoppedError
            return True

        with self._lock:
            study = self.study
            if study:
                study.refresh()
            if study and (study.corrections or study.undone or library.is_as(study, options)):
                self._take_in_waiting()
                self.is_ready = True
                return False
            self.study, self.is_ready = None, False
        analysis = Analysis(
            self._reader, options, self._path, self._overrides, go_on, watch, block_s
        )
        with suppress(_StoppedError):
            try:
                study = library.add(analysis, self._folder)
            except (LeadwatchError, OSError) as error:
                self.problem = f"No study of the file can be kept in {library.library()}. {error}"
                return False
            with self._lock:
                self.study = study
                self._take_in_waiting()
                self.is_ready = True
        return True

    def keep(self, mark: Mark) -> None:
        """`problem` says if it could not be."""
        with self._lock:
            try:
                _ = self.earlier_marks  # settled first, or this one would be counted among them
                self._waiting_path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
                with self._waiting_path.open("a", encoding="utf-8") as file:
                    file.write(f"\n{json.dumps([mark.time_s, mark.text])}")
            except (LeadwatchError, OSError) as error:
                self.problem = f"Marks are not being saved. {error}"
            self._take_in_waiting()

    @cached_property
    def _folder(self) -> Path:
        return library.folder_for(self._path, self._reader)

    @property
    def _waiting_path(self) -> Path:
        return self._folder.with_name(f"{self._folder.name.rpartition('-')[2]}.marks")

    def _waiting(self) -> list[Mark]:
        marks = []
        with suppress(OSError):
            for line in self._waiting_path.read_text("utf-8", "replace").splitlines():
                with suppress(ValueError, TypeError):  # a crash may have cut the last line short
                    time_s, text = json.loads(line)
                    marks.append(Mark(float(time_s), str(text)))
        return marks

    def _take_in_waiting(self) -> None:
        if self.study is None:
            return
        try:
            for mark in self._waiting():
                view = self.study.view
                within = Mark(min(max(mark.time_s, 0), view.duration_s), mark.text)
                if within not in view.marks:
                    self.study.add_mark(within.time_s, within.text)
            self._waiting_path.unlink(missing_ok=True)
        except (LeadwatchError, OSError) as error:
            self.problem = f"Marks are not yet in the file's study. {error}"
