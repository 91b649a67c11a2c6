"""The ways into the dashboard: a window, or a picture of one."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from leadwatch.monitor.dashboard.style.canvas import tell
from leadwatch.monitor.dashboard.style.theme import apply_theme
from leadwatch.monitor.dashboard.traces.export import save_image
from leadwatch.monitor.dashboard.window import Window
from leadwatch.monitor.live.faults import explain
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.settings import Settings
from leadwatch.monitor.ward.file import Admission
from leadwatch.monitor.ward.ward import Ward

PICTURE_PX = (1600, 900)
_SCREEN_SHARE = 0.9
_PROBE = "from PySide6.QtGui import QGuiApplication; QGuiApplication([])"
_PROBE_S = 20


def display_problem() -> str:
    """Why no window can be opened; empty if one can."""
    if sys.platform != "linux" or QApplication.instance():
        return ""
    if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        return "There is no display."
    # Qt aborts the process when it cannot reach the display, so another process tries first.
    try:
        probe = subprocess.run(
            [sys.executable, "-c", _PROBE], capture_output=True, timeout=_PROBE_S
        )
    except subprocess.TimeoutExpired:
        return "The display does not answer."
    if probe.returncode == 0:
        return ""
    if b"could not connect to display" in probe.stderr:
        return "The display cannot be reached. Check the variable DISPLAY."
    return "Qt cannot open a window. `make demo` names the system libraries that it needs."


def application(offscreen: bool = False) -> QApplication:
    """The one Qt application, in Leadwatch's colours."""
    running = QApplication.instance()
    if not isinstance(running, QApplication):
        running = QApplication(["leadwatch", *(["-platform", "offscreen"] if offscreen else [])])
    if running.applicationName() != "Leadwatch":
        running.setApplicationName("Leadwatch")
        apply_theme(running)
    return running


def run_dashboard(
    sessions: Sequence[Session],
    settings: Settings,
    *,
    seconds: float | None = None,
    screenshot: Path | None = None,
    ward: Ward | None = None,
    question: tuple[str, Admission] | None = None,
) -> None:
    """Show the sessions until the window is closed or `seconds` have passed, then stop them all.

    `question` is what the user must say about a source before it can be opened.
    """
    qt = application()
    window = Window(sessions, settings, ward=ward)
    try:
        room = qt.primaryScreen().availableSize()
        if qt.platformName() == "offscreen":
            window.resize(*PICTURE_PX)
        else:
            window.resize(room if room.width() < PICTURE_PX[0] else room * _SCREEN_SHARE)
        window.show()
        if question:
            window.opener.ask(*question)
        if seconds is not None:
            _end_after(window, seconds)
        with _interrupts_end_it(), _faults_are_shown(window):
            qt.exec()
        if screenshot:
            _save(window, screenshot)
    finally:
        window.hide()
        window.shut_down()
        window.deleteLater()


def save_picture(sessions: Sequence[Session], settings: Settings, path: Path) -> None:
    """The dashboard as it would look now. It needs no display, and leaves the sessions running."""
    application(offscreen=True)
    window = Window(sessions, settings, audible=False)
    window.timer.stop()
    window.resize(*PICTURE_PX)
    try:
        _save(window, path)
    finally:
        window.hide()
        window.deleteLater()


def _save(window: Window, path: Path) -> None:
    window.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen, not window.isVisible())
    window.setWindowState(window.windowState() & ~Qt.WindowState.WindowMinimized)
    window.show()
    for _ in range(2):  # the first pass settles the sizes on which the second draws
        window.refresh()
        QApplication.processEvents()
    save_image(window.grab().toImage(), path)


def _end_after(window: Window, seconds: float) -> None:
    """The time counts from when the sources start, and so leaves out any compiling."""
    began_s = time.monotonic()

    def check() -> None:
        nonlocal began_s
        snapshots = window.content.snapshots
        if any(
            each.state == "compiling" or (each.state == "starting" and not each.elapsed_s)
            for each in snapshots
        ):
            began_s = time.monotonic()
        if time.monotonic() - began_s >= seconds:
            QApplication.exit()

    window.timer.timeout.connect(check)


@contextmanager
def _interrupts_end_it() -> Iterator[None]:
    numbers = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(number, lambda *_: QApplication.exit()) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


@contextmanager
def _faults_are_shown(window: Window) -> Iterator[None]:
    """Qt would print an exception and carry on, leaving a trace frozen with no word said."""
    seen: set[type[BaseException]] = set()

    def show(kind: type[BaseException], error: BaseException, _: TracebackType | None) -> None:
        if isinstance(error, Exception) and kind not in seen:
            seen.add(kind)
            tell(window, "The screen may be out of date", explain(error, "The dashboard"))

    before, sys.excepthook = sys.excepthook, show
    try:
        yield
    finally:
        sys.excepthook = before
