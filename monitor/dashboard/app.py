"""The ways into the dashboard: a window, or a picture of one."""

import time
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from leadwatch.monitor.dashboard.qt import (
    PICTURE_PX,
    application,
    faults_are_shown,
    fit_to_screen,
    interrupts_end_it,
)
from leadwatch.monitor.dashboard.traces.export import save_image
from leadwatch.monitor.dashboard.window import Window
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.settings import Settings
from leadwatch.monitor.ward.file import Admission
from leadwatch.monitor.ward.ward import Ward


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
        fit_to_screen(window)
        window.show()
        if question:
            window.opener.ask(*question)
        if seconds is not None:
            _end_after(window, seconds)
        with interrupts_end_it(), faults_are_shown(window):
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
    """The time counts from when the sources start, as `Snapshot.elapsed_s` does."""
    began_s = time.monotonic()

    def check() -> None:
        nonlocal began_s
        if not all(each.elapsed_s for each in window.content.snapshots):
            began_s = time.monotonic()
        if time.monotonic() - began_s >= seconds:
            QApplication.exit()

    window.timer.timeout.connect(check)
