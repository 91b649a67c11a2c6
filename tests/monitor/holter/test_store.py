"""A study on disk: what it survives, and what it refuses."""

import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wfdb

from leadwatch import LeadwatchError, Study
from tests.monitor.holter.rig import contents, leadwatch, rows, simulated, summary, write_record

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
SAMPLES = Path(__file__).parent / "samples"


def analyze(record, out, *flags):
    return leadwatch("analyze", record, "--out", out, "--jobs", 1, *flags)


@pytest.fixture(scope="module")
def samples():
    return simulated("bigeminy", 45)


@pytest.fixture
def record(tmp_path, samples):
    return write_record(tmp_path / "walk.hea", samples)


@pytest.fixture
def folder(tmp_path, record):
    assert analyze(record, tmp_path / "out") == 0
    return tmp_path / "out" / "walk"


@pytest.fixture
def released(tmp_path):
    """As release 0.1 wrote it, of the first 20 s of the demo's bigeminy."""
    return Path(shutil.copytree(SAMPLES / "released", tmp_path / "out" / "walk"))


def test_a_study_opens_as_its_files_are_and_opening_writes_nothing(folder):
    before, study = contents(folder), Study.open(folder)
    assert study.summary == summary(folder)
    for name in ("beats", "quality"):
        read = pd.read_csv(folder / f"{name}.csv")
        pd.testing.assert_frame_equal(getattr(study, name), read, check_dtype=False)
    assert list(study.events.kind) == [row["kind"] for row in rows(folder / "events.csv")]
    assert contents(folder) == before


def test_corrections_and_their_undoing_outlast_the_program(folder):
    found = Study.open(folder).summary
    study = Study.open(folder)
    study.relabel("N", times_s=study.beats.query("label == 'V'").time_s)
    study.exclude(2, 5)
    study.undo()
    again = Study.open(folder)
    assert (again.summary["labels"]["V"], again.summary["review"]["excluded_s"]) == (0, 0)
    assert again.redo() and study.summary["review"]["excluded_s"] == 3
    assert (again.undo(), again.undo(), again.undo()) == (True, True, False)
    assert study.summary == found and found["labels"]["V"] > 5


def test_export_rewrites_every_table_and_wfdb_reads_classes_and_rhythms(folder, record):
    recording, study = contents(record.parent)["walk.dat"], Study.open(folder)
    times_s = study.beats.time_s
    study.relabel("S", times_s=times_s[1])
    study.relabel("P", times_s=times_s[2])
    study.remove_beat(times_s[4])
    study.mark_fibrillation(35, 42)
    study.add_mark(3, '=cmd(), "dizzy"\nagain')
    study.export()
    assert summary(folder) == study.summary
    assert len(rows(folder / "beats.csv")) == len(times_s) - 1
    assert all(
        float(row["time_s"]) < 35 or float(row["time_s"]) > 42 for row in rows(folder / "rr.csv")
    )
    (mark,) = [row for row in rows(folder / "events.csv") if row["kind"] == "mark"]
    assert mark["detail"] == '\'=cmd(), "dizzy" again'
    assert len(rows(folder / "corrections.csv")) == 5
    read = wfdb.rdann(str(folder / "beats"), "atr")
    assert "".join(read.symbol).replace("+", "") == "".join(study.beats.beat_class).replace(
        "P", "/"
    )
    assert read.sample[read.aux_note.index("(AFIB")] == 35 * 250
    assert wfdb.rdann(str(folder / "beats"), "qrs").symbol == list(study.beats.label)
    assert contents(record.parent)["walk.dat"] == recording


def test_two_windows_correct_one_study_without_loss(folder):
    times_s = list(Study.open(folder).beats.time_s[:24])

    def correct(own_s):
        study = Study.open(folder)
        for time_s in own_s:
            study.relabel("Q", times_s=time_s)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(correct, (times_s[::2], times_s[1::2])))
    study = Study.open(folder)
    assert (set(study.beats.label[:24]), len(study.corrections)) == ({"Q"}, 24)


