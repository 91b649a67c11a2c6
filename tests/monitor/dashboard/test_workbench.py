"""The workbench, worked by keyboard and mouse as a reviewer would."""

import shutil
from datetime import datetime

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtGui import QImage, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QInputDialog, QMessageBox

from leadwatch.drivers.formats.wfdb.annotations import AnnotationWriter
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.dashboard.qt import application
from leadwatch.monitor.dashboard.workbench.clock import Clock
from leadwatch.monitor.dashboard.workbench.events import rhythm_words
from leadwatch.monitor.dashboard.workbench.pane import COLOURS
from leadwatch.monitor.dashboard.workbench.window import PAGES, Workbench
from leadwatch.monitor.holter.study import Study
from tests.monitor.dashboard.rig import PATIENCE_MS, count_of, simulated, write_record
from tests.monitor.holter.rig import leadwatch, summary


class Reviewer:
    def __init__(self, qtbot, window):
        self.qtbot, self.window, self.review = qtbot, window, window.review
        self.wait_until(lambda: window.is_settled)

    @property
    def view(self):
        return self.review.view

    def wait_until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def press(self, *keys):
        self.window.activateWindow()
        self.wait_until(self.window.isActiveWindow)
        for key in keys:
            QTest.keySequence(self.window.focusWidget(), QKeySequence(key))
            self.window.repaint()

    def dialog(self, kind):
        def found():
            return [each for each in self.window.findChildren(kind) if each.isVisible()]

        self.wait_until(found)
        return found()[-1]

    def answer(self, key, text):
        self.press(key)
        dialog = self.dialog(QInputDialog)
        dialog.setTextValue(text)
        dialog.accept()

    def choose_file(self, key, path):
        self.press(key)
        dialog = self.dialog(QFileDialog)
        dialog.hide()
        dialog.fileSelected.emit(str(path))


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    """A minute of bigeminy, and then a minute with an asystole from about 72 s."""
    home = tmp_path_factory.mktemp("study")
    write_record(
        home / "day.hea", np.vstack([simulated("bigeminy", 60), simulated("asystole", 50)])
    )
    assert leadwatch("analyze", home / "day.hea", "--out", home) == 0
    return home


@pytest.fixture
def open_study(qtbot):
    windows = []

    def open_window(folder):
        application()
        windows.append(window := Workbench(Study.open(folder)))
        window.resize(1280, 720)
        window.show()
        return Reviewer(qtbot, window)

    yield open_window
    for window in windows:
        window.close()
        window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def folder(analysed, tmp_path):
    return shutil.copytree(analysed / "day", tmp_path / "day")


@pytest.fixture
def user(open_study, folder):
    return open_study(folder)


def go_to_class(user, beat_class):
    place = [each.beat_class for each in user.window.cards.classes].index(beat_class)
    user.press("1", "Home", *["Right"] * place)
    return user.window.cards.classes[place]


def test_one_key_relabels_a_class_everywhere_and_undo_brings_it_back(user, folder):
    card, found = go_to_class(user, "V"), user.view.summary
    orange = count_of(COLOURS["V"], user.window.grab().toImage())
    user.press("S")
    assert set(Study.open(folder).view.beats["beat_class"][card.rows]) == {"S"}
    assert count_of(COLOURS["V"], user.window.grab().toImage()) < orange / 2
    assert "ventricular_bigeminy" not in {each.event.kind for each in user.window.events.entries}
    user.press("Ctrl+Z")
    assert user.view.summary == found
    user.press("Ctrl+Y")
    user.window.close()
    assert summary(folder)["beat_classes"]["S"] >= len(card.rows)


def test_labelling_a_class_normal_leaves_its_early_beats(user):
    card = go_to_class(user, "N")
    times_s = user.review.times_s[card.rows]
    user.review.correct(lambda study: study.relabel("S", times_s=times_s[3]))
    user.review.correct(lambda study: study.relabel("Q", times_s=times_s[4]))
    user.press("N")
    assert user.view.beats["beat_class"][card.rows[3:5]].tolist() == ["S", "N"]


def test_beats_merged_into_the_wrong_class_come_first_and_can_be_parted_again(user):
    wide, cards = go_to_class(user, "V"), user.window.cards
    wide_s = set(user.review.times_s[wide.rows])
    user.press("Space", "Home", "J", "Return")
    assert set(user.window.beats.times_s[: len(wide_s)]) == wide_s
    user.press(*["Shift+Right"] * (len(wide_s) - 1), "T", "Esc")
    assert wide_s in [set(user.review.times_s[each.rows]) for each in cards.classes]
    user.press("Ctrl+Z", "Home", "T")
    assert wide_s in [set(user.review.times_s[each.rows]) for each in cards.classes]


