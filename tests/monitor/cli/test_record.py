import os
import signal
import subprocess
import sys
import time

import edfio
import pyedflib
import pytest

from leadwatch.monitor.cli.main import main

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals, limits and a pty")


def leadwatch(*words, **options):
    command = [sys.executable, "-m", "leadwatch", *map(str, words)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, **pipes | options)


def status_of(*words):
    with pytest.raises(SystemExit) as exit_:
        main([str(word) for word in words])
    return exit_.value.code


def seconds_in(path):
    with pyedflib.EdfReader(str(path)) as file:
        assert edfio.read_edf(path).duration >= file.file_duration
        return file.file_duration


def test_a_timed_recording_holds_exactly_that_long(tmp_path, capsys):
    assert status_of("record", "demo", tmp_path / "a.edf", "--seconds", 3.5, "--speed", 50) == 0
    assert "Recorded 0:03" in capsys.readouterr().out
    last = edfio.read_edf(tmp_path / "a.edf").annotations[-1]
    assert (last.onset, last.text) == (pytest.approx(3.5), "Recording ends")


def test_an_existing_file_is_left_alone(tmp_path, capsys):
    (tmp_path / "a.edf").write_text("precious")
    assert status_of("record", "demo", tmp_path / "a.edf") == 1
    assert "never overwrites" in capsys.readouterr().err
    assert (tmp_path / "a.edf").read_text() == "precious"


@posix_only
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_kill_9_costs_at_most_the_last_two_seconds(tmp_path):
    with leadwatch("record", "demo", tmp_path / "a.edf") as process:
        try:
            assert "Recording to" in process.stdout.readline()
            second_one_at = time.monotonic()  # or later
            time.sleep(2.7)
            recorded_s = 1 + time.monotonic() - second_one_at
        finally:
            process.kill()
    assert seconds_in(tmp_path / "a.edf") >= recorded_s - 2


@posix_only
def test_a_typed_line_is_a_mark_and_a_signal_ends_the_recording_in_good_order(tmp_path):
    keyboard, terminal = os.openpty()
    with leadwatch("record", "demo", tmp_path / "a.edf", "--speed", 5, stdin=terminal) as process:
        try:
            assert "Enter drops a mark" in process.stdout.readline()
            os.write(keyboard, b"felt dizzy\n")
            assert any("Marked: felt dizzy" in line for line in process.stdout)
        finally:
            process.send_signal(signal.SIGTERM)
        assert process.wait(30) == 0
    os.close(keyboard), os.close(terminal)
    texts = [note.text for note in edfio.read_edf(tmp_path / "a.edf").annotations]
    assert "Mark: felt dizzy" in texts and "Recording ends" in texts


@posix_only
def test_when_the_system_refuses_more_bytes_monitoring_goes_on_and_the_file_opens(tmp_path):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2**20, 2**20))

    words = ["--headless", "--speed", 100, "--seconds", 2.5, "--record", tmp_path / "a.edf"]
    process = leadwatch("demo", *words, preexec_fn=limit)
    said, complained = process.communicate(timeout=600)
    kept_s = seconds_in(tmp_path / "a.edf")
    assert process.returncode == 1
    assert "ALARM (medium) Recording failed" in said and "| streaming |" in said
    assert f"holds the first {kept_s:.0f} s" in complained and "Traceback" not in complained
