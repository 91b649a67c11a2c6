import signal
import sys
from itertools import pairwise

import numpy as np
import pytest
import wfdb

from tests.monitor.holter.rig import (
    FS_HZ,
    contents,
    is_being_written,
    leadwatch,
    rows,
    simulated,
    start_leadwatch,
    summary,
    wait_for,
    write_months,
    write_record,
)

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def analysed(folder, samples, *flags, leads=("II", "V2")):
    record = write_record(folder / "walk.hea", samples, leads)
    assert leadwatch("analyze", record, "--out", folder / "out", *flags) == 0
    return folder / "out" / "walk"


@pytest.fixture(scope="module")
def with_gap(tmp_path_factory):
    return analysed(tmp_path_factory.mktemp("gap"), simulated("gap", 40))


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("beats.csv", "time_s,reported_s,rr_ms,label,best_lead,gmsc,beat_class,morphology"),
        ("events.csv", "start_s,end_s,reported_s,kind,detail"),
        (
            "quality.csv",
            "start_s,end_s,lead,noise_uv,snr_db,wander_uv,motion_uv,muscle_uv,mains_uv,status",
        ),
    ],
)
def test_the_tables_have_their_fixed_columns(with_gap, name, header):
    assert (with_gap / name).read_text().splitlines()[0] == header


def test_unknown_values_are_empty_cells(with_gap):
    for path in with_gap.glob("*.csv"):
        cells = [cell for row in rows(path) for cell in row.values()]
        assert not {"nan", "inf", "-inf", "None", None} & set(cells)
    in_gap = [row for row in rows(with_gap / "quality.csv") if 14 < float(row["start_s"]) < 16]
    assert {(row["noise_uv"], row["status"]) for row in in_gap} == {("", "off")}


def test_each_leads_rows_tile_the_recording(with_gap):
    for lead in ("II", "V2"):
        own = [row for row in rows(with_gap / "quality.csv") if row["lead"] == lead]
        assert (float(own[0]["start_s"]), float(own[-1]["end_s"])) == (0, 40)
        assert all(one["end_s"] == other["start_s"] for one, other in pairwise(own))


def test_a_gap_is_an_event_and_no_interval_spans_it(with_gap):
    (gap,) = [row for row in rows(with_gap / "events.csv") if row["kind"] == "gap"]
    assert (float(gap["start_s"]), float(gap["end_s"])) == (12, 18)
    assert (
        next(row for row in rows(with_gap / "beats.csv") if float(row["time_s"]) > 18)["rr_ms"]
        == ""
    )
    clean_ms = np.loadtxt(with_gap / "rr.txt")
    assert len(clean_ms) > 25
    assert np.ptp(clean_ms) < 200
    assert clean_ms.tolist() == [float(row["rr_ms"]) for row in rows(with_gap / "rr.csv")]


def test_the_summary_agrees_with_the_tables(with_gap):
    found, beats = summary(with_gap), rows(with_gap / "beats.csv")
    assert (found["fs_hz"], found["duration_s"], found["leads"]) == (250, 40, ["II", "V2"])
    assert found["beats"] == len(beats) == sum(found["labels"].values())
    assert found["rate"]["mean_bpm"] == pytest.approx(68, abs=2)
    assert found["hrv"]["sdnn_ms"] == pytest.approx(
        np.loadtxt(with_gap / "rr.txt").std(ddof=1), abs=0.1
    )
    qrs_ms = [float(row["qrs_ms"]) for row in rows(with_gap / "measurements.csv") if row["qrs_ms"]]
    assert found["measurements"]["qrs_ms"] == pytest.approx(np.median(qrs_ms), abs=0.1)
    assert set(found["measurements"]["st_uv"]["V2"]) == {"j", "m", "e"}
    off_s = sum(
        float(row["end_s"]) - float(row["start_s"])
        for row in rows(with_gap / "quality.csv")
        if (row["lead"], row["status"]) == ("II", "off")
    )
    assert found["lead_quality"]["II"]["off_s"] == pytest.approx(off_s, abs=0.01)


def test_wfdb_reads_the_beats_back(with_gap):
    read, beats = wfdb.rdann(str(with_gap / "beats"), "qrs"), rows(with_gap / "beats.csv")
    assert read.symbol == [row["label"] for row in beats]
    assert read.sample / read.fs == pytest.approx([float(r["time_s"]) for r in beats], abs=0.0021)