def test_a_beat_is_relabelled_removed_and_found_again_on_the_trace(user):
    user.answer("G", "3")
    user.press("Right", "Right")
    time_s, count = user.review.cursor_s, len(user.view.beats)
    user.press("P")
    assert user.view.beats_between(time_s, time_s + 0.01)["beat_class"].tolist() == ["P"]
    user.press("Delete", "Left")
    assert len(user.view.beats) == count - 1
    user.press("A")
    assert len(user.view.beats) == count
    assert user.review.cursor_s == pytest.approx(time_s, abs=0.03)


def test_each_press_fills_in_the_next_of_several_missed_beats(user):
    missed_s = user.review.times_s[3:6]
    user.review.correct(lambda study: study.remove_beats(missed_s))
    user.press("5", "Home", "Right", "Right", "Right", "A", "A", "A")
    assert user.review.times_s[3:6] == pytest.approx(missed_s, abs=0.03)


def test_a_stretch_is_selected_across_a_jump_and_marked_or_excluded(user):
    user.answer("G", "10")
    user.press("Space")
    user.answer("G", "0:50")
    user.press("F")
    assert user.view.fibrillation_s.ravel() == pytest.approx([10, 50], abs=0.3)
    user.press("Left", "Shift+F", "Shift+Left", "Shift+Left", "X")
    assert len(user.view.fibrillation_s) == 0
    assert len(user.view.found.beats) - len(user.view.beats) == 3
    user.press("Shift+X")
    assert len(user.view.excluded_s) == 0


def test_calipers_measure_an_interval_and_a_drag_selects(user):
    strip = user.window.strip
    user.press("5", "Home", "Right", "Right", "C")
    rr_ms = user.view.beats["rr_ms"][2]
    assert strip.reading().startswith(f"{rr_ms:.0f} ms · {60_000 / rr_ms:.0f} bpm")
    user.press("Esc")
    paper = strip.papers()[0]
    first, last = (QPoint(round(paper.x(user.review.times_s[row])), 90) for row in (1, 4))
    QTest.mousePress(strip, Qt.MouseButton.LeftButton, pos=first)
    QTest.mouseMove(strip, last)
    QTest.mouseRelease(strip, Qt.MouseButton.LeftButton, pos=last)
    assert user.review.selected_rows().tolist() == [1, 2, 3, 4]


def test_an_events_strip_shows_all_of_it_and_it_is_judged_by_key(user):
    user.press("2")
    events = user.window.events
    silence, (paper,) = events.entries[0].event, user.window.strip.papers()
    assert silence.kind == "asystole" and "pause" not in {
        each.event.kind for each in events.entries
    }
    assert paper.start_s < silence.start_s < silence.end_s < paper.end_s
    user.press("I", "Y")
    assert (user.view.pauses[0].verdict, user.view.pauses[0].in_report) == ("confirmed", True)
    count = user.view.summary["pauses"]["count"]
    user.press("Up", "Delete")
    assert user.view.summary["pauses"]["count"] == count - 1
    user.press("O")
    starts_s = [each.event.start_s for each in events.entries]
    assert starts_s == sorted(starts_s) and silence.start_s in starts_s


def test_the_extremes_are_a_key_away(user):
    for key, name in (("H", "max_at_s"), ("L", "min_at_s")):
        user.press(key)
        assert np.mean(user.review.subject_s) == pytest.approx(
            user.view.summary["rate"][name], abs=0.06
        )
    user.press("Shift+L")
    assert 1000 * np.ptp(user.review.subject_s) == pytest.approx(
        np.nanmax(user.view.beats["rr_ms"])
    )


def test_the_interval_plots_lead_to_their_beats(user):
    rr_ms = user.view.beats["rr_ms"]
    user.press("3", "Home", "Shift+Right", "Return")
    shown_ms = rr_ms[user.review.series.rows_of(user.window.beats.times_s)]
    assert shown_ms.min() == np.nanmin(rr_ms) and np.ptp(shown_ms) < 40
    user.press("Esc", "Tab", "Tab", "Home", "Return")
    assert "before and after" in user.window.beats.title
    user.press("Esc")
    user.wait_until(lambda: user.window.is_settled)


