"""The real window, worked as a user would work it."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QKeySequence
from PySide6.QtTest import QTest

from leadwatch.drivers.formats.wfdb.writer import RecordWriter
from leadwatch.drivers.simulator import open_demo
from leadwatch.drivers.stream import Overrides
from leadwatch.monitor.dashboard.ending import END, EndingQuestion

PATIENCE_MS = 60_000
TWO_LEADS = Overrides(fs_hz=250, leads=("I", "II"))


class User:
    def __init__(self, qtbot, window):
        self.qtbot, self.window, self.screen = qtbot, window, window.content
        self.view, self.leads = self.screen.view, self.screen.view.leads

    @property
    def snapshot(self):
        return self.screen.shown.snapshot

    @property
    def trace(self):
        return self.leads.scene.trace

    def wait_until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def wait_for_signal(self, seconds):
        self.wait_until(lambda: self.leads.scene and self.trace.end_s >= seconds)
        self.window.refresh()

    def wait_for_seek(self):
        self.wait_until(lambda: not self.screen.shown.session.snapshot().playback.seeking)
        self.settle()

    def settle(self):
        """Until a paused or ended trace has come to rest."""
        session, before_s = self.screen.shown.session, None
        while (now_s := session.snapshot().position_s) != before_s:
            before_s = now_s
            self.qtbot.wait(120)
        self.window.refresh()

    def press(self, *keys):
        for key in keys:
            self.window.activateWindow()
            self.wait_until(self.window.isActiveWindow)
            self.window.refresh()
            QTest.keySequence(self.window.focusWidget() or self.window, QKeySequence(key))

    def click(self, widget, *at):
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier, *at)

    def agree(self, way=END):
        self.dialog(EndingQuestion).ways[way].click()

    def dialog(self, kind):
        def found():
            return [each for each in self.window.findChildren(kind) if each.isVisible()]

        self.wait_until(found)
        return found()[-1]


def simulated(scenario, seconds, signal=TWO_LEADS):
    return np.concatenate(list(open_demo(scenario, signal, seconds).blocks()))


def write_record(path, samples, signal=TWO_LEADS):
    with RecordWriter(path, signal.fs_hz, signal.leads) as writer:
        writer.write(samples)
    return path


def pixels(image):
    """Rows, columns, and red, green and blue."""
    image = image.convertToFormat(QImage.Format.Format_RGBX8888)
    shape = image.height(), image.width(), 4
    return np.frombuffer(image.constBits(), np.uint8).reshape(shape)[..., :3].astype(int)


def count_of(colour, image, tolerance=12):
    return int((np.abs(pixels(image) - colour.getRgb()[:3]).max(axis=2) <= tolerance).sum())
