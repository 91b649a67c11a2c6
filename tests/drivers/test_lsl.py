"""The real library, in processes of their own, confined to loopback by its configuration file."""

import json
import subprocess
import sys
import uuid
from contextlib import contextmanager

import numpy as np
import pytest

from leadwatch import Recording
from tests.signals import simulated

LOOPBACK = """[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
[ports]
IPv6 = disable
[lab]
KnownPeers = {127.0.0.1}
"""
LEADWATCH = [sys.executable, "-m", "leadwatch"]
BRIDGE = """
import itertools, sys, time, pylsl
outlet = pylsl.StreamOutlet(pylsl.StreamInfo(sys.argv[1], "ECG", 1, 130, "float32", "strap"))
began = time.monotonic()
for first in itertools.count(0, 73):
    time.sleep(max(0, began + first / 130 - time.monotonic()))
    for number in range(first, first + 73):
        outlet.push_sample([number])
"""
FIRST_SAMPLES = """
import json, sys, pylsl
found = {}
for name in sys.argv[1:]:
    (stream,) = pylsl.resolve_byprop("name", name, timeout=200)
    inlet = pylsl.StreamInlet(stream)
    found[name] = dict(zip(inlet.info().get_channel_labels(), inlet.pull_sample(timeout=200)[0]))
print(json.dumps(found))
"""


@pytest.fixture(autouse=True)
def configuration(tmp_path, monkeypatch):
    path = tmp_path / "lsl_api.cfg"
    path.write_text(LOOPBACK, encoding="ascii")
    monkeypatch.setenv("LSLAPICFG", str(path))
    return path


def finished(*call):
    return subprocess.run(call, capture_output=True, text=True, timeout=400)


@contextmanager
def published():
    name = f"bed-{uuid.uuid4().hex[:8]}"
    call = [*LEADWATCH, "demo:clean", "--leads", "II,V5", "--headless", "--publish", name]
    with subprocess.Popen(call, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as sender:
        try:
            yield name
        finally:
            sender.terminate()


def test_a_published_patient_is_a_source_and_sends_beats_and_quality(tmp_path):
    with published() as name:
        recorded = finished(*LEADWATCH, "record", f"lsl:{name}", tmp_path / "far", "--seconds", "3")
        heard = finished(sys.executable, "-c", FIRST_SAMPLES, f"{name}-beats", f"{name}-quality")

    assert recorded.returncode == 0, recorded.stderr
    recording = Recording(next(tmp_path.glob("far.?df")))
    assert (recording.fs_hz, recording.leads, recording.calibrated) == (500, ("II", "V5"), True)
    received, sent = np.concatenate(list(recording.blocks())), simulated(400, ("II", "V5"))
    windows = np.lib.stride_tricks.sliding_window_view(sent[:, 0], 40)
    first = np.abs(windows - received[:40, 0]).max(axis=1).argmin()
    np.testing.assert_allclose(received, sent[first : first + 1500], atol=0.0011)

    beat, quality = json.loads(heard.stdout).values()
    assert (beat["label"], beat["best_lead"]) in {("N", "II"), ("N", "V5")}
    assert quality["II status"] == 0
    assert quality["II snr_db"] > 15


@pytest.mark.parametrize("text", [None, "[ports]\nIPv6 = sometimes\n"], ids=["missing", "faulty"])
def test_a_configuration_that_liblsl_would_ignore_is_refused(configuration, text):
    """Only the check runs here: were it to pass, no stream would be opened unconfined."""
    configuration.unlink() if text is None else configuration.write_text(text)
    code = "from drivers.lsl import LslSource; LslSource('bed', None)"
    assert "would use the whole network" in finished(sys.executable, "-c", code).stderr


def test_a_bridge_that_stamps_each_burst_as_it_arrives_gives_no_gaps(tmp_path):
    name = f"strap-{uuid.uuid4().hex[:8]}"
    with subprocess.Popen([sys.executable, "-c", BRIDGE, name]) as bridge:
        try:
            done = finished(*LEADWATCH, "record", f"lsl:{name}", tmp_path / "far", "--seconds", "4")
        finally:
            bridge.terminate()
    assert done.returncode == 0, done.stderr
    received = np.concatenate(list(Recording(next(tmp_path.glob("far.?df"))).blocks()))
    assert np.diff(received[:, 0]).round().tolist() == [1] * (4 * 130 - 1)