@posix_only
def test_every_correction_that_returned_survives_a_kill(folder):
    script = (
        "import itertools, sys, leadwatch\n"
        "study = leadwatch.Study.open(sys.argv[1])\n"
        "for count in itertools.count(1):\n"
        "    study.add_mark(1, str(count))\n"
        "    print(count, flush=True)\n"
    )
    with subprocess.Popen([sys.executable, "-c", script, folder], stdout=subprocess.PIPE) as child:
        while int(child.stdout.readline()) < 20:
            pass
        child.send_signal(signal.SIGKILL)
        returned = max(map(int, [20, *child.stdout.read().split()]))
    study = Study.open(folder)
    assert len(study.corrections) in (returned, returned + 1)
    study.exclude(1, 2)


@posix_only
def test_a_full_disk_leaves_the_study_whole(folder):
    import resource

    study, before = Study.open(folder), contents(folder)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        for change in (lambda: study.exclude(1, 9), study.export):
            with pytest.raises(LeadwatchError, match="disk has room"):
                change()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert study.summary == Study.open(folder).summary == summary(folder)
    assert contents(folder) == before
    study.exclude(1, 9)


def run_sql(folder, statement):
    with closing(sqlite3.connect(folder / "study.sqlite")) as database, database:
        database.execute(statement)


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda f: (f / "study.sqlite").write_bytes(b"not a store" * 999), "is damaged"),
        (lambda f: os.truncate(f / "study.sqlite", 9000), "is damaged"),
        (lambda f: os.truncate(f / "study.sqlite", 0), "is damaged"),
        (lambda f: run_sql(f, "UPDATE found SET content = x'00' WHERE name = 'beats'"), "checksum"),
        (lambda f: run_sql(f, "UPDATE corrections SET arguments = '{}'"), "correction 1"),
        (lambda f: run_sql(f, "DELETE FROM corrections"), "missing"),
        (lambda f: run_sql(f, "PRAGMA user_version = 2"), "later version"),
    ],
)
def test_a_damaged_or_later_store_is_explained_and_left_alone(tmp_path, spoil, said):
    folder = Path(shutil.copytree(SAMPLES / "version1", tmp_path / "walk"))
    spoil(folder)
    before = contents(folder)
    with pytest.raises(LeadwatchError, match=said):
        Study.open(folder)
    assert analyze(write_record(tmp_path / "walk.hea"), tmp_path) in (0, 1)
    assert contents(folder) == before


def test_a_store_of_the_first_format_opens_with_a_correction_of_every_kind(tmp_path):
    study = Study.open(shutil.copytree(SAMPLES / "version1", tmp_path / "walk"))
    assert study.corrections.action.nunique() == 14
    assert "".join(study.beats.beat_class) == "NPSQQQNNNNNNNVNVNVNVN"
    assert study.events.query("kind == 'mark'").detail.tolist() == ["Dizzy"]
    assert study.summary["atrial_fibrillation"]["longest_s"] == 3
    assert study.summary["review"]["reviewed_at"]
    while study.undo():
        pass
    assert study.summary["review"]["corrections"] == 0


def test_a_folder_of_the_released_version_opens_and_can_be_corrected(released, record):
    before, old, study = contents(released), summary(released), Study.open(released)
    assert {key: study.summary[key] for key in ("beats", "labels", "rate", "ventricular")} == {
        key: old[key] for key in ("beats", "labels", "rate", "ventricular")
    }
    assert study.summary["atrial_fibrillation"]["burden_percent"] is None
    assert study.summary["supraventricular"]["singles"] is None
    assert contents(released) == before
    with pytest.raises(LeadwatchError, match="does not say where"):
        study.samples(0, 1)
    with pytest.raises(LeadwatchError, match="other times"):
        study.locate(write_record(record.with_name("other.hea"), np.roll(simulated(), 100, axis=0)))
    study.locate(write_record(record, np.load(SAMPLES / "released.npy") / 1000))
    study.remove_beat(study.beats.time_s[0])
    study.export()
    assert Study.open(released).summary["beats"] == summary(released)["beats"] == old["beats"] - 1
    assert Study.open(released).samples(0, 1).shape == (250, 2)


