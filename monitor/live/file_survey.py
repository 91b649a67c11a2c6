"""The overview of a file, by the same pass that makes the file's study."""

import time
from dataclasses import replace

from leadwatch.drivers.stream import Reader
from leadwatch.dsp.options import Options
from leadwatch.monitor.live.file_study import FileStudy
from leadwatch.monitor.live.overview import PIECE_S, PUBLISH_EVERY_S, Surveyor


class FileSurveyor(Surveyor):
    def __init__(self, reader: Reader, options: Options, study: FileStudy) -> None:
        self._study, self._due_at = study, 0.0
        super().__init__(reader, options)

    def _survey(self, count: int) -> None:
        self.overview = replace(self.overview, marks=self._study.earlier_marks)

        def onward(done_s: float) -> bool:
            if time.monotonic() >= self._due_at:
                self._publish(min(done_s * self._reader.info.fs_hz / count, 0.999))
                self._due_at = time.monotonic() + PUBLISH_EVERY_S
            return not self._stop.is_set()

        if not self._study.make(self.options, onward, self._note, PIECE_S):
            super()._survey(count)
        elif not self._stop.is_set():
            self._publish(1.0)
