"""Everything that `analyze` writes for one recording."""

from pathlib import Path
from typing import Any

from drivers.formats.wfdb.annotations import AnnotationWriter
from drivers.formats.wfdb.writer import RecordWriter
from drivers.stream import Reader
from dsp.results import Results
from monitor.analysis.folder import FINGERPRINT, OutputFolder
from monitor.analysis.intervals import Interval
from monitor.analysis.quality_table import QualityTable
from monitor.analysis.run import Onward, Run
from monitor.analysis.summary import Summary
from monitor.analysis.tables import BeatTable, EventTable, MeasurementTable
from monitor.settings import Settings


def write_outputs(
    reader: Reader,
    path: Path,
    settings: Settings,
    *,
    denoise: bool = False,
    report: bool = False,
    fingerprint: str = "",
    onward: Onward = lambda _: True,
) -> dict[str, Any]:
    """Analyse the recording into the folder at `path`, and return its summary."""
    run, summary = Run(reader, settings.options(denoise), onward), Summary(reader)
    page = None
    if report:
        from monitor.report.page import Report  # only its users pay for the templates

        page = Report(reader, settings)
    with OutputFolder(path) as folder:
        files = _Files(folder, reader, denoise)
        for results in run:
            intervals = summary.add(results)
            files.add(results, intervals)
            if page:
                page.add(results, intervals)
        found = summary.finish(run.sample_count) | {"complete": run.is_complete}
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
