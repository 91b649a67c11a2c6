"""Makes a study of a recording: in memory, or as the folder that `analyze` writes."""

import io
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from leadwatch.drivers.formats.wfdb.writer import RecordWriter
from leadwatch.drivers.stream import Overrides, Reader
from leadwatch.dsp.options import Options
from leadwatch.dsp.results import Results
from leadwatch.monitor.holter import folder as names
from leadwatch.monitor.holter import ownership, store
from leadwatch.monitor.holter.encoding import encode
from leadwatch.monitor.holter.export import write_findings
from leadwatch.monitor.holter.folder import Scratch, namesakes
from leadwatch.monitor.holter.found import Found
from leadwatch.monitor.holter.gathering import Gatherer
from leadwatch.monitor.holter.journal import Journal
from leadwatch.monitor.holter.locking import locked
from leadwatch.monitor.holter.lots import in_lots
from leadwatch.monitor.holter.origin import Origin
from leadwatch.monitor.holter.run import Onward, Run
from leadwatch.monitor.holter.running_tables import MeasurementTable, QualityTable
from leadwatch.monitor.holter.study import Study

_REMEDY = ", or choose another --out"


@dataclass(frozen=True)
class Analysis:
    """One pass over a recording, not yet made."""

    reader: Reader
    options: Options
    path: Path | None = None  # of the file, for a later reader of the study
    overrides: Overrides | None = None
    onward: Onward = lambda _: True
    watch: Callable[[Results], None] = lambda _: None  # sees what each block brings
    block_s: float = 60

    def in_memory(self) -> Study:
        files = {name: io.StringIO() for name in ("quality.csv", "measurements.csv")}
        found = self._find(files.__getitem__, None, None)
        tables = {name: file.getvalue() for name, file in files.items()}
        return Study(Journal(None, found), self.reader, tables)

    def into(
        self,
        folder: Path,
        *,
        stem: str | None = None,
        report: Callable[[Study], str] | None = None,
        fingerprint: str = "",
    ) -> Study:
        """If another recording's study is there, this one goes beside it, as STEM-2 or the like.

        An earlier study of the recording stays until the new one is whole. Raises LeadwatchError
        sooner than overwrite corrections or the user's files, and OSError if it cannot write.
        """
        for place in namesakes(folder.absolute(), stem or folder.name):
            if place.is_file():
                continue
            place.mkdir(parents=True, exist_ok=True)
            with locked(place, lambda: self.onward(0.0)):
                try:
                    place.mkdir(exist_ok=True)  # whoever held the lock may have given it up
                    is_new = not any(place.iterdir())  # the usual case, which needs no checks
                    if is_new or self._may_replace(place, has_report=bool(report)):
                        return self._write(place, report, fingerprint)
                finally:
                    with suppress(OSError):
                        place.rmdir()  # succeeds only if a failure has left it empty
        raise AssertionError("there is no last namesake")

    def _may_replace(self, folder: Path, has_report: bool) -> bool:
        """False for another recording's study. Raises LeadwatchError if something would be lost."""
        if ownership.is_anothers(folder, self.reader, self._origin(folder)):
            return False
        wanted = [names.SUMMARY, *names.TABLES, *names.FOR_OTHER_TOOLS, names.STORE]
        wanted += [*names.DENOISED] * self.options.denoise + [names.REPORT] * has_report
        ownership.refuse_to_lose_corrections(folder)
        ownership.refuse_to_overwrite(folder, wanted, ownership.own_files(folder, wanted), _REMEDY)
        return True

    def _write(
        self, folder: Path, report: Callable[[Study], str] | None, fingerprint: str
    ) -> Study:
        info, denoise = self.reader.info, self.options.denoise
        with Scratch(folder) as scratch:
            denoised = None
            if denoise:
                header = scratch.place("denoised.hea")
                denoised = scratch.keep(RecordWriter(header, info.fs_hz, info.leads, info.unit))
            found = self._find(scratch.text, denoised, folder)
            journal = Journal(None, found)
            study = Study(journal, self.reader)
            write_findings(scratch, study.view)
            if report and found.summary["complete"]:
                scratch.text(names.REPORT).write(report(study))
            if fingerprint:
                scratch.text(names.FINGERPRINT).write(fingerprint)
            written = [*map(ownership.describe, scratch.close())]
            identity = store.create(scratch.place(names.STORE), encode(found), written)
            present = {each.name for each in folder.iterdir()}
            earlier = ownership.own_files(folder, [n for n in names.OUTPUT_NAMES if n in present])
            ownership.refuse_to_overwrite(folder, (each.name for each in written), earlier, _REMEDY)
            for name in earlier:
                (folder / name).unlink()
            scratch.publish()
        journal.attach(folder, identity)
        return study

    def _find(
        self, file: Callable[[str], TextIO], denoised: RecordWriter | None, folder: Path | None
    ) -> Found:
        run = Run(self.reader, self.options, self.onward, self.block_s)
        gatherer, leads = Gatherer(run), self.reader.info.leads
        quality = QualityTable(file("quality.csv"), leads)
        measurements = MeasurementTable(file("measurements.csv"), leads)
        for lot in in_lots(self._watched(run, denoised), leads):
            for add in (gatherer.add, quality.add, measurements.add):
                add(lot)
        return gatherer.finish(self._origin(folder))

    def _watched(self, run: Run, denoised: RecordWriter | None) -> Iterator[Results]:
        for results in run:
            self.watch(results)
            if denoised:
                for block in results.denoised:
                    denoised.write(block)
            yield results

    def _origin(self, folder: Path | None) -> Origin | None:
        return Origin.of(self.path, self.overrides or Overrides(), folder) if self.path else None
