import pytest

from leadwatch.drivers.stream import Overrides
from leadwatch.monitor.sources import open_source
from tests.monitor.live import rig
from tests.monitor.live.rig import kinds, until


@pytest.mark.parametrize("kind", ["link_lost", "battery_low"])
def test_a_scenario_raises_its_technical_alarm_and_ends_it(kind):
    with rig.session_of(open_source(f"demo:{kind}", Overrides(), speed=8)) as session:
        until(session, lambda now: kind in kinds(now.alarms.technical))
        after = until(session, lambda now: now.readings.rate_bpm and not now.alarms.technical)
    assert after.state == "streaming"
    assert all(alarm.technical for alarm in after.alarms.history)
