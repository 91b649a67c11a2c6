"""The Holter report, made in the background while the window goes on."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from threading import Event

from PySide6.QtCore import QLocale, Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QMessageBox, QProgressDialog, QWidget

from leadwatch.dsp.warm_up import for_pipeline
from leadwatch.monitor.dashboard.patient import Patient
from leadwatch.monitor.dashboard.sources.background import Job
from leadwatch.monitor.dashboard.sources.memory import Request
from leadwatch.monitor.dashboard.style.canvas import plain_label, tell
from leadwatch.monitor.live.warm_up import WARM_UP
from leadwatch.monitor.settings import Settings


def reportable(patient: Patient) -> Request | None:
    """The file being replayed, or else the newest recording of a live source."""
    if patient.file:
        return patient.request
    recording = patient.session.recording.last
    return Request(str(recording.path)) if recording and recording.duration_s else None


def local_paper() -> str:
    country = QLocale.Country
    has_letter = (country.UnitedStates, country.Canada, country.Mexico, country.Philippines)
    return "Letter" if QLocale.system().territory() in has_letter else "A4"


@dataclass
class _Work:
    request: Request
    settings: Settings
    path: Path
    stop: Event = field(default_factory=Event)
    percent: int = 0
    paper: str = field(default_factory=local_paper)

    def run(self) -> list[str] | None:
        """The report's warnings; None if it was stopped."""
        from leadwatch.drivers.formats import open_file
        from leadwatch.monitor.holter import library
        from leadwatch.monitor.holter.outputs import Analysis
        from leadwatch.monitor.report import write_report

        file, overrides = Path(self.request.spec), self.request.overrides
        reader = open_file(file, overrides)
        if kept := library.find(library.folder_for(file, reader), file, overrides):
            kept.refresh()
            if kept.corrections or library.is_as(kept, self.settings.options()):
                return write_report(kept, self.path, self.paper)
        duration_s = max(reader.count_samples(), 1) / reader.info.fs_hz

        def note(done_s: float) -> bool:
            self.percent = min(int(100 * done_s / duration_s), 99)
            return not self.stop.is_set()

        if not WARM_UP.wait_while(for_pipeline(self.settings.options()), lambda: note(0)):
            return None
        study = Analysis(reader, self.settings.options(), file, overrides, note).in_memory()
        return None if self.stop.is_set() else write_report(study, self.path, self.paper)


def make_report(window: QWidget, request: Request, settings: Settings, path: Path) -> None:
    work = _Work(request, settings, path)
    progress = QProgressDialog("", "Cancel", 0, 100, window)
    progress.setLabel(plain_label(f"Analysing all of {Path(request.spec).name}…", wrap=False))
    progress.setWindowTitle("Holter report")
    progress.setWindowModality(Qt.WindowModality.NonModal)
    progress.finished.connect(lambda: work.stop.set())
    progress.canceled.connect(lambda: work.stop.set())
    progress.destroyed.connect(lambda: work.stop.set())
    progress.show()

    def done(warnings: list[str] | None) -> None:
        progress.deleteLater()
        if warnings is not None:
            standard = QMessageBox.StandardButton
            said = "\n\n".join([f"Saved {path}", *warnings])
            box = tell(window, "Holter report", said, standard.Open | standard.Close)
            show = partial(QDesktopServices.openUrl, QUrl.fromLocalFile(path))
            box.button(standard.Open).clicked.connect(lambda: show())

    def failed(problem: str) -> None:
        progress.deleteLater()
        tell(window, "No report", problem)

    job = Job(progress, "The report", work.run, done, failed)
    job.timeout.connect(lambda: None if work.stop.is_set() else progress.setValue(work.percent))
