"""One call from a file, an array or a table to a study, and what a notebook does with it."""

import inspect
import re
from datetime import timedelta
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest

import leadwatch
from leadwatch import _progress
from tests.monitor.holter import rig
from tests.monitor.hrv.rig import waves

matplotlib.use("agg")
FS_HZ = 130
BEATS_S = 0.6 + np.cumsum([0, *waves(180, 1000, (200, 0.1))]) / 1000
WAVES = ((-0.16, 0.025, 0.12), (0, 0.012, 1.1), (0.03, 0.01, -0.25), (0.26, 0.05, 0.3))


def ecg(beats_s):
    """Each wave is a bell: its place and width in seconds, and its height in mV."""
    time_s = np.arange(round((beats_s[-1] + 0.6) * FS_HZ)) / FS_HZ
    since_s = time_s - beats_s[np.abs(time_s[:, None] - beats_s).argmin(axis=1)]
    heart = sum(
        mv * np.exp(-0.5 * ((since_s - at_s) / width_s) ** 2) for at_s, width_s, mv in WAVES
    )
    return heart + np.random.default_rng(0).normal(0, 0.005, len(time_s))


SAMPLES = ecg(BEATS_S)
SHORT = SAMPLES[: 20 * FS_HZ]


@pytest.fixture(scope="module")
def study():
    return leadwatch.analyze(SAMPLES, fs_hz=FS_HZ)


def test_slow_breathing_keeps_its_true_variability(study):
    row, true_ms = study.hrv().iloc[0], 1000 * np.diff(BEATS_S)
    assert study.summary["hrv"]["nn_intervals"] == len(true_ms)
    assert row.sdnn_ms == pytest.approx(true_ms.std(ddof=1), abs=0.5)
    assert study.summary["hrv"]["sdnn_ms"] == pytest.approx(row.sdnn_ms, abs=0.051)
    assert row.lf_ms2 == pytest.approx(200**2 / 2, rel=0.05)
    assert row.missing == "vlf_ms2: the period is shorter than 5 min"


def test_a_small_rmssd_is_not_inflated_by_a_low_sampling_rate():
    true_ms = waves(60, 703, (3, 0.25))
    found = leadwatch.analyze(ecg(0.6 + true_ms.cumsum() / 1000), FS_HZ).hrv().rmssd_ms[0]
    assert found == pytest.approx(np.sqrt(np.mean(np.diff(true_ms) ** 2)), abs=0.3)


def test_hrv_follows_a_correction_and_its_undoing(study):
    before = study.hrv()
    study.mark_fibrillation(0, 120)
    during = study.hrv("1min")
    study.undo()
    assert during.rmssd_ms.isna().tolist() == [True, True, False]
    assert "atrial fibrillation" in during.missing[0]
    pd.testing.assert_frame_equal(study.hrv(), before)


def test_periods_may_be_given_in_many_ways(study, tmp_path):
    table = pd.DataFrame({"period": ["1", "2"], "start_s": [0, 60], "end_s": [60, 120.0]})
    table.to_csv(tmp_path / "periods.csv", index=False)
    expected = study.hrv("60 s")[:2]
    ways = [table, table.set_index("period"), table.to_dict("list"), tmp_path / "periods.csv"]
    ways += [{"1": (0, 60), "2": (60, 120)}, [(1, 0, 60), (2, 60, 120)], timedelta(minutes=1)]
    for periods in ways:
        pd.testing.assert_frame_equal(study.hrv(periods)[:2], expected)


def test_wrong_periods_are_refused_by_name(study):
    wrong = [300, "5", "soon", "", "0min", "-5min", [], {}, [(0, 60)], {"a": (9, 1)}, np.ones(3)]
    wrong += [{"a": (0, np.nan)}, {"a": (0, True)}, pd.DataFrame({"start_s": [0]}), "x" * 999]
    for periods in wrong:
        with pytest.raises(leadwatch.LeadwatchError, match="periods"):
            study.hrv(periods)


def test_a_table_gives_its_leads_unit_rate_and_gaps():
    table = pd.DataFrame({"time": np.arange(len(SHORT)) / FS_HZ, "ii (uV)": 1000 * SHORT})
    table = table.assign(note="x").drop(range(8 * FS_HZ, 10 * FS_HZ))
    clocked = table.set_index(pd.to_datetime(table.pop("time"), unit="s"))
    for source in (clocked, clocked.reset_index(), clocked["ii (uV)"]):
        study = leadwatch.analyze(source)
        assert [study.summary[key] for key in ("fs_hz", "leads", "duration_s")] == [130, ["II"], 20]
        assert study.events.query("kind == 'gap'")[["start_s", "end_s"]].values.tolist() == [
            [8, 10]
        ]
        np.testing.assert_allclose(study.samples(0, 8)[:, 0], SHORT[: 8 * FS_HZ])