def test_the_denoised_record_is_aligned_and_closer_to_the_heart(tmp_path):
    clean = simulated()
    noisy = clean + np.random.default_rng(1).normal(0, 0.05, clean.shape)
    read = wfdb.rdrecord(str(analysed(tmp_path, noisy, "--denoise") / "denoised"))
    assert (read.sig_name, read.fs, read.units) == (["II", "V2"], FS_HZ, ["mV", "mV"])
    assert read.p_signal.shape == clean.shape
    assert np.std(read.p_signal - clean) < 0.8 * np.std(noisy - clean)


@pytest.mark.parametrize(
    "samples", [np.zeros((3000, 2)), np.full((3000, 2), np.nan), np.ones((3, 2))]
)
def test_a_recording_with_no_heart_gives_nulls_and_not_zeros(tmp_path, samples):
    folder = analysed(tmp_path, samples, "--report")
    found = summary(folder)
    assert found["beats"] == 0
    assert rows(folder / "beats.csv") == []
    assert found["best_lead"] is found["gmsc"] is found["rate"]["mean_bpm"] is None
    assert found["measurements"]["rate_bpm"] is None
    assert found["acceptable"] is not True
    assert "No lead could be analysed" in (folder / "report.html").read_text(encoding="utf-8")


def test_counts_are_said_and_give_no_microvolts(tmp_path, capsys):
    folder = analysed(tmp_path, simulated() * 300, "--unit", "counts")
    assert summary(folder)["unit"] == "counts"
    assert "counts" in capsys.readouterr().err
    assert {row["noise_uv"] for row in rows(folder / "quality.csv")} == {""}
    assert any(row["snr_db"] for row in rows(folder / "quality.csv"))


def test_lead_names_stay_text(tmp_path):
    folder = analysed(tmp_path, simulated(), "--leads", '=1+1,nan "b";c')
    assert {row["lead"] for row in rows(folder / "quality.csv")} == {"'=1+1", 'nan "b";c'}
    assert {row["best_lead"] for row in rows(folder / "beats.csv")} <= {"'=1+1", 'nan "b";c'}
    assert 'st_j_uv_nan "b";c' in rows(folder / "measurements.csv")[0]


def test_a_patients_name_in_the_header_is_not_copied(tmp_path):
    record = write_record(tmp_path / "walk.hea")
    record.write_text(record.read_text() + "# name: Surname, born 1961-02-03\n")
    assert leadwatch("analyze", record, "--out", tmp_path / "out", "--report") == 0
    assert not any(b"Surname" in each for each in contents(tmp_path / "out").values())


def test_a_second_run_removes_stale_outputs_and_nothing_else(tmp_path):
    folder = analysed(tmp_path, simulated(), "--report")
    (folder / "notes.txt").write_text("mine")
    analysed(tmp_path, simulated())
    assert not (folder / "report.html").exists()
    assert (folder / "notes.txt").read_text() == "mine"


def test_an_input_is_never_overwritten_by_its_own_outputs(tmp_path, capsys):
    record = write_record(tmp_path / "denoised" / "denoised.hea")
    before = contents(tmp_path)
    assert leadwatch("analyze", record, "--out", tmp_path) == 1
    assert "would be overwritten" in capsys.readouterr().err
    assert contents(tmp_path) == before


@posix_only
def test_ctrl_c_leaves_whole_files_in_a_folder_that_does_not_look_finished(tmp_path):
    record = write_months(tmp_path / "day.hea")
    folder = tmp_path / "out" / "day"
    with start_leadwatch("analyze", record, "--out", folder.parent) as process:
        wait_for(lambda: is_being_written(folder))
        process.send_signal(signal.SIGINT)
        said, errors = process.communicate(timeout=120)
    assert (process.returncode, "Traceback" in errors, "--resume" in said) == (130, False, True)
    assert not (folder / "summary.json").exists()
    partial = summary(folder, "summary.partial.json")
    assert partial["complete"] is False
    assert 0 < partial["beats"] == len(rows(folder / "beats.csv"))
    assert float(rows(folder / "quality.csv")[-1]["end_s"]) == partial["duration_s"]


@posix_only
def test_a_write_that_fails_is_explained_and_leaves_no_half_file(tmp_path, capsys):
    import resource

    record = write_record(tmp_path / "walk.hea", times=10)
    assert leadwatch("analyze", record, "--out", tmp_path / "with room") == 0
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, before[1]))
    try:
        status = leadwatch("analyze", record, "--out", tmp_path / "out")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert status == 1
    assert "--out has room" in capsys.readouterr().err
    assert contents(tmp_path / "out") == {}
