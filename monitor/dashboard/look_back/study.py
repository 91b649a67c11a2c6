"""Makes a study of a stay in the background, while monitoring goes on."""

from collections.abc import Callable
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QProgressDialog, QWidget

from leadwatch.dsp.warm_up import for_pipeline
from leadwatch.monitor.dashboard.sources.background import Job
from leadwatch.monitor.dashboard.style.canvas import plain_label, tell
from leadwatch.monitor.live.warm_up import WARM_UP
from leadwatch.monitor.settings import Settings
from leadwatch.monitor.ward.look_back.stay import Stay

if TYPE_CHECKING:
    from leadwatch.monitor.holter.study import Study


def study_in_background(
    window: QWidget, stay: Stay, folder: Path, settings: Settings, show: Callable[["Study"], object]
) -> None:
    from leadwatch.monitor.ward.look_back.saving import make_study

    stop, done_share = Event(), 0.0

    def onward(share: float) -> bool:
        nonlocal done_share
        done_share = share
        return not stop.is_set()

    def work() -> "Study | None":
        if not WARM_UP.wait_while(for_pipeline(settings.options()), lambda: onward(0)):
            return None
        # A reader of its own, since the dialog's moves on as more is monitored.
        return make_study(Stay(stay.path), folder, settings, onward)

    def done(study: "Study | None") -> None:
        progress.deleteLater()
        if study:
            show(study)

    def failed(problem: str) -> None:
        progress.deleteLater()
        tell(window, "No study", problem)

    progress = QProgressDialog("", "Cancel", 0, 100, window)
    progress.setLabel(plain_label(f"Saving and analysing {stay.label} in {folder}…"))
    progress.setWindowTitle("Making a study")
    progress.setWindowModality(Qt.WindowModality.NonModal)
    for ending in (progress.finished, progress.canceled, progress.destroyed):
        ending.connect(lambda *_: stop.set())
    progress.show()
    job = Job(progress, "Making the study", work, done, failed)
    job.timeout.connect(lambda: None if stop.is_set() else progress.setValue(int(99 * done_share)))
