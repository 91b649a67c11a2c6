"""`leadwatch FOLDER`: the workbench as the program's one window."""

from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from leadwatch.monitor.dashboard import qt
from leadwatch.monitor.dashboard.workbench.window import Workbench
from leadwatch.monitor.holter.study import Study

_SETTLING_MS = 20


def show_workbench(window: Workbench) -> None:
    qt.fit_to_screen(window)
    window.show()
    if window.review.missing and QApplication.platformName() != "offscreen":
        window.files.ask_for_recording()


def run_workbench(
    study: Study, *, seconds: float | None, screenshot: Path | None, offscreen: bool
) -> None:
    """Until the window is closed or `seconds` have passed. Off screen, only for the picture."""
    application = qt.application(offscreen)
    window = Workbench(study)
    try:
        show_workbench(window)
        if seconds is not None:
            QTimer.singleShot(round(1000 * min(seconds, 2e6)), window, QApplication.exit)
        with qt.interrupts_end_it(), qt.faults_are_shown(window):
            if not offscreen:
                application.exec()
        if screenshot:
            _save(window, screenshot)
    finally:
        window.hide()
        window.shut_down()
        window.deleteLater()


def _save(window: Workbench, path: Path) -> None:
    from leadwatch.monitor.dashboard.traces.export import save_image

    shapes = window.review.shapes
    while shapes and not shapes.is_complete:
        waiting = QEventLoop()
        QTimer.singleShot(_SETTLING_MS, waiting.quit)
        waiting.exec()
    save_image(window.grab().toImage(), path)
