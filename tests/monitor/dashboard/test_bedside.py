"""Names, looking back, the alarm log, and what asks before it ends monitoring."""

import csv

import numpy as np
import pytest
import segno
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from leadwatch.drivers.formats import open_file
from leadwatch.drivers.stream import Overrides
from leadwatch.monitor.dashboard.alarms.log import LogDialog
from leadwatch.monitor.dashboard.ending import EndingQuestion
from leadwatch.monitor.dashboard.look_back.stays import StaysDialog
from leadwatch.monitor.dashboard.look_back.view import LookBackDialog
from leadwatch.monitor.dashboard.sources.opener import BESIDE
from leadwatch.monitor.dashboard.sources.signal_form import SignalDialog
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.ward.address import MODULE_PX, AddressDialog
from leadwatch.monitor.dashboard.ward.patient_form import PatientDialog
from leadwatch.monitor.dashboard.workbench.window import Workbench
from tests.monitor.dashboard.rig import count_of, pixels, simulated, write_record
from tests.monitor.dashboard.test_review import save_as


def names(user):
    return [patient.session.name for patient in user.screen.patients]


def fill_in(user, name, bed, source=None):
    dialog = user.dialog(PatientDialog)
    dialog.name.setText(name)
    dialog.bed.setText(bed)
    dialog.source.setCurrentText(source or "")
    dialog.accept()
    return dialog


def test_whatever_would_end_monitoring_asks_and_enter_keeps_it(watch):
    user = watch("demo:clean", speed=1)
    user.wait_for_signal(0.1)
    for key in ("Ctrl+D", "Ctrl+W", "Ctrl+U", "Ctrl+Q"):
        user.press(key)
        question = user.dialog(EndingQuestion)
        assert "demo:clean" in question.text()
        QTest.keyClick(question, Qt.Key.Key_Return)
        user.wait_for_signal(user.snapshot.position_s + 0.2)
        assert user.window.isVisible() and names(user) == ["demo:clean"]
    user.press("Ctrl+D")
    user.agree(BESIDE)
    user.wait_until(lambda: names(user) == ["demo:clean", "demo"])
    user.window.close()
    user.agree()
    user.wait_until(lambda: not user.window.isVisible())


def test_a_file_that_stands_still_closes_without_a_question(reviewer):
    assert reviewer.window.close()


def test_patients_are_named_added_saved_and_opened_again(watch, tmp_path):
    user = watch("demo:clean", speed=1)
    user.press("N")
    fill_in(user, "<b>Ada</b>", "1")
    user.screen.shown.session.set_alarm_limits(user.screen.settings.with_alarm_limits(pause_s=2))
    user.press("Ctrl+N")
    assert "given to two" in fill_in(user, "Grace", "1", "demo:clean").problem.text()
    fill_in(user, "Grace", "2", "demo:clean")
    labels = ["Bed 1 · <b>Ada</b>", "Bed 2 · Grace"]
    user.wait_until(lambda: [tile.head.content.name for tile in user.screen.ward.tiles] == labels)
    user.press("Ctrl+S")
    save_as(user, tmp_path / "ward")
    later = watch()
    later.window.opener.open_files([str(tmp_path / "ward.toml")])
    later.wait_until(lambda: names(later) == labels)
    assert [each.settings.alarms.pause_s for each in later.screen.beds.sessions] == [2, 3]


def test_an_alarm_is_seen_again_from_the_log_while_monitoring_goes_on(watch, tmp_path):
    user = watch("demo:asystole", speed=30, keeps_history=True)
    user.wait_for_signal(95)
    user.screen.shown.session.set_speed(1)
    user.press("Shift+H")
    log = user.dialog(LogDialog)
    log.search.setText("demo:asystole Asystole")
    user.wait_until(lambda: log.table.topLevelItemCount() >= 2)
    log.table.setCurrentItem(log.table.topLevelItem(log.table.topLevelItemCount() - 1))
    log.strip.click()
    past = user.dialog(LookBackDialog)
    trace = past.leads.scene.trace
    assert trace.start_s < 12 < 17 < trace.end_s < user.snapshot.position_s - 60
    assert trace.beats and not any(13 < beat.time_s < 20 for beat in trace.beats)
    user.wait_until(lambda: past.banner.content and "Asystole" in past.banner.content.title)
    user.click(past.timeline, QPoint(round(past.timeline.x_of(40)), 40))
    assert past.end_s - past.span_s / 2 == pytest.approx(40, abs=0.5)
    assert np.nanmedian(past.timeline.period.trends.rate_bpm) == pytest.approx(68, abs=6)
    log.export.click()
    save_as(user, tmp_path / "log")
    with (tmp_path / "log.csv").open(encoding="utf-8") as file:
        assert "asystole" in [row["kind"] for row in csv.DictReader(file)]