def test_a_released_folder_is_analysed_again_but_for_the_users_files(released, tmp_path):
    (released / "report.html").write_text("<html>my own</html>")
    assert analyze(write_record(tmp_path / "walk.hea"), released.parent) == 0
    assert (released / "study.sqlite").exists()
    assert (released / "report.html").read_text() == "<html>my own</html>"


def test_a_moved_recording_is_asked_for_and_checked(folder, record, samples, tmp_path):
    moved = write_record(tmp_path / "elsewhere" / "b.hea", samples)
    write_record(record, samples[::-1])
    study = Study.open(folder)
    with pytest.raises(LeadwatchError, match="samples are different"):
        study.samples(0, 1)
    with pytest.raises(LeadwatchError, match="not this study's recording"):
        study.locate(record)
    study.locate(moved)
    assert Study.open(folder).samples(1, 2) == pytest.approx(samples[250:500], abs=0.001)


def test_a_study_moved_with_its_recording_finds_it(folder, tmp_path):
    (tmp_path / "new").mkdir()
    for name in ("out", "walk.hea", "walk.dat"):
        (tmp_path / name).rename(tmp_path / "new" / name)
    assert np.isfinite(Study.open(tmp_path / "new" / "out" / "walk").samples(0, 1)).all()


def test_analyze_never_overwrites_corrections(folder, record, capsys):
    Study.open(folder).exclude(1, 2)
    before = contents(folder)
    assert analyze(record, folder.parent) == 1
    assert "would lose" in capsys.readouterr().err
    assert analyze(record, folder.parent, "--resume") == 0
    assert contents(folder) == before


@pytest.mark.parametrize(
    "name", ["walk/beats.csv", "walk/summary.json", "walk/study.sqlite", "index.csv"]
)
def test_analyze_overwrites_no_file_that_it_did_not_write(tmp_path, record, name):
    (tmp_path / "out" / "walk").mkdir(parents=True)
    (tmp_path / "out" / name).write_text("mine")
    assert (
        leadwatch("analyze", record, tmp_path / "gone.hea", "--out", tmp_path / "out", "--jobs", 1)
        == 1
    )
    assert (tmp_path / "out" / name).read_text() == "mine"
    assert not (tmp_path / "out" / "walk" / "quality.csv").exists()


def test_files_of_our_names_that_the_user_added_or_changed_are_kept(folder, record):
    (folder / "denoised.hea").write_text("mine")
    assert analyze(record, folder.parent) == 0
    (folder / "rr.txt").write_text("800\n")
    assert analyze(record, folder.parent) == 1
    with pytest.raises(LeadwatchError, match="has been changed"):
        Study.open(folder).export()
    assert [(folder / name).read_text() for name in ("denoised.hea", "rr.txt")] == ["mine", "800\n"]


def test_a_correction_meant_for_an_earlier_analysis_is_refused(folder, record):
    study = Study.open(folder)
    assert analyze(write_record(record), folder.parent) == 0
    with pytest.raises(LeadwatchError, match="analysed again"):
        study.exclude(1, 2)
    assert study.summary["duration_s"] == 20


def test_two_batches_into_one_folder_keep_each_others_studies_and_rows(tmp_path):
    for ward, seconds in (("a", 11), ("b", 12)):
        for name in ("rest", ward):
            write_record(tmp_path / ward / f"{name}.hea", simulated(seconds=seconds))
    out = tmp_path / "out"
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lambda ward: analyze(tmp_path / ward, out), "ab")) == [0, 0]
    assert analyze(tmp_path / "b", out) == analyze(tmp_path / "a", out, "--resume") == 0
    index = rows(out / "index.csv")
    assert sorted(row["folder"] for row in index) == ["a", "b", "rest", "rest-2"]
    for row in index:
        seconds = {"a": 11, "b": 12}[Path(row["input"]).parent.name]
        assert (row["status"], summary(out / row["folder"])["duration_s"]) == ("done", seconds)
