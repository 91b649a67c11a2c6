"""Everything that `analyze` writes for one recording."""

from pathlib import Path
from typing import Any, Protocol

from leadwatch.drivers.formats.wfdb.annotations import AnnotationWriter
from leadwatch.drivers.formats.wfdb.writer import RecordWriter
from leadwatch.drivers.stream import Reader
from leadwatch.dsp.results import Results
from leadwatch.monitor.holter.folder import FINGERPRINT, OutputFolder
from leadwatch.monitor.holter.intervals import Interval
from leadwatch.monitor.holter.quality_table import QualityTable
from leadwatch.monitor.holter.run import Onward, Run
from leadwatch.monitor.holter.tables import BeatTable, EventTable, MeasurementTable
from leadwatch.monitor.settings import Settings


class Page(Protocol):
    """A report that is gathered along the pass."""

    def add(self, results: Results, intervals: list[Interval]) -> None: ...

    def render(self, summary: dict[str, Any]) -> str: ...


def write_outputs(
    reader: Reader,
    path: Path,
    settings: Settings,
    *,
    denoise: bool = False,
    page: Page | None = None,
    fingerprint: str = "",
    onward: Onward = lambda _: True,
) -> dict[str, Any]:
    """Analyse the recording into the folder at `path`, and return its summary."""
    run = Run(reader, settings.options(denoise), onward)
    with OutputFolder(path) as folder:
        files = _Files(folder, reader, denoise)
        for results, intervals in run:
            files.add(results, intervals)
            if page:
                page.add(results, intervals)
        found = run.summary()
        files.finish(found["duration_s"])
        if page and run.is_complete:
            folder.text("report.html").write(page.render(found))
        if fingerprint:
            folder.text(FINGERPRINT).write(fingerprint)
        folder.publish(found, run.is_complete)
    return found


class _Files:
    def __init__(self, folder: OutputFolder, reader: Reader, denoise: bool) -> None:
        info = reader.info
        self._reader = reader
        self._beats = BeatTable(folder.text("beats.csv"), info.leads)
        self._quality = QualityTable(folder.text("quality.csv"), info.leads)
        self._events = EventTable(folder.text("events.csv"))
        self._measurements = MeasurementTable(folder.text("measurements.csv"), info.leads)
        self._annotations = folder.keep(AnnotationWriter(folder.place("beats.qrs"), info.fs_hz))
        self._rr_table, self._rr_list = folder.text("rr.csv"), folder.text("rr.txt")
        self._rr_table.write("time_s,rr_ms\n")
        self._denoised = None
        if denoise:
            header = folder.place("denoised.hea")
            self._denoised = folder.keep(RecordWriter(header, info.fs_hz, info.leads, info.unit))

    def add(self, results: Results, intervals: list[Interval]) -> None:
        for table in (self._beats, self._quality, self._events, self._measurements):
            table.add(results)
        for beat in results.beats:
            self._annotations.add(beat.time_s, beat.label)
        normal = [each for each in intervals if each.is_normal]
        self._rr_table.writelines(f"{each.time_s:.4f},{each.rr_ms:.1f}\n" for each in normal)
        self._rr_list.writelines(f"{each.rr_ms:.1f}\n" for each in normal)
        if self._denoised:
            for block in results.denoised:
                self._denoised.write(block)

    def finish(self, duration_s: float) -> None:
        self._events.finish([mark for mark in self._reader.marks if 0 <= mark.time_s <= duration_s])
