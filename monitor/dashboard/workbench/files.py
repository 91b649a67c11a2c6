"""The workbench's dealings with files: the recording, the report and the tables."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.dashboard.sources.background import Job, Outcome
from leadwatch.monitor.dashboard.style.canvas import present, tell
from leadwatch.monitor.dashboard.workbench.review import Review
from leadwatch.monitor.holter.library import is_in_library
from leadwatch.monitor.holter.study import Study


def export_tables(study: Study) -> None:
    def report(study: Study) -> str:
        from leadwatch.monitor.report import report_html  # only if the folder has a report

        return report_html(study)

    study.export(report)


class Files:
    def __init__(self, window: QWidget, review: Review) -> None:
        self._window, self._review = window, review
        self.running = 0

    def ask_for_recording(self) -> None:
        study = self._review.study
        title = f"Where is the recording {study.info.name}?"
        dialog = QFileDialog(self._window, title, str(study.folder or ""))
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.fileSelected.connect(self._locate)
        present(dialog)

    def ask_to_save_report(self, paper: str | None) -> None:
        """As HTML with no paper."""
        study, suffix = self._review.study, "pdf" if paper else "html"
        folder = study.folder
        if folder is None or is_in_library(folder):
            from leadwatch.monitor.dashboard.sources.memory import Memory  # it loads pydantic

            folder = Memory.load().folder_to_save_in()
        dialog = QFileDialog(self._window, "Save the report", str(folder))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(suffix)
        stem = re.sub(r"[^\w-]+", "-", Path(study.info.name).stem)
        dialog.selectFile(f"{stem}-report.{suffix}")
        dialog.fileSelected.connect(lambda name: self.save_report(Path(name), paper or "A4"))
        present(dialog)

    def save_report(self, path: Path, paper: str) -> None:
        def work() -> list[str]:
            from leadwatch.monitor.report import write_report

            return write_report(self._review.study, path, paper)

        def done(warnings: list[str]) -> None:
            standard = QMessageBox.StandardButton
            text = "\n\n".join([f"Saved {path}", *warnings])
            box = tell(self._window, "Holter report", text, standard.Open | standard.Close)
            show = partial(QDesktopServices.openUrl, QUrl.fromLocalFile(path))
            box.button(standard.Open).clicked.connect(lambda: show())

        self._start("Writing the report", work, done)

    def export(self) -> None:
        study = self._review.study

        def done(_: object) -> None:
            self._review.said.emit(f"Exported to {study.folder}")

        self._start("Exporting", lambda: export_tables(study), done)

    def _start(
        self, doing: str, work: Callable[[], Outcome], done: Callable[[Outcome], None]
    ) -> None:
        def ended(then: Callable[[Any], object], outcome: object) -> None:
            self.running -= 1
            self._review.said.emit("")
            then(outcome)

        self.running += 1
        self._review.said.emit(f"{doing}…")
        failed = partial(tell, self._window, "That could not be done")
        Job(self._window, doing, work, partial(ended, done), partial(ended, failed))

    def _locate(self, name: str) -> None:
        try:
            self._review.study.locate(Path(name))
        except LeadwatchError as error:
            tell(
                self._window,
                "That is not the recording",
                f"{error} Press Ctrl+L to choose another.",
            )
            return
        self._review.open_recording()
        self._review.changed.emit()
