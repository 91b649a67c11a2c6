"""A real record through every profile's emulator gives the beats that the file gives."""

from functools import cache

import numpy as np
import pytest

from leadwatch import Recording
from leadwatch.drivers.devices import profile_names
from leadwatch.drivers.devices.catalogue import load_profile
from tests.drivers.devices.rig import ArrayReader, emulated, receiving
from tests.signals import run

SECONDS, FS_HZ = 150, 360


@cache
def first_lead(data):
    samples = np.concatenate(list(Recording(data / "mitdb" / "106.hea").blocks()))
    return samples[: (SECONDS + 20) * FS_HZ, :1]


def beat_times_s(samples, fs_hz, calibrated=True):
    beats = run(samples[:, :1], ("ECG",), fs_hz, calibrated=calibrated).beats
    return np.array([beat.time_s for beat in beats if 2 < beat.time_s < SECONDS - 2])


@pytest.mark.parametrize("name", profile_names())
def test_a_mit_bih_record_gives_the_files_beats(data, name):
    stated = {} if load_profile(name).fs_hz else {"fs_hz": FS_HZ}
    with (
        emulated(name, ArrayReader(first_lead(data), FS_HZ), speed=60) as device,
        receiving(device.spec, **stated) as sink,
    ):
        sink.wait_for_seconds(SECONDS)
    samples = sink.samples[: round(SECONDS * sink.info.fs_hz)]
    found = beat_times_s(samples, sink.info.fs_hz, sink.info.unit == "mV")
    expected = beat_times_s(first_lead(data), FS_HZ)

    assert len(expected) > 150
    assert len(found) == pytest.approx(len(expected), rel=0.01)
    assert np.mean(np.abs(found[:, None] - expected).min(axis=0) < 0.15) >= 0.99
