import shutil
import subprocess

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QInputDialog, QMessageBox

from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.dashboard.menus.review import parse_time
from leadwatch.monitor.dashboard.traces.export import export_pdf
from leadwatch.monitor.live.snapshot import Trace
from tests.monitor.dashboard.rig import pixels


def middle_s(user):
    return user.trace.end_s - user.view.span_s / 2


def save_as(user, path):
    dialog = user.dialog(QFileDialog)
    dialog.findChild(object, "fileNameEdit").setText(str(path))
    dialog.accept()


def test_a_click_on_the_overview_goes_there_with_its_readings(reviewer):
    timeline = reviewer.view.timeline
    reviewer.click(timeline, QPoint(round(timeline.x_of(85)), 40))
    reviewer.wait_for_seek()
    assert middle_s(reviewer) == pytest.approx(85, abs=0.3)
    assert reviewer.view.side.rate.content.rate_bpm == pytest.approx(68, abs=6)
    assert reviewer.view.side.measurements.content.qrs_ms is not None


def test_keys_step_and_jump_between_events(reviewer):
    reviewer.press("Right", "Right", "Left")
    reviewer.wait_for_seek()
    assert reviewer.trace.end_s == pytest.approx(41, abs=0.05)
    reviewer.press("E")
    reviewer.wait_for_seek()
    assert middle_s(reviewer) == pytest.approx(57, abs=1.5)
    reviewer.press("Shift+E")
    reviewer.wait_for_seek()
    assert middle_s(reviewer) < 30
    reviewer.press("End", "E")
    assert reviewer.screen.status.content[0][0] == "No later event"


def test_a_typed_time_is_gone_to(reviewer):
    reviewer.press("G")
    dialog = reviewer.dialog(QInputDialog)
    dialog.setTextValue("1:20")
    dialog.accept()
    reviewer.wait_for_seek()
    assert middle_s(reviewer) == pytest.approx(80, abs=0.05)


@pytest.mark.parametrize(("text", "time_s"), [("90", 90), (" 1:30,5 ", 90.5), ("23:00:01", 82801)])
def test_times_are_read_in_their_usual_forms(text, time_s):
    assert parse_time(text) == time_s


@pytest.mark.parametrize("text", ["", "noon", "-3", "1:2:3:4", "nan", "9" * 400])
def test_anything_else_is_not_a_time(text):
    with pytest.raises(LeadwatchError, match="not a time"):
        parse_time(text)


def test_play_starts_an_ended_recording_again(reviewer):
    reviewer.press("End")
    reviewer.wait_for_seek()
    reviewer.screen.shown.session.set_paused(False)
    reviewer.wait_until(lambda: reviewer.snapshot.state == "ended")
    reviewer.press("Space")
    reviewer.wait_until(lambda: reviewer.snapshot.position_s < 20)
    assert reviewer.snapshot.state == "streaming"


def test_dragged_calipers_measure_time_and_amplitude(reviewer):
    layout, leads = reviewer.leads.scene.layout, reviewer.leads
    start = QPoint(200, round(layout.blocks[0].baseline(0)))
    end = start + QPoint(round(20 * layout.px_per_mm), -round(10 * layout.px_per_mm))
    QTest.mousePress(leads, Qt.MouseButton.LeftButton, pos=start)
    QTest.mouseMove(leads, end)
    QTest.mouseRelease(leads, Qt.MouseButton.LeftButton, pos=end)
    time_ms, rate_bpm, rise_mv = (
        float(part.split()[0]) for part in leads.calipers.reading(True).split("·")
    )
    assert (time_ms, rate_bpm, rise_mv) == pytest.approx((800, 75, 1), rel=0.02)


def test_calipers_by_key_start_on_one_beat_and_move(reviewer):
    reviewer.press("C")
    first = reviewer.leads.calipers
    assert first.end.time_s - first.start.time_s == pytest.approx(60 / 68, abs=0.15)
    reviewer.press("Shift+Right")
    assert reviewer.leads.calipers.start == first.start
    assert reviewer.leads.calipers.end.time_s > first.end.time_s


def test_reference_annotations_stand_beside_our_beats(watch, data):
    user = watch(data / "mitdb" / "106.hea", signal=Overrides())
    user.wait_until(
        lambda: user.leads.scene and len(user.trace.reference) > 4 and user.trace.start_s > 5
    )
    ours_s = np.array([beat.time_s for beat in user.trace.beats])
    assert all(np.abs(ours_s - note.time_s).min() < 0.1 for note in user.trace.reference[1:-2])
    user.press("Shift+W")
    assert not user.trace.reference


def test_the_strip_is_exported_as_a_picture_and_a_pdf(reviewer, tmp_path):
    reviewer.press("Ctrl+E")
    save_as(reviewer, tmp_path / "strip")
    assert QImage(tmp_path / "strip.png").width() == reviewer.leads.width()
    reviewer.press("Ctrl+P")
    save_as(reviewer, tmp_path / "strip")
    assert (tmp_path / "strip.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.skipif(not shutil.which("pdftoppm"), reason="poppler's pdftoppm is not installed")
def test_the_pdf_is_at_true_scale(qapp, tmp_path):
    samples = np.zeros((5000, 1))
    samples[1000:3000] = 1.5
    trace = Trace(first_sample=0, fs_hz=500, leads=("II",), samples=samples, band="monitor")
    export_pdf(trace, 0, "square", True, tmp_path / "square.pdf")
    command = ["pdftoppm", "-r", "254", "-png", "-singlefile", "square.pdf", "page"]
    subprocess.run(command, cwd=tmp_path, check=True)
    page = pixels(QImage(tmp_path / "page.png"))  # ten dots a millimetre
    assert page.shape[:2] == pytest.approx((2100, 2970), abs=4)
    ink = page[180:470, 600:2700, 0] < 100
    rows, columns = np.flatnonzero(ink.any(axis=1)), np.flatnonzero(ink[:170].any(axis=0))
    assert (np.ptp(rows) / 10, np.ptp(columns) / 10) == pytest.approx((15, 100), abs=0.4)


@pytest.mark.parametrize(("seconds", "pages"), [(10.3, 1), (17, 2)])
def test_a_printed_strip_has_no_stub_of_a_last_row(qapp, tmp_path, seconds, pages):
    samples = np.zeros((round(100 * seconds), 6))
    trace = Trace(first_sample=0, fs_hz=100, leads=tuple("abcdef"), samples=samples, band="monitor")
    export_pdf(trace, 0, "strip", True, tmp_path / "strip.pdf")
    assert (tmp_path / "strip.pdf").read_bytes().count(b"/Type /Page\n") == pages


def test_a_strip_that_cannot_be_written_says_why(reviewer, tmp_path):
    with pytest.raises(LeadwatchError, match="Choose another folder"):
        export_pdf(reviewer.trace, 30, "night", True, tmp_path / "absent" / "strip.pdf")


def test_the_holter_report_is_made_while_the_window_goes_on(reviewer, tmp_path):
    reviewer.press("Ctrl+T")
    save_as(reviewer, tmp_path / "report")
    reviewer.press("Right")
    reviewer.wait_for_signal(40.9)
    assert reviewer.dialog(QMessageBox).text() == f"Saved {tmp_path / 'report.pdf'}"
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")
