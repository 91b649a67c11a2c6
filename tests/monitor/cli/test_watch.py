import os
import subprocess
import sys
from datetime import datetime

import pytest

from leadwatch.drivers.recording.writer import RecordingWriter
from leadwatch.monitor.cli.main import main
from tests.monitor.live import rig


@pytest.fixture
def run(capsys):
    def run(*words):
        with pytest.raises(SystemExit) as exit_:
            main([str(word) for word in words])
        return exit_.value.code, *capsys.readouterr()

    return run


def recorded(path, samples, **changes):
    writer = RecordingWriter(path, rig.info(**changes), datetime(2026, 1, 1))
    writer.write(samples)
    writer.close()
    return path


def test_the_terminal_shows_readings_and_alarms_and_exits_at_the_end_of_a_file(run, tmp_path):
    path = recorded(tmp_path / "a.edf", rig.ecg_with_asystole())
    status, said, _ = run(path, "--headless", "--speed", 500)
    assert status == 0
    assert "ALARM (high) Asystole" in said and "Asystole ended" in said
    assert "a.edf | ended | 0:45" in said and "Rate 75 bpm" in said


def test_with_no_usable_lead_the_rate_is_missing_and_not_zero(run, tmp_path):
    _, said, _ = run(recorded(tmp_path / "a.edf", 0 * rig.ecg(20)), "--headless", "--speed", 500)
    assert "Rate -- bpm" in said and "All leads off" in said


def test_a_lead_name_is_text_to_the_terminal(run, tmp_path):
    path = recorded(tmp_path / "a.edf", rig.ecg(5), leads=("[red]x[/]", "\x1b[2J", ":smile:"))
    _, said, _ = run(path, "--headless", "--speed", 500)
    assert "[red]x[/]" in said and ":smile:" in said and "\x1b" not in said


def test_in_a_ward_a_source_that_fails_leaves_the_others_running_and_recording(run, tmp_path):
    good = recorded(tmp_path / "good.edf", rig.ecg(20))
    words = ["--headless", "--speed", 500, "--record", tmp_path / "bed.edf"]
    status, said, complained = run(good, tmp_path / "absent.edf", good, *words)
    assert status == 1 and "absent.edf" in complained
    assert "Source failed" in said and said.count("Recorded 0:20") == 2
    assert sorted(path.name for path in tmp_path.glob("bed*")) == ["bed-1.edf", "bed-3.edf"]


@pytest.mark.parametrize(
    ("words", "expected", "reason"),
    [
        (["absent.hea"], 1, "absent.hea"),
        (["--speed", "0"], 2, "above 0"),
        (["olimex:no-such-port", "--speed", "2"], 2, "own pace"),
        (["--seconds", "nan"], 2, "above 0"),
        (["--screenshot", "a.txt"], 2, ".png"),
        (["--screenshot", "no/such/folder.png"], 1, "cannot be saved"),
        (["--record", "no/such/folder.edf"], 1, "no folder"),
        (["demo"] * 65, 1, "limit is 64"),
    ],
)
def test_bad_input_gets_one_message(run, words, expected, reason):
    status, said, complained = run(*words, "--headless")
    assert (status, said) == (expected, "")
    assert reason in complained


def test_a_device_that_never_answers_is_a_failure_that_says_why(run, tmp_path):
    status, _, complained = run(f"olimex:{tmp_path}/ttyUSB9", "--headless", "--seconds", 0.7)
    assert status == 1 and "No samples came" in complained and "ttyUSB9" in complained


def test_with_no_display_the_table_is_shown_and_a_picture_is_saved(tmp_path):
    absent = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in absent}
    words = ["--headless", "--speed", "20", "--seconds", "1", "--screenshot", tmp_path / "a.png"]
    command = [sys.executable, "-m", "leadwatch", *words]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    assert "Best lead" in done.stdout and str(tmp_path / "a.png") in done.stdout
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("columns", [60, 80, 132])
def test_a_wards_table_has_a_line_for_each_source_and_its_whole_alarm(
    run, tmp_path, monkeypatch, columns
):
    monkeypatch.setenv("COLUMNS", str(columns))
    ill = recorded(tmp_path / "a-long-name-for-a-night-on-the-ward.edf", rig.ecg_with_asystole())
    _, said, _ = run(ill, recorded(tmp_path / "b.edf", rig.ecg(20)), "--headless", "--speed", 500)
    heading, _, first, second, caption = said.rstrip().splitlines()[-5:]
    assert heading.startswith("Source") and caption.startswith("clock")
    assert ("GMSC" in heading) == (columns == 132) and len(heading) <= columns
    assert first.startswith("a-long-") and first.endswith("Ended: Asystole")
    assert second.startswith("b.edf") and " 75 " in second and "ended" in second
