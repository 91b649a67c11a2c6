"""What every window of the program needs from Qt: a display, the application, and a way out."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import TracebackType

from PySide6.QtWidgets import QApplication, QWidget

from leadwatch.monitor.dashboard.style.canvas import tell
from leadwatch.monitor.dashboard.style.theme import apply_theme
from leadwatch.monitor.live.faults import explain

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


def fit_to_screen(window: QWidget) -> None:
    room = QApplication.primaryScreen().availableSize()
    if QApplication.platformName() == "offscreen":
        window.resize(*PICTURE_PX)
    else:
        window.resize(room if room.width() < PICTURE_PX[0] else room * _SCREEN_SHARE)


@contextmanager
def interrupts_end_it() -> Iterator[None]:
    numbers = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(number, lambda *_: QApplication.exit()) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


@contextmanager
def faults_are_shown(window: QWidget) -> Iterator[None]:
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
