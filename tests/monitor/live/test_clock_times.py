"""A session's marks and recordings, when its device drifts or the computer sleeps."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from leadwatch.drivers.formats import open_file
from leadwatch.drivers.stream import LinkStatus
from tests.monitor.live import rig
from tests.monitor.live.rig import FS_HZ, Device, ecg, feed, until

START = datetime(2026, 1, 2, 3, 4, 5)


class DatedDevice(Device):
    def run(self, sink, stop):
        begin = sink.begin
        sink.begin = lambda _: begin(rig.info(start=START))
        super().run(sink, stop)


def test_a_recording_begun_late_starts_and_runs_by_the_clock(tmp_path):
    device, samples = DatedDevice(), ecg(20)
    with rig.session_of(device) as session:
        device.send(LinkStatus(state="streaming", drift_s=-30))
        feed(session, device, samples)
        session.recording.start(tmp_path / "a.edf")
        for seconds in range(20, 121, 20):
            feed(session, device, samples)
            until(session, lambda now, s=seconds: now.recording.duration_s == s)
            device.send(LinkStatus(state="streaming", drift_s=-30 - (seconds + 10) / 100))
    info = open_file(tmp_path / "a.edf").info
    assert info.start == START + timedelta(seconds=20 - 30)
    assert info.sample_count / info.fs_hz == pytest.approx(120 - 1.2, abs=0.3)


def test_after_sleep_nothing_is_lost_and_a_mark_falls_after_the_gap(tmp_path):
    device, samples = Device(), ecg(3)
    session = rig.session_of(device)
    session.recording.start(tmp_path / "a.edf")
    with session:
        for block in (samples, *[np.full((FS_HZ, 3), np.nan)] * 300):
            device.send(block)
        until(session, lambda now: now.recording.duration_s == 303)
        assert session.marks.drop("awake").time_s > 300
        device.send(samples)
        last = until(session, lambda now: now.recording.duration_s == 306)
    recorded = np.concatenate(list(open_file(tmp_path / "a.edf").blocks()))
    assert np.allclose(recorded[np.isfinite(recorded[:, 0])], np.vstack([samples, samples]))
    assert not last.warnings
