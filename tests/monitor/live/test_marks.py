import os
import subprocess
import sys
import uuid

import numpy as np
import pytest

from leadwatch import Recording
from leadwatch.drivers.lsl_markers import marker_text
from leadwatch.monitor.live.marks import MOST_MARKS, Marks
from leadwatch.monitor.live.signal_clock import SignalClock
from tests.drivers.test_lsl import LEADWATCH, LOOPBACK

PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "encoding": "utf-8"}
# Samples come half a second late, in bursts. Each marker is sent later still, stamped with the
# time of a spike.
EXPERIMENT = """
import sys, time, numpy as np, pylsl
name = sys.argv[1]
ecg = pylsl.StreamOutlet(pylsl.StreamInfo(name, "ECG", 1, 250, "float32", name))
events = pylsl.StreamOutlet(pylsl.StreamInfo(name + "-m", "Markers", 1, 0, "string", name + "-m"))
assert ecg.wait_for_consumers(200) and events.wait_for_consumers(200)
start = pylsl.local_clock() - 0.5
for burst in range(1000):
    time.sleep(max(start + 0.5 + 0.4 * (burst + 1) - pylsl.local_clock(), 0))
    block = np.zeros((100, 1), "f4")
    block[30] = burst == 9
    ecg.push_chunk(block, start + 0.4 * burst + 99 / 250)
    if burst == 10:
        events.push_sample(["spike"], start + 0.4 * 9 + 30 / 250)
"""


def test_the_clock_runs_on_between_bursts_and_ignores_a_late_one():
    clock = SignalClock()
    assert clock.signal_s(99.0) == 0
    for signal_s, arrival_s in ((0.5, 100.5), (1.0, 101.0), (1.5, 101.9)):
        clock.arrive(signal_s, arrival_s)
    assert clock.signal_s(104.25) == pytest.approx(4.25)


def test_a_flood_of_marks_is_cut_short_with_a_warning():
    marks, kept = Marks(float, tuple), []
    marks.keepers.append(kept.append)
    for number in range(MOST_MARKS + 5):
        marks.drop("y", -number)
    assert len(kept) == len(marks.in_order) == MOST_MARKS
    assert marks.in_order[0].time_s == 1 - MOST_MARKS
    assert "left out" in marks.warnings()[0]


def test_a_code_is_its_digits_and_an_idle_trigger_line_is_no_marker():
    assert marker_text([12.0], is_sampled=True) == "12"
    assert marker_text([0], is_sampled=True) == ""
    assert marker_text([0], is_sampled=False) == "0"


def test_piped_lines_are_marks_however_they_are_cut(tmp_path):
    call = [*LEADWATCH, "record", "demo:clean", tmp_path / "a.edf", "--speed", "4"]
    with subprocess.Popen(call, **PIPES, env=os.environ | {"PYTHONUTF8": "1"}) as process:
        try:
            process.stdin.write("\ufeffrest\r\n\nÜbung")
            process.stdin.flush()
            assert any("Recording to" in line for line in process.stdout)
            process.stdin.write(" 1\nlast")
            process.stdin.close()
            assert any("Marked: last" in line for line in process.stdout)
        finally:
            process.terminate()
    marks = Recording(tmp_path / "a.edf").marks
    assert [text for _, text in marks] == ["rest", "Übung 1", "last"]
    assert marks[0][0] < marks[1][0]


@pytest.mark.parametrize(("line", "acknowledged"), [("standing", 0), ("", 1)])
def test_headless_only_an_empty_line_acknowledges(monkeypatch, line, acknowledged):
    from leadwatch.monitor.live.session import Session
    from leadwatch.monitor.live.terminal.view import show_in_terminal
    from leadwatch.monitor.settings import load_settings

    session, calls = Session.open("demo:clean", load_settings(None)), []
    monkeypatch.setattr(session, "acknowledge", lambda: calls.append(1))
    reading, writing = os.pipe()
    os.write(writing, f"{line}\n".encode())
    os.close(writing)
    with os.fdopen(reading) as stdin, session:
        monkeypatch.setattr(sys, "stdin", stdin)
        show_in_terminal([session], 0.5)
    assert len(calls) == acknowledged
    assert [mark.text for mark in session.marks.in_order] == [line] * (not acknowledged)


def test_an_lsl_marker_lands_on_the_sample_that_has_its_timestamp(tmp_path, monkeypatch):
    (tmp_path / "lsl_api.cfg").write_text(LOOPBACK, encoding="ascii")
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "lsl_api.cfg"))
    name = f"lab-{uuid.uuid4().hex[:8]}"
    call = [*LEADWATCH, "record", f"lsl:{name}", tmp_path / "a.bdf", "--marks", f"lsl:{name}-m"]
    with subprocess.Popen([sys.executable, "-c", EXPERIMENT, name]) as sender:
        try:
            subprocess.run([*call, "--unit", "mV", "--seconds", "6"], check=True, timeout=400)
        finally:
            sender.terminate()
    recording = Recording(tmp_path / "a.bdf")
    spike_s = np.nanargmax(np.concatenate(list(recording.blocks()))) / 250
    marks = {text: time_s for time_s, text in recording.marks}
    assert marks["spike"] == pytest.approx(spike_s, abs=0.02)
