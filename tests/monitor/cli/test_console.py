"""What a closed console does on Windows, with its event raised by hand."""

import subprocess
import sys

import edfio

from leadwatch.monitor.cli.console import on_console_event

CLOSING = """
import pathlib, sys, threading, time
from leadwatch.monitor.cli.console import on_console_event
from leadwatch.monitor.cli.main import main

def close():
    while not pathlib.Path(sys.argv[1]).exists():
        time.sleep(0.05)
    on_console_event(2)

threading.Thread(target=close, daemon=True).start()
main(["record", "demo", sys.argv[1]])
"""


def test_a_closed_console_ends_a_recording_in_good_order(tmp_path):
    call = [sys.executable, "-c", CLOSING, tmp_path / "a.edf"]
    subprocess.run(call, stdin=subprocess.DEVNULL, capture_output=True, check=True, timeout=600)
    assert edfio.read_edf(tmp_path / "a.edf").annotations[-1].text == "Recording ends"


def test_ctrl_c_is_left_to_python():
    assert not on_console_event(0)
