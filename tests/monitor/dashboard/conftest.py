import threading

import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from leadwatch.dsp.warm_up import DENOISER
from leadwatch.monitor.dashboard.app import application
from leadwatch.monitor.dashboard.window import Window
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.live.warm_up import WARM_UP
from leadwatch.monitor.settings import load_settings
from leadwatch.monitor.ward.history import History
from leadwatch.monitor.ward.ward import Ward
from tests.monitor.dashboard.rig import TWO_LEADS, User, simulated, write_record


@pytest.fixture(scope="session", autouse=True)
def compiled_denoiser():
    """So that no test's patience is spent on the compiler."""
    assert WARM_UP.wait([DENOISER], 600)


@pytest.fixture
def watch(qtbot, tmp_path, monkeypatch):
    """Opens the window on sources, and gives its user."""
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path / 'no-bus'}")
    windows = []

    def open_window(*specs, signal=TWO_LEADS, speed=20, size=(1280, 720), keeps_history=False):
        application()
        settings = load_settings()
        sessions = [Session.open(str(spec), settings, signal, speed) for spec in specs]
        ward = Ward(settings, History(settings.history) if keeps_history else None)
        windows.append(window := Window(sessions, settings, audible=False, ward=ward))
        window.opener.memory.save_folder = tmp_path
        window.resize(*size)
        window.show()
        return User(qtbot, window)

    yield open_window
    for window in windows:
        window.shut_down()
        window.close()
        window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    for thread in threading.enumerate():
        if thread.name == "The search":  # it must end while the system's bus is still hidden
            thread.join()


@pytest.fixture(scope="session")
def record(tmp_path_factory):
    """Two minutes, with an asystole at 12, 57 and 102 s."""
    return write_record(tmp_path_factory.mktemp("record") / "night.hea", simulated("asystole", 120))


@pytest.fixture
def reviewer(watch, record):
    """A user who has paused that record at 0:40, with its overview complete."""
    user = watch(record, speed=1)
    user.wait_for_signal(0.1)
    user.press("Space")
    user.screen.shown.session.seek(40)
    user.wait_until(lambda: user.screen.shown.session.overview().progress == 1)
    user.wait_for_seek()
    return user
