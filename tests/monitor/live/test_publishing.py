"""The session's side of publishing. The tests of drivers.lsl meet the real library."""

import numpy as np
import pytest

from leadwatch.drivers import lsl
from leadwatch.dsp.errors import LeadwatchError
from tests.monitor.live import rig


@pytest.fixture
def outlets(monkeypatch):
    opened = []

    class Outlet:
        def __init__(self, name, info):
            if name == "refused":
                raise LeadwatchError("The ports are taken.")
            self.blocks, self.beats, self.is_closed = [], [], False
            opened.append(self)

        def write(self, block, results):
            self.blocks.append(block)
            self.beats += results.beats

        def close(self):
            self.is_closed = True

    monkeypatch.setattr(lsl, "Publisher", Outlet)
    return opened


def test_every_raw_sample_and_beat_is_published_and_the_replay_cannot_jump(outlets):
    session = rig.replay_of(rig.ecg(20))
    log = rig.Log(session)
    session.publish("bed")
    with session:
        last = rig.ended(session)
    (outlet,) = outlets
    assert np.array_equal(np.concatenate(outlet.blocks), rig.ecg(20))
    assert len(outlet.beats) == len(log.beats) > 20 and outlet.is_closed
    assert (last.published_as, last.playback.seekable) == ("bed", False)


def test_nothing_is_published_unasked(outlets):
    with rig.replay_of(rig.ecg(2)) as session:
        assert rig.ended(session).published_as is None
    assert outlets == []


def test_publishing_that_fails_is_an_alarm_and_monitoring_goes_on(outlets):
    session = rig.replay_of(rig.ecg(20))
    session.publish("refused")
    with session:
        last = rig.ended(session)
    (alarm,) = last.alarms.technical
    assert (alarm.kind, alarm.detail) == ("publishing_failed", "The ports are taken.")
    assert last.published_as is None and last.readings.rate_bpm > 70