def test_full_disclosure_is_coloured_by_class_and_a_click_goes_there(user):
    page = user.window.disclosure
    user.press("4")
    image, half_px = page.grab().toImage(), page.height() // 2
    upper, lower = (image.copy(0, top, page.width(), half_px) for top in (0, half_px))
    assert count_of(COLOURS["V"], upper) > 20 * count_of(COLOURS["V"], lower)
    QTest.mouseClick(
        page, Qt.MouseButton.LeftButton, pos=QPoint(page.width() // 2, page.height() - 9)
    )
    assert user.review.cursor_s == pytest.approx(90, abs=2)


def test_a_mark_shows_the_rhythm_at_its_moment_and_stays_text(user):
    (silence, *_), note = user.view.pauses, "<b>faint</b> &"
    user.answer("G", f"{silence.start_s + 2:.1f}")
    user.answer("M", note)
    user.press("2")
    assert user.window.events.entries[0].mark.text == note
    assert "asystole" in rhythm_words(user.review, user.review.cursor_s)


def test_what_is_typed_is_saved_signed_and_in_the_report(user, folder, tmp_path):
    user.press("6", "Tab")
    QTest.keyClicks(user.window.focusWidget(), "<i>Vs 12</i>")
    user.press("Ctrl+R")
    view = Study.open(folder).view
    assert (view.details.patient, view.correction_count) == ("<i>Vs 12</i>", 0) and view.reviewed_at
    user.choose_file("Ctrl+T", tmp_path / "report.html")
    user.dialog(QMessageBox)
    assert "&lt;i&gt;Vs 12" in (tmp_path / "report.html").read_text("utf-8")


def test_a_second_window_sees_what_the_first_corrects(user, open_study, folder):
    other = open_study(folder)
    user.press("Q")
    other.wait_until(lambda: other.view.correction_count == 1)


def test_a_moved_recording_is_asked_for_and_another_is_refused(open_study, tmp_path):
    samples = simulated("clean", 12)
    assert leadwatch("analyze", write_record(tmp_path / "a.hea", samples), "--out", tmp_path) == 0
    (tmp_path / "a.hea").unlink()
    user = open_study(tmp_path / "a")
    user.press(*"123456", "1", "Return")
    assert "no longer at" in user.review.missing
    user.choose_file("Ctrl+L", write_record(tmp_path / "b.hea", -samples[::-1]))
    user.dialog(QMessageBox).accept()
    with AnnotationWriter(tmp_path / "c.atr", 250) as annotations:
        annotations.add_text(0, "(AFIB", is_rhythm=True)
        for row, time_s in enumerate(user.review.times_s):
            annotations.add(time_s, "V" if row == 5 else "N")
    user.choose_file("Ctrl+L", write_record(tmp_path / "c.hea", samples))
    user.wait_until(lambda: user.review.signal and user.review.reference.rhythm_at(3) == "AFIB")
    assert user.review.times_s[5] in user.review.reference.differences_s(user.view.beats)


@pytest.mark.parametrize("samples", [np.zeros((3, 2)), np.full((3000, 2), np.nan)])
def test_every_page_and_key_copes_with_a_recording_of_no_beats(open_study, tmp_path, samples):
    assert leadwatch("analyze", write_record(tmp_path / "a.hea", samples), "--out", tmp_path) == 0
    user = open_study(tmp_path / "a")
    for page in range(len(PAGES)):
        keys = (
            "Right Down PgDown End Return Space V Delete T J Y I O K X F Shift+X Esc H R E D C C W"
        )
        user.press(str(page + 1), *keys.split(), "Shift+L", "+", "]", "B", "Esc")
    assert len(user.view.beats) == 0


def test_the_command_opens_a_study_and_names_one_in_a_folder_of_them(folder, tmp_path, capsys):
    assert leadwatch(folder, "--headless", "--screenshot", tmp_path / "shot.png") == 0
    assert count_of(COLOURS["V"], QImage(tmp_path / "shot.png")) > 200
    assert leadwatch(tmp_path) == 1
    assert f"such as {folder}" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("typed", "time_s"),
    [("22:30", 1770), ("22:00", 0), ("01:00:30", 10_800), ("day 2 22:30", 88_170), ("+1:30", 90)],
)
def test_times_are_read_by_the_clock_where_the_start_is_known(typed, time_s):
    clock = Clock(datetime(2024, 3, 1, 22, 0, 30), 2 * 86_400)
    assert clock.parse(typed) == time_s
    assert clock(10_800) == "Sat 01:00:30"
    with pytest.raises(LeadwatchError, match="outside the recording"):
        clock.parse("day 9 10:00")
