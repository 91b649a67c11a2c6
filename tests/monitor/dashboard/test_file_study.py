"""Opening a file makes its study, which keeps the marks made on it."""

import shutil

import numpy as np
from PySide6.QtWidgets import QInputDialog

from leadwatch.drivers.formats import open_file
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.options import Options
from leadwatch.monitor.dashboard.workbench.window import Workbench
from leadwatch.monitor.holter import library
from leadwatch.monitor.holter.outputs import Analysis
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.settings import load_settings
from tests.monitor.dashboard.rig import simulated, write_record


def test_a_note_on_a_file_is_in_the_workbench_and_is_there_after_the_file_has_moved(
    watch, tmp_path
):
    (tmp_path / "here").mkdir()
    user = watch(write_record(tmp_path / "here" / "a.hea", simulated("clean", 30)), speed=1)
    user.wait_for_signal(0.5)
    user.press("Shift+M")
    dialog = user.dialog(QInputDialog)
    dialog.setTextValue("stairs")
    dialog.accept()
    user.press("Ctrl+B")
    workbench = user.dialog(Workbench)
    assert [mark.text for mark in workbench.review.view.marks] == ["stairs"]
    workbench.close()
    shutil.move(tmp_path / "here", tmp_path / "there")
    again = watch(tmp_path / "there" / "a.hea")
    session = again.screen.shown.session
    again.wait_until(lambda: session.overview().progress == 1)
    assert [mark.text for mark in session.marks.in_order] == ["stairs"]
    assert len(list(library.library().iterdir())) == 1


def test_a_mark_made_before_any_analysis_is_kept(watch, tmp_path):
    record = write_record(tmp_path / "a.hea", simulated("clean", 12))
    Session.open(str(record), load_settings()).marks.drop("early", 3)
    user = watch(record, signal=Overrides())
    kept = user.screen.shown.session.file_study
    user.wait_until(lambda: kept.is_ready)
    assert [(mark.time_s, mark.text) for mark in kept.study.view.marks] == [(3, "early")]


def test_only_old_studies_that_nobody_has_touched_are_forgotten(tmp_path, monkeypatch):
    monkeypatch.setattr(library, "UNTOUCHED_KEPT", 1)
    for name, seconds in zip("abc", (3, 4, 5), strict=True):
        reader = open_file(
            path := write_record(tmp_path / f"{name}.hea", simulated("clean", seconds))
        )
        study = library.add(Analysis(reader, Options(), path), library.folder_for(path, reader))
        if name == "a":
            study.add_mark(1, "keep")
    assert sorted(each.name[0] for each in library.library().iterdir()) == ["a", "c"]


def test_a_file_gets_no_advice_and_its_two_leads_fill_the_window(watch, tmp_path):
    samples = simulated("clean", 30)
    samples[:, 1] = np.random.default_rng(0).normal(0, 0.6, len(samples))
    user = watch(write_record(tmp_path / "a.hea", samples), size=(1600, 900))
    user.wait_until(lambda: (check := user.snapshot.readings.check) and check.reasons)
    user.window.refresh()
    assert user.snapshot.readings.check.advice == ()
    assert not any("press" in each.text.lower() for each in user.view.notice.content.lines)
    assert len(user.leads.scene.layout.blocks) > 1