def test_a_patient_who_has_left_opens_as_a_study(watch, tmp_path):
    user = watch("demo:clean", keeps_history=True)
    user.press("N")
    fill_in(user, "Ada", "1")
    user.wait_for_signal(20)
    user.press("Ctrl+W")
    user.agree()
    user.press("Shift+K")
    user.dialog(StaysDialog).accept()
    user.dialog(LookBackDialog).study_wanted.emit()
    workbench = user.dialog(Workbench)
    study = workbench.review.study
    assert study.folder.parent == tmp_path and study.view.summary["beats"] > 10
    assert study.view.details.patient == "Ada"
    workbench.close()


def test_a_source_that_states_no_rate_is_asked_about_and_keeps_its_name(watch, tmp_path):
    np.savetxt(path := tmp_path / "walk.txt", simulated("clean", 5)[:, 1], "%.3f")
    open_file(path, Overrides(fs_hz=250)).count_samples()  # any compiling is done here
    user = watch()
    user.press("Ctrl+N")
    fill_in(user, "Ada", "", str(path))
    dialog = user.dialog(SignalDialog)
    dialog.fields.rate.setText("250")
    dialog.accept()
    user.wait_until(lambda: names(user) == ["Ada"])


def test_an_alarm_that_is_over_looks_different_from_one_that_goes_on(watch):
    user, red = watch("demo:asystole", speed=1), theme.PRIORITY["high"]
    banner, session = user.screen.header.rhythm, user.screen.shown.session
    session._manager.set("asystole", "", 0)
    user.window.refresh()
    live = count_of(red, banner.grab().toImage(), 45)
    session._manager.set("asystole", None, 1)
    user.window.refresh()
    assert banner.content.title == "Ended: Asystole"
    assert 0 < count_of(red, banner.grab().toImage(), 45) < live / 5
    session._manager.set("bradycardia", "", 1)
    user.window.refresh()
    assert "now Bradycardia" in banner.content.detail


def test_a_tile_never_goes_above_the_standard_gain(watch, tmp_path):
    small = write_record(tmp_path / "small.hea", 0.2 * simulated("tachycardia", 30))
    user = watch(small, small, size=(1600, 900))
    user.wait_until(lambda: all(each.state == "ended" for each in user.screen.snapshots))
    assert {tile.numbers.content.scale for tile in user.screen.ward.tiles} == {"10 mm/mV"}


def test_trouble_with_a_recording_does_not_hide_the_advice(watch):
    user = watch("demo:swap", signal=None, speed=10)
    user.wait_until(lambda: "swapped" in user.view.notice.content.text)
    user.screen.shown.session.set_paused(True)
    one_row_px = user.view.notice.height()
    user.screen.shown.session.recording.fail("The disk is full.")
    user.window.refresh()
    trouble, advice, *_ = user.view.notice.content.lines
    assert "disk is full" in trouble.text and "swapped" in advice.text
    assert user.view.notice.height() > one_row_px


def test_the_address_is_shown_as_a_qr_code(watch):
    user = watch()
    user.press("Q")
    dialog = user.dialog(AddressDialog)
    dialog.switch.click()
    address = user.screen.beds.view.address
    assert address.startswith("http://127.0.0.1:") and dialog.address.text() == address
    middles = slice(MODULE_PX // 2, None, MODULE_PX)
    drawn = pixels(dialog.code.pixmap().toImage())[middles, middles, 0] == 0
    np.testing.assert_array_equal(drawn, list(segno.make_qr(address).matrix_iter()))
