import sys
from threading import Event, Thread

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QInputDialog, QMessageBox

from leadwatch.drivers.devices.catalogue import load_profile
from leadwatch.drivers.formats import open_file
from leadwatch.drivers.simulator import open_demo
from leadwatch.drivers.stream import Overrides
from leadwatch.monitor.dashboard.sources.connect import ConnectDialog
from leadwatch.monitor.dashboard.sources.memory import Memory, Request, _store
from leadwatch.monitor.dashboard.sources.signal_form import SignalDialog
from tests.monitor.dashboard.rig import simulated


def drop(user, *paths):
    dropped = QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(path) for path in paths])
    keys = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    user.window.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, dropped, *keys))


def names(user):
    return [patient.session.name for patient in user.screen.patients]


def test_a_dropped_record_replaces_the_source_and_becomes_a_recent_file(watch, record):
    user = watch("demo")
    drop(user, record, record.with_suffix(".dat"))
    user.agree()
    user.wait_until(lambda: names(user) == ["night.hea"])
    user.wait_for_signal(0.2)
    assert Memory.load().recent_files == [Request(str(record))]


def test_a_file_with_no_rate_is_asked_about_once(watch, tmp_path):
    np.savetxt(path := tmp_path / "walk.txt", simulated("clean", 20)[:, 1], "%.3f")
    user = watch()
    drop(user, path)
    dialog = user.dialog(SignalDialog)
    assert "walk.txt" in dialog.question.text()
    dialog.fields.rate.setText("fast")
    dialog.accept()
    assert "'fast' is not a sampling rate" in dialog.problem.text()
    dialog.fields.rate.setText("250,0 Hz")
    dialog.fields.unit.setCurrentText("mV")
    dialog.accept()
    user.wait_for_signal(0.2)
    assert (user.snapshot.info.fs_hz, user.snapshot.info.unit) == (250, "mV")
    later = watch()
    drop(later, path)
    later.wait_for_signal(0.2)


def test_a_bad_file_is_refused_in_plain_text_and_monitoring_goes_on(watch, tmp_path):
    (path := tmp_path / "<b>empty.edf").touch()
    user = watch("demo")
    drop(user, path)
    user.agree()
    box = user.dialog(QMessageBox)
    assert "<b>empty.edf" in box.text() and box.textFormat() == Qt.TextFormat.PlainText
    assert names(user) == ["demo"]
    user.wait_for_signal(user.snapshot.position_s + 2)


@pytest.mark.parametrize("damage", [b"", b"\xff\xfe{", b"[]", b'{"recent_files": [7]}'])
def test_a_damaged_memory_is_only_forgotten(damage):
    Memory().note_file(Request("a.edf"))
    _store().write_bytes(damage)
    assert Memory.load().recent_files == []


def test_one_key_records_and_marks_go_into_the_file(watch, tmp_path):
    user = watch("demo:clean", speed=8)
    user.wait_for_signal(1)
    user.press("R")
    user.wait_until(lambda: user.snapshot.recording and user.snapshot.recording.duration_s > 2)
    assert any(text.startswith("REC") for text, _ in user.screen.header.source.content.facts)
    path = user.snapshot.recording.path
    user.press("Shift+M")
    dialog = user.dialog(QInputDialog)
    dialog.setTextValue("Stood up")
    dialog.accept()
    user.wait_until(lambda: user.trace.marks)
    user.press("R")
    assert user.snapshot.recording is None
    user.window.shut_down()
    assert path.parent == tmp_path
    assert [mark.text for mark in open_file(path).marks] == ["Stood up"]


def test_opening_a_file_never_ends_a_recording(watch, record):
    user = watch("demo:clean")
    user.wait_for_signal(1)
    user.press("R")
    drop(user, record)
    user.wait_until(lambda: len(names(user)) == 2)
    assert user.screen.patients[0].is_recording


def test_closing_the_last_source_offers_the_ways_to_open_one(watch):
    user = watch("demo")
    user.press("Ctrl+W")
    user.agree()
    assert user.screen.welcome.isVisible()
    user.press("Ctrl+D")
    user.wait_until(lambda: names(user) == ["demo"])


@pytest.fixture
def board():
    from leadwatch.drivers.emulation.emulator import Emulator

    emulator, stop = (
        Emulator(load_profile("olimex"), open_demo("clean", Overrides(leads=("II",)))),
        Event(),
    )
    thread = Thread(target=emulator.run, args=(stop,))
    thread.start()
    yield emulator.port.address
    stop.set()
    thread.join()


@pytest.mark.skipif(sys.platform != "linux", reason="the emulators need Linux")
def test_connecting_opens_the_set_up_view_and_is_remembered(watch, board):
    user = watch()
    user.press("Ctrl+K")
    dialog = user.dialog(ConnectDialog)
    user.wait_until(lambda: "Bluetooth" in dialog.problem.text())
    dialog.kind.setCurrentIndex(dialog.kind.findData("olimex"))
    dialog.address.setText(board)
    dialog.accept()
    user.wait_for_signal(0.5)
    assert user.view.torso.isVisible()
    later = watch()
    later.press("Ctrl+K")
    dialog = later.dialog(ConnectDialog)
    assert (dialog.kind.currentData(), dialog.address.text()) == ("olimex", board)


def test_one_devices_rate_is_not_carried_to_another(watch):
    Memory(last_device=Request("text:absent", Overrides(fs_hz=125))).save()
    user = watch()
    user.press("Ctrl+K")
    dialog = user.dialog(ConnectDialog)
    assert dialog.fields.overrides() == Overrides(fs_hz=125)
    dialog.kind.setCurrentIndex(dialog.kind.findData("polar-h10"))
    assert (dialog.fields.overrides(), dialog.address.text()) == (Overrides(), "")


def test_a_port_that_is_absent_says_what_to_do(watch, tmp_path):
    user = watch(f"olimex:{tmp_path / 'absent'}", signal=Overrides())
    user.wait_until(lambda: "Plug" in user.leads.message)
    assert user.view.verdict.content.standing == "unknown"
