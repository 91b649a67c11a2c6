import os
import signal
import sys

import psutil
import pytest

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.batch.cores import default_jobs
from leadwatch.monitor.live.alarm_kinds import LIFE_THREATENING
from tests.monitor.holter.rig import (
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

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.fixture
def ward(tmp_path):
    for name, scenario in [("a", "clean"), ("b", "gap"), ("c", "tachycardia")]:
        write_record(tmp_path / "ward" / f"{name}.hea", simulated(scenario))
    return tmp_path / "ward"


def analyze(*words):
    return leadwatch("analyze", "--jobs", 1, *words)


def statuses(out):
    return {row["folder"]: row["status"] for row in rows(out / "index.csv")}


def is_writing(process, folder):
    try:
        return str(folder) in str(process.open_files())
    except psutil.Error:  # a helper of the first start, which has ended
        return False


def test_one_bad_file_does_not_stop_the_rest(ward, tmp_path, capsys):
    (ward / "b.hea").write_text("")
    inputs = [ward / name for name in ("a.hea", "b.hea", "gone.hea", "c.hea")]
    assert analyze(*inputs, "--out", tmp_path / "out") == 1
    index = rows(tmp_path / "out" / "index.csv")
    assert [row["status"] for row in index] == ["done", "failed", "failed", "done"]
    assert int(index[3]["beats"]) == summary(tmp_path / "out" / "c")["beats"] > 20
    assert (index[1]["beats"], index[1]["asystole_events"]) == ("", "")
    assert "gone.hea" in index[2]["error"]
    assert "gone.hea" in capsys.readouterr().err
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a", "c", "index.csv"]


def test_the_index_names_the_rhythm_and_every_life_threatening_alarm(tmp_path):
    for name, scenario in [("a", "clean"), ("b", "wide-complex-tachycardia")]:
        write_record(tmp_path / "in" / f"{name}.hea", simulated(scenario, 32))
    assert analyze(tmp_path / "in", "--out", tmp_path / "out") == 0
    clean, wide = rows(tmp_path / "out" / "index.csv")
    assert (clean["rhythm"], float(clean["fibrillation_burden_percent"])) == ("sinus", 0)
    assert [row["wide_complex_tachycardia_events"] for row in (clean, wide)] == ["0", "1"]
    assert {f"{kind}_events" for kind in LIFE_THREATENING} <= wide.keys()


def test_namesakes_get_folders_of_their_own(tmp_path):
    names = ["one/rest.hea", "two/REST.hea", "two/rest-2.hea", "three/rest.hea"]
    inputs = [
        write_record(tmp_path / name, simulated(seconds=5 + i)) for i, name in enumerate(names)
    ]
    assert analyze(*inputs, "--out", tmp_path / "out") == 0
    folders = list(statuses(tmp_path / "out"))
    assert folders == ["rest", "REST-3", "rest-2", "rest-4"]
    assert [summary(tmp_path / "out" / name)["duration_s"] for name in folders] == [5, 6, 7, 8]


def test_a_record_named_in_several_ways_is_analysed_once(ward, tmp_path):
    assert analyze(ward / "a.dat", ward / "a", ward / "*.hea", ward, "--out", tmp_path / "out") == 0
    assert list(statuses(tmp_path / "out")) == ["a", "b", "c"]


def test_outputs_inside_the_input_folder_are_not_taken_for_recordings(ward):
    assert analyze(ward, "--out", ward / "out") == analyze(ward, "--out", ward / "out") == 0
    assert list(statuses(ward / "out")) == ["a", "b", "c"]


def test_a_folder_with_no_recordings_is_refused(tmp_path, capsys):
    assert analyze(tmp_path, "--out", tmp_path / "out") == 1
    assert "no recordings" in capsys.readouterr().err


def test_resume_redoes_only_what_is_unfinished_or_has_changed(ward, tmp_path, capsys):
    out = tmp_path / "out"

    def resumed(*flags):
        capsys.readouterr()
        assert analyze(ward, "--out", out, "--resume", *flags) == 0
        return capsys.readouterr().out.partition(":")[0]

    assert resumed() == "3 analysed"
    whole = contents(out)
    (out / "b" / "summary.json").unlink()
    assert resumed() == "1 analysed, 2 already finished"
    assert contents(out) == whole
    os.truncate(ward / "c.dat", 24_000)
    assert resumed() == "1 analysed, 2 already finished"
    assert resumed("--report") == "3 analysed"
    (tmp_path / "own.toml").write_text("[alarms]\ntachycardia_bpm = 120")
    assert resumed("--config", tmp_path / "own.toml") == "3 analysed"


def test_several_processes_write_the_same_bytes_as_one(ward, tmp_path):
    assert analyze(ward, "--out", tmp_path / "one", "--report") == 0
    with start_leadwatch(
        "analyze", ward, "--out", tmp_path / "two", "--report", "--jobs", 2
    ) as run:
        run.communicate(timeout=300)
    assert run.returncode == 0
    assert contents(tmp_path / "two") == contents(tmp_path / "one")


@posix_only
def test_a_killed_process_fails_its_own_recording_and_ctrl_c_stops_the_others(tmp_path):
    inputs, out = [write_months(tmp_path / f"{name}.hea") for name in "abcd"], tmp_path / "out"
    with start_leadwatch("analyze", *inputs, "--out", out, "--jobs", 2) as run:
        wait_for(lambda: is_being_written(out / "a") and is_being_written(out / "b"))
        children = psutil.Process(run.pid).children()
        next(each for each in children if is_writing(each, out / "a")).kill()
        wait_for(lambda: is_being_written(out / "c"))
        run.send_signal(signal.SIGINT)
        _, errors = run.communicate(timeout=120)
    assert (run.returncode, "Traceback" in errors) == (130, False)
    assert list(statuses(out).values()) == ["failed", "interrupted", "interrupted", "not_finished"]
    assert list(out.glob("*/summary.json")) == []
    assert summary(out / "b", "summary.partial.json")["beats"] == len(rows(out / "b" / "beats.csv"))


def test_the_environment_sets_the_default_number_of_jobs(monkeypatch):
    monkeypatch.setenv("LEADWATCH_JOBS", "7")
    assert default_jobs() == 7
    monkeypatch.delenv("LEADWATCH_JOBS")
    assert 1 <= default_jobs() <= os.cpu_count()
    monkeypatch.setenv("LEADWATCH_JOBS", "0")
    with pytest.raises(LeadwatchError, match="LEADWATCH_JOBS is '0'"):
        default_jobs()
