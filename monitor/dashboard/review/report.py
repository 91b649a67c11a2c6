"""The Holter report. `analyze` makes it in a process of its own, so monitoring is not slowed."""

import json
import shutil
import sys
from pathlib import Path

from PySide6.QtCore import QObject, QProcess, QProcessEnvironment, Qt, QTemporaryDir, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QMessageBox, QProgressDialog, QWidget

from dsp.errors import LeadwatchError
from monitor.dashboard.patient import Patient
from monitor.dashboard.sources.memory import Request
from monitor.dashboard.style.canvas import plain_label, tell
from monitor.settings import Settings

_MOST_ERROR_CHARS = 800
_WIDE_COLUMNS = "2000"  # so that the command does not wrap its messages


def reportable(patient: Patient) -> Request | None:
    """The file being replayed, or else the newest recording of a live source."""
    if patient.file:
        return patient.request
    recording = patient.session.last_recording
    return Request(str(recording.path)) if recording and recording.duration_s else None


class ReportMaker(QObject):
    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._process: QProcess | None = None

    def make(self, request: Request, settings: Settings, path: Path) -> None:
        if self._process:
            raise LeadwatchError("A report is being made already. Wait for it, or cancel it.")
        folder = QTemporaryDir()
        config = Path(folder.filePath("settings.toml"))
        try:
            config.write_text(_as_toml(settings), "utf-8")
        except OSError as error:
            raise LeadwatchError(
                f"There is no room for temporary files: {error.strerror}."
            ) from error
        progress = QProgressDialog("", "Cancel", 0, 0, self._window)
        progress.setLabel(plain_label(f"Analysing all of {Path(request.spec).name}…", wrap=False))
        progress.setWindowTitle("Holter report")
        progress.setWindowModality(Qt.WindowModality.NonModal)
        progress.canceled.connect(self.cancel)
        progress.show()
        process = self._process = QProcess(self)

        def finish() -> None:
            if process.state() != QProcess.ProcessState.NotRunning:
                return
            is_wanted, self._process = self._process is process, None
            progress.deleteLater()
            process.deleteLater()
            if is_wanted:
                self._deliver(process, Path(folder.path()), path)
            folder.remove()

        environment = QProcessEnvironment.systemEnvironment()
        environment.insert("COLUMNS", _WIDE_COLUMNS)
        environment.insert("PYTHONUTF8", "1")
        process.setProcessEnvironment(environment)
        process.setProcessChannelMode(QProcess.ProcessChannelMode.MergedChannels)
        process.finished.connect(finish)
        process.errorOccurred.connect(
            lambda error: finish() if error == QProcess.ProcessError.FailedToStart else None
        )
        options = [f"--out={folder.filePath('out')}", f"--config={config}", *_flags(request)]
        command = ["-P", "-m", "monitor", "analyze", "--report", "--jobs=1", *options]
        process.start(sys.executable, [*command, "--", request.spec])

    def cancel(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            process.waitForFinished(1000)

    def _deliver(self, process: QProcess, folder: Path, path: Path) -> None:
        page = next(folder.rglob("*.html"), None)
        if page is None or process.exitCode() != 0:
            said = bytes(process.readAll().data()).decode(errors="replace").strip()
            tell(self._window, "No report", said[-_MOST_ERROR_CHARS:] or process.errorString())
            return
        try:
            shutil.copyfile(page, path)
        except OSError as error:
            advice = (
                f"{path} could not be written: {error.strerror}. Choose another folder or name."
            )
            tell(self._window, "No report", advice)
            return
        standard = QMessageBox.StandardButton
        box = tell(self._window, "Holter report", f"Saved {path}", standard.Open | standard.Close)
        url = QUrl.fromLocalFile(path)
        box.button(standard.Open).clicked.connect(lambda: QDesktopServices.openUrl(url))


def _flags(request: Request) -> list[str]:
    given = request.overrides
    values = {"fs": given.fs_hz, "unit": given.unit, "leads": ",".join(given.leads or ())}
    return [f"--{flag}={value}" for flag, value in values.items() if value]


def _as_toml(settings: Settings) -> str:
    """Every setting is a number, a switch or a plain word, which JSON and TOML spell alike."""
    return "".join(
        f"{section}.{key} = {json.dumps(value)}\n"
        for section, table in settings.model_dump().items()
        for key, value in table.items()
    )
