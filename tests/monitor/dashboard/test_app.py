import os
import re
import signal
import sys
from collections import Counter
from pathlib import Path

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QMessageBox

from leadwatch.drivers.formats import open_file
from leadwatch.monitor.dashboard.app import PICTURE_PX, run_dashboard, save_picture
from leadwatch.monitor.dashboard.screen import Screen
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.settings import load_settings
from tests.monitor.dashboard.rig import PATIENCE_MS, TWO_LEADS, count_of


@pytest.fixture
def session(qtbot):
    with Session.open("demo:clean", load_settings(), TWO_LEADS, speed=10) as session:
        qtbot.waitUntil(lambda: bool(session.snapshot().readings.rate_bpm), timeout=PATIENCE_MS)
        yield session


def test_a_timed_run_leaves_its_picture_and_stops_its_sources(session, tmp_path):
    run_dashboard([session], session.settings, seconds=0.3, screenshot=tmp_path / "end.png")
    assert count_of(theme.BEST, QImage(tmp_path / "end.png")) > 2000
    assert session.snapshot().state == "ended"


def test_a_picture_needs_no_window_and_leaves_the_session_running(session, tmp_path):
    save_picture([session], session.settings, tmp_path / "now.png")
    picture = QImage(tmp_path / "now.png")
    assert picture.size().toTuple() == PICTURE_PX and count_of(theme.BEST, picture) > 2000
    assert session.snapshot().state == "streaming"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signal to send")
def test_ctrl_c_closes_the_window_and_the_recording(session, tmp_path):
    session.recording.start(tmp_path / "cut.edf")
    QTimer.singleShot(700, lambda: os.kill(os.getpid(), signal.SIGINT))
    run_dashboard([session], session.settings)
    assert open_file(tmp_path / "cut.edf").count_samples() >= 250


@pytest.mark.qt_no_exception_capture
def test_a_fault_in_the_window_is_said_and_not_left_as_a_frozen_trace(session, monkeypatch):
    said = []

    def look():
        said.extend(
            w.text()
            for w in QApplication.topLevelWidgets()
            if isinstance(w, QMessageBox) and w.isVisible()
        )
        QApplication.exit()

    def break_it():
        monkeypatch.setattr(Screen, "show_traces", lambda _: 1 / 0)
        QTimer.singleShot(400, look)

    QTimer.singleShot(0, break_it)
    run_dashboard([session], session.settings)
    assert len(said) == 1 and "ZeroDivisionError" in said[0] and "leadwatch.log" in said[0]


def test_no_key_has_two_meanings(watch):
    actions = watch().window.commands.actions.values()
    keys = Counter(key.toString() for action in actions for key in action.shortcuts())
    assert "" not in keys and max(keys.values()) == 1


def test_the_manual_names_only_keys_that_exist(watch):
    actions = watch().window.commands.actions.values()
    keys = {key.toString() for action in actions for key in action.shortcuts()}
    manual = (Path(__file__).resolve().parents[3] / "docs" / "use.md").read_text("utf-8")
    cells = re.findall(r"^\| (`.*?) \|", manual, re.MULTILINE)
    named = {key for cell in cells for key in re.findall(r"`(.+?)`", cell)}
    assert len(named) > 30 and named <= keys


@pytest.mark.parametrize("specs", [(), ("demo",), ("demo", "demo:gap"), ("text:{}/absent",)])
def test_every_command_that_is_offered_can_be_given(watch, tmp_path, specs):
    user = watch(*(spec.format(tmp_path) for spec in specs))
    given = 0
    for title, action in user.window.commands.actions.items():
        user.window.refresh()
        if action.isEnabled() and not title.startswith(("Demo", "Quit", "Close", "Holter")):
            action.trigger()
            given += 1
            while dialog := QApplication.activeModalWidget():
                assert dialog.windowTitle() != "That could not be done"
                dialog.reject()
    assert given > 15 and not user.window.grab().isNull()
