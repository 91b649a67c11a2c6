"""The ways from the dashboard into the workbench, which opens beside it."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QCoreApplication, Qt, QTimer
from PySide6.QtWidgets import QFileDialog, QProgressDialog, QWidget

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.dashboard.patient import Patient
from leadwatch.monitor.dashboard.sources.background import Job
from leadwatch.monitor.dashboard.style.canvas import plain_label, present, tell

if TYPE_CHECKING:
    from leadwatch.monitor.holter.study import Study

_POLL_MS = 100


def show_study(parent: QWidget, study: "Study", time_s: float | None = None) -> None:
    from leadwatch.monitor.dashboard.workbench.app import show_workbench
    from leadwatch.monitor.dashboard.workbench.window import Workbench

    for shown in parent.window().findChildren(Workbench):
        if shown.isVisible() and study.folder and shown.review.study.folder == study.folder:
            shown.activateWindow()
            return
    try:
        window = Workbench(study, parent.window())
    except LeadwatchError as error:
        tell(parent, "The study could not be opened", str(error))
        return
    window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    if application := QCoreApplication.instance():
        application.aboutToQuit.connect(window.shut_down)
    show_workbench(window)
    if time_s is not None:
        window.review.jump(window.review.nearest_beat_s(time_s, 1))


def open_study(parent: QWidget, folder: Path) -> None:
    def work() -> "Study":
        from leadwatch.monitor.holter.study import Study

        return Study.open(folder)

    def failed(problem: str) -> None:
        tell(parent, "The study could not be opened", problem)

    Job(parent, "Opening the study", work, lambda study: show_study(parent, study), failed)


def ask_for_study(parent: QWidget, folder: Path) -> None:
    dialog = QFileDialog(parent, "Open a study: a folder that `analyze` wrote", str(folder))
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.fileSelected.connect(lambda name: open_study(parent, Path(name)))
    present(dialog)


def review_file(parent: QWidget, patient: Patient, time_s: float) -> None:
    """Open the study of the file being replayed, as soon as its analysis has finished."""
    session = patient.session
    if (kept := session.file_study) is None:
        return
    session.set_paused(True)
    waiting = QProgressDialog("", "Cancel", 0, 100, parent)
    waiting.setLabel(plain_label(f"Analysing all of {session.name}…", wrap=False))
    waiting.setWindowTitle("Workbench")
    waiting.setWindowModality(Qt.WindowModality.NonModal)
    timer = QTimer(waiting, interval=_POLL_MS)

    def look() -> None:
        overview = session.overview()
        problem = kept.problem or (overview.error if overview else "")
        if kept.is_ready or problem or waiting.wasCanceled():
            timer.stop()
            waiting.reset()
            waiting.deleteLater()
        if kept.is_ready and kept.study:
            show_study(parent, kept.study, time_s)
        elif problem:
            tell(parent, "The file has no study", problem)
        elif timer.isActive() and overview:
            waiting.setValue(int(99 * overview.progress))

    timer.timeout.connect(look)
    timer.start()
    waiting.setMinimumDuration(_POLL_MS * 2)
