"""Bytes from real devices, through a real pty and the fake BlueZ."""

import os
import shutil
import struct
import sys
import time
from collections import Counter
from contextlib import contextmanager
from functools import cache
from unittest.mock import patch

import numpy as np
import pytest

from leadwatch.drivers.devices import ble_link
from leadwatch.drivers.devices.catalogue import load_profile
from leadwatch.drivers.emulation.ble_port import BlePort
from leadwatch.drivers.emulation.firmware import PolarFirmware, Setup
from leadwatch.drivers.emulation.pty_port import PtyPort
from tests.drivers.devices.rig import decoder_for, gaps, in_thread, joined, ramp, receiving
from tests.signals import run

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the emulators need Linux")

FRAME_BYTES, OLIMEX_HZ = 17, 125
RESTART = b"Reset signal logged.\r\n"
VENTRICULAR = {"ventricular_tachycardia", "ventricular_fibrillation", "wide_complex_tachycardia"}
RATES_BPM = {"nsr": 72, "sinus-pvc": 72, "afib": 164, "afltr": 151, "svt": 209, "2nd-Type2": 46}
ALARMS = {name: set() for name in RATES_BPM} | {  # one of these is due
    "vt-slow": {"ventricular_tachycardia", "wide_complex_tachycardia"},
    "vf": {"ventricular_fibrillation"},
    "asys": {"asystole", "lead_off", "not_ecg", "too_noisy"},
}


@contextmanager
def on_a_pty(capture, speed, baud=None):
    """Every byte at the pace of the frames, the stale ones too."""
    port = PtyPort(baud)

    def play(stop):
        began_s, sent = None, 0
        while not stop.is_set():
            port.exchange(0.005)
            if port.ready:
                began_s = began_s or time.monotonic()
                due = round((time.monotonic() - began_s) * speed * OLIMEX_HZ) * FRAME_BYTES
                port.send([capture[sent:due]])
                sent = due
        port.close()

    with in_thread(play):
        yield f"olimex:{port.address}"


def live_counts(capture):
    frames = capture[capture.index(RESTART) + len(RESTART) :]
    return [
        int.from_bytes(frames[at + 4 : at + 6]) for at in range(0, len(frames) - 16, FRAME_BYTES)
    ]


@cache
def olimex(data, name):
    capture = (data / "captures" / "olimex" / f"{name}.bin").read_bytes()
    expected = live_counts(capture)
    with on_a_pty(capture, speed=200) as spec, receiving(spec, fs_hz=OLIMEX_HZ) as sink:
        sink.wait_until(lambda: sink.count >= len(expected))
    return sink.samples, expected, run(sink.samples, ("A0",), OLIMEX_HZ, calibrated=False)


@pytest.mark.parametrize("name", ALARMS)
def test_an_olimex_capture_gives_the_samples_after_its_restart_and_no_others(data, name):
    samples, expected, _ = olimex(data, name)
    assert samples[:, 0].tolist() == expected


@pytest.mark.parametrize(("name", "rate_bpm"), RATES_BPM.items())
def test_an_olimex_capture_gives_its_heart_rate(data, name, rate_bpm):
    beats = olimex(data, name)[2].beats
    times_s = [beat.time_s for beat in beats if beat.time_s > 16]
    assert 60 / np.diff(times_s).mean() == pytest.approx(rate_bpm, rel=0.05)
    assert name != "sinus-pvc" or any(beat.label == "V" for beat in beats)


@pytest.mark.parametrize("name", ALARMS)
def test_an_olimex_capture_gives_its_alarm_and_no_false_ventricular_one(data, name):
    results = olimex(data, name)[2]
    kinds = Counter(event.kind for event in results.events if event.end_s is not None)
    assert not ALARMS[name] or ALARMS[name] & kinds.keys()
    assert ALARMS[name] & VENTRICULAR or not VENTRICULAR & kinds.keys()
    assert kinds["bradycardia"] <= 1
    assert name != "nsr" or not kinds
    assert name != "asys" or not results.beats


def test_the_baud_rate_and_the_true_rate_of_a_captured_sketch_are_found(data):
    capture = (data / "captures" / "olimex" / "nsr.bin").read_bytes()
    with on_a_pty(capture, speed=1, baud=115200) as spec, receiving(spec) as sink:
        sink.wait_for_words("not the usual 250")
    assert (sink.info.fs_hz, gaps(sink.samples)) == (OLIMEX_HZ, [])
    assert (
        bytes(sink.samples[:, 0].astype(">u2")) in np.array(live_counts(capture), ">u2").tobytes()
    )


def polar_frames(data):
    capture, at, frames = (data / "captures" / "polar_h10_cycling.bin").read_bytes(), 24, []
    while at + 4 <= len(capture):
        (length,) = struct.unpack_from("<I", capture, at)
        frames.append(capture[at + 4 : at + 4 + length])
        at += 4 + length
    return frames[:-1]  # the last is cut


@pytest.mark.skipif(not shutil.which("dbus-daemon"), reason="dbus-daemon is absent")
def test_two_hours_from_a_real_polar_arrive_whole(data, monkeypatch):
    monkeypatch.setattr(ble_link, "_RIVAL_S", 0.15)
    profile, frames = load_profile("polar-h10"), polar_frames(data)
    port, firmware = BlePort(profile), PolarFirmware(Setup(profile, ramp(130, 1).info))

    def play(stop):
        while not stop.is_set():
            for command in port.exchange(0.005):
                port.reply(*firmware.hear(command))
            if firmware.streaming:
                port.send(frames[:200])
                del frames[:200]
        port.close()

    bus = dict([port.address.split("=", 1)])
    with patch.dict(os.environ, bus), in_thread(play), receiving("polar-h10") as sink:
        sink.wait_until(lambda: sink.count >= 901_915, patience_s=200)
    assert round(sink.samples[:901_915].sum() * 1000) == 72_771_005


def test_the_polars_opening_artefact_and_the_beats_after_it_are_not_ventricular(data):
    decoder = decoder_for("polar-h10")
    uv = joined([packet for frame in polar_frames(data)[:200] for packet in decoder.feed(frame)])
    events = run(uv / 1000, ("ECG",), 130).events
    assert not {event.kind for event in events} & {*VENTRICULAR, "ventricular_run"}
