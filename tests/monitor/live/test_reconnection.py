import numpy as np
import pytest

from leadwatch.drivers.stream import LinkStatus
from leadwatch.monitor.live.advice import notices_of
from tests.monitor.live import rig
from tests.monitor.web.rig import wait_until


def send(session, device, samples):
    """In a device's small blocks. Returns all that was advised meanwhile."""
    advised = set()
    for at in range(0, len(samples), 100):
        device.send(samples[at : at + 100])
        wait_until(lambda: session.analysed_samples >= round(device.sent_s * rig.FS_HZ))
        advised |= {
            each.text for each in notices_of(session.snapshot(), "AHA") if each.level != "calm"
        }
    return advised


def missing(seconds):
    return np.full((round(seconds * rig.FS_HZ), 3), np.nan)


@pytest.fixture
def linked():
    with rig.session_of(device := rig.Device()) as session:
        rig.feed(session, device, rig.ecg(16))
        yield session, device


def reconnect(session, device, after_s):
    device.send(LinkStatus(state="lost", message="Out of range."))
    rig.until(session, lambda now: "link_lost" in rig.kinds(now.alarms.technical))
    rig.feed(session, device, missing(after_s))
    device.send(LinkStatus(state="streaming"))


@pytest.mark.parametrize(("after_s", "settling_s"), [(2.5, 0), (8, 1.5)])
def test_a_reconnection_blames_no_electrode(linked, after_s, settling_s):
    reconnect(*linked, after_s)
    samples = rig.ecg(8)
    samples[rig.rows(0, settling_s)] = 0
    assert not send(*linked, samples)
    assert rig.kinds(linked[0].snapshot().alarms.history) == ["link_lost"]


def test_nor_does_a_short_gap(linked):
    send(*linked, np.concatenate([missing(1.2), rig.ecg(5)]))
    assert not linked[0].snapshot().alarms.history


def test_leads_that_are_off_after_a_reconnection_still_raise_the_alarm(linked):
    reconnect(*linked, 3)
    send(*linked, 0 * rig.ecg(6))
    assert "all_leads_off" in rig.kinds(linked[0].snapshot().alarms.technical)


def test_lost_packets_cannot_put_that_alarm_off_for_ever(linked):
    send(*linked, np.concatenate(4 * [missing(0.8), 0 * rig.ecg(1.2)]))
    assert "all_leads_off" in rig.kinds(linked[0].snapshot().alarms.technical)