def test_missing_samples_are_a_gap_and_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    is_missing = np.arange(len(SHORT)) // FS_HZ == 9
    nullable = pd.Series(SHORT, dtype="Float64").mask(is_missing)
    for source in (np.ma.array(SHORT, mask=is_missing), nullable, nullable.astype(object)):
        assert leadwatch.analyze(source, FS_HZ).summary["events"]["gap"] == 1
    assert not list(tmp_path.iterdir())


def test_a_file_gives_the_folder_that_the_command_gives(tmp_path):
    record = rig.write_record(tmp_path / "walk.hea")
    study = leadwatch.analyze(record, out=tmp_path / "python")
    assert rig.leadwatch("analyze", record, "--out", tmp_path / "command") == 0
    for name in ("beats.csv", "summary.json", "rr.csv"):
        assert (study.folder / name).read_text() == (tmp_path / "command/walk" / name).read_text()
    with pytest.raises(leadwatch.LeadwatchError, match="out is"):
        leadwatch.analyze(record, out=record)


def test_the_plot_shows_the_stretch_with_its_beats(study):
    (lane,) = study.plot(start_s=10, seconds=8).axes
    assert lane.get_xlim() == (10, 18)
    shown_s = [text.get_position()[0] for text in lane.texts if text.get_text() == "N"]
    assert shown_s == pytest.approx(BEATS_S[(BEATS_S > 10) & (BEATS_S < 18)], abs=0.005)
    for name, value in (("start_s", 999), ("start_s", "1"), ("seconds", 0), ("leads", ["V9"])):
        with pytest.raises(leadwatch.LeadwatchError, match=name):
            study.plot(**{name: value})


def test_the_repr_says_what_was_found(study):
    assert f"{len(BEATS_S)} beats" in repr(study)
    assert "at 130 Hz" in repr(study)
    assert f"SDNN {study.summary['hrv']['sdnn_ms']} ms" in repr(study)


def test_a_long_run_shows_progress_unless_told_not_to(monkeypatch, capsys):
    monkeypatch.setattr(_progress, "_QUIET_S", 0)
    leadwatch.analyze(SAMPLES, FS_HZ, progress=False)
    assert not capsys.readouterr().err
    leadwatch.analyze(SAMPLES, FS_HZ)
    assert "33%, 1 min analysed" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("library", ["wfdb", "mne", "neurokit2"])
def test_the_manual_passes_data_to_and_from_other_libraries(library, study, tmp_path, monkeypatch):
    pytest.importorskip(library)
    manual = (Path(__file__).parents[1] / "docs/python.md").read_text(encoding="utf-8")
    (code,) = re.findall(rf"```py\n(import {library}\n.*?)```", manual, re.DOTALL)
    monkeypatch.chdir(tmp_path)
    samples = rig.simulated()
    for name in ("rest.hea", "rest.edf"):
        record = rig.write_record(Path("source.hea"), samples)
        assert rig.leadwatch("convert", record, name) == 0
    exec(code, names := {"leadwatch": leadwatch, "study": study})
    if library == "neurokit2":
        assert names["theirs"].HRV_RMSSD[0] == pytest.approx(study.hrv().rmssd_ms[0], abs=0.05)
    else:
        np.testing.assert_allclose(names["study"].samples(0, 20), samples, atol=0.002)


STUDY_CALLS = [
    (name, argument)
    for name, method in inspect.getmembers(leadwatch.Study, inspect.isroutine)
    for argument in (inspect.signature(method).parameters if name[0] != "_" else ())
    if argument not in ("self", "details")
]


@pytest.mark.parametrize(("name", "argument"), STUDY_CALLS)
def test_a_study_documents_each_argument_and_refuses_a_wrong_one_by_name(
    study, name, argument, tmp_path
):
    method = getattr(study, name)
    assert f"{argument}:" in method.__doc__ and "Raises:" in method.__doc__
    right = {"start_s": 1, "end_s": 2, "time_s": 1, "text": "a", "beat_class": "N"}
    right |= {"path": tmp_path / "report.html"}
    right |= dict.fromkeys(("morphology", "into"), study.beats.morphology.mode()[0])
    given = {key: right[key] for key in inspect.signature(method).parameters if key in right}
    if argument == "times_s":
        given.pop("morphology", None)
    for value in (object(), np.ones((2, 2)) * np.nan, np.nan, 10**400, pd.NA, 1j):
        with pytest.raises(leadwatch.LeadwatchError, match=argument):
            method(**given | {argument: value})
    assert study.corrections.empty
