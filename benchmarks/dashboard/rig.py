"""A real window, and the means to time what it paints."""

import os
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from PySide6.QtCore import QEvent, QEventLoop, QTimer

from leadwatch.dsp.warm_up import for_pipeline
from leadwatch.monitor.dashboard.qt import application, display_problem
from leadwatch.monitor.dashboard.sources.memory import Memory
from leadwatch.monitor.dashboard.window import Window
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.live.warm_up import WARM_UP
from leadwatch.monitor.ward.ward import Ward

FULL_HD = (1920, 1080)


class Forgetful(Memory):
    """Keeps a benchmark's files out of the user's recent ones."""

    def save(self) -> None:
        pass


class TimedWindow(Window):
    """A frame is one tick of the window's timer, and the painting and flushing that it causes."""

    def __init__(self, sessions: Sequence[Session], ward: Ward | None = None) -> None:
        self.frames: list[tuple[float, float]] = []  # when each was done, and its cost in ms
        self._prepared_s: float | None = None
        super().__init__(sessions, sessions[0].settings, audible=False, ward=ward)

    def tick(self) -> None:
        began_s = time.perf_counter()
        super().tick()
        self._prepared_s = time.perf_counter() - began_s

    def event(self, event: QEvent) -> bool:
        if event.type() != QEvent.Type.UpdateRequest or self._prepared_s is None:
            return super().event(event)
        began_s = time.perf_counter()
        handled = super().event(event)
        done_s = time.perf_counter()
        self.frames.append((done_s, 1000 * (done_s - began_s + self._prepared_s)))
        self._prepared_s = None
        return handled


@contextmanager
def shown(sessions: Sequence[Session], ward: Ward | None = None) -> Iterator[TimedWindow]:
    """A 1920×1080 window, once every session streams."""
    WARM_UP.wait(for_pipeline(sessions[0].settings.options()), 900)
    qt = application(offscreen=bool(display_problem()))
    window = TimedWindow(sessions, ward)
    window.opener.memory = Forgetful()
    print(
        f"Qt platform {qt.platformName()}, {os.cpu_count()} cores, Python {sys.version.split()[0]}"
    )
    try:
        window.resize(*FULL_HD)
        window.show()
        while not all(snapshot.info for snapshot in window.content.snapshots):
            if failed := [
                each.message for each in window.content.snapshots if each.state == "failed"
            ]:
                raise SystemExit(failed[0])
            run_for(0.1)
        yield window
    finally:
        window.hide()
        window.shut_down()


def run_for(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def centiles(values_ms: Sequence[float]) -> str:
    median, high, top = np.percentile(values_ms, (50, 95, 99))
    return f"median {median:.1f} ms, 95th centile {high:.1f} ms, 99th {top:.1f} ms"
