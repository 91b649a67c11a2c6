import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from leadwatch import Recording
from leadwatch.drivers.emulation.private_bus import BUS_VARIABLE

LEADWATCH = [sys.executable, "-m", "leadwatch"]


@pytest.fixture(autouse=True)
def no_system_bus(tmp_path, monkeypatch):
    monkeypatch.setenv(BUS_VARIABLE, f"unix:path={tmp_path / 'no-bus'}")


def leadwatch(*words, **environment):
    call = [*LEADWATCH, *map(str, words)]
    env = os.environ | environment
    return subprocess.run(call, capture_output=True, text=True, timeout=300, env=env)


@contextmanager
def emulating(*words):
    with subprocess.Popen([*LEADWATCH, "emulate", *words], stdout=subprocess.PIPE, text=True) as it:
        try:
            yield it.stdout.readline().strip()
        finally:
            it.terminate()
    assert it.returncode == 0


def test_the_first_line_is_a_port_that_can_be_recorded_and_is_cleared_away(tmp_path):
    with emulating("cyton", "demo:clean") as port:
        done = leadwatch("record", f"cyton:{port}", tmp_path / "walk.bdf", "--seconds", 2)
    assert done.returncode == 0, done.stderr
    assert sum(map(len, Recording(tmp_path / "walk.bdf").blocks())) == 500
    assert not Path(port).parent.exists()


def test_devices_lists_an_emulated_strap_with_the_source_to_type():
    with emulating("polar-h10") as setting:
        done = leadwatch("devices", "--seconds", 2, **dict([setting.split("=", 1)]))
    assert "polar-h10:" in done.stdout
    assert "Polar H10 0E0D1A7E" in done.stdout


def test_devices_says_what_to_do_without_bluetooth():
    done = leadwatch("devices", "--seconds", 1)
    assert done.returncode == 0
    assert "Bluetooth" in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("words", "status", "said"),
    [
        (["cython"], 1, "no profile 'cython'"),
        (["cyton", "missing.edf"], 1, "missing.edf"),
        (["cyton", "--fault", "fire:3"], 2, "KIND:START"),
        (["cyton", "--speed", "1000"], 2, "--speed"),
    ],
)
def test_what_cannot_be_emulated_is_refused(words, status, said):
    done = leadwatch("emulate", *words)
    assert (done.returncode, done.stdout) == (status, "")
    assert said in done.stderr
