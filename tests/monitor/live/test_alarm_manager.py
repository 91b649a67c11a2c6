import pytest

from leadwatch.dsp.results import Event
from leadwatch.monitor.live.alarm_manager import LINGER_S, MOST_REMEMBERED, AlarmManager
from leadwatch.monitor.live.conditions import Conditions
from tests.monitor.live.rig import kinds

SILENCE_S = 120


class Clock:
    now_s = 0.0

    def __call__(self):
        return self.now_s


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def manager(clock):
    return AlarmManager(SILENCE_S, lambda: None, lambda alarm: None, clock)


def test_the_most_urgent_alarm_comes_first_and_sets_the_sound(manager):
    for kind in ("battery_low", "tachycardia", "ventricular_tachycardia", "link_lost"):
        manager.set(kind, "", 1)
    state = manager.state()
    assert kinds(state.rhythm) == ["ventricular_tachycardia", "tachycardia"]
    assert kinds(state.technical) == ["link_lost", "battery_low"]
    assert state.sounding == "high"


def test_a_life_threatening_alarm_stays_until_it_is_acknowledged(manager, clock):
    manager.set("asystole", "", 1)
    manager.set("asystole", None, 7)
    clock.now_s = 3600
    assert (kinds(manager.state().rhythm), manager.state().sounding) == (["asystole"], "high")
    manager.acknowledge()
    assert (manager.state().rhythm, manager.state().sounding) == ((), None)
    assert manager.state().history[0].end_s == 7


def test_a_lesser_alarm_goes_by_itself_once_it_could_be_read(manager, clock):
    manager.set("pause", "", 1)
    manager.set("pause", None, 4)
    assert kinds(manager.state().rhythm) == ["pause"]
    clock.now_s = LINGER_S
    assert manager.state().rhythm == ()


def test_an_acknowledged_alarm_is_shown_in_silence_and_sounds_again_if_it_returns(manager):
    manager.set("asystole", "", 1)
    manager.acknowledge()
    assert (kinds(manager.state().rhythm), manager.state().sounding) == (["asystole"], None)
    manager.set("asystole", None, 6)
    manager.set("asystole", "", 9)
    assert manager.state().sounding == "high"


def test_acknowledging_one_alarm_leaves_the_others_sounding(manager):
    manager.set("asystole", "", 1)
    manager.set("lead_off", "V2", 1)
    manager.acknowledge(manager.state().rhythm[0].number)
    assert manager.state().sounding == "low"


def test_a_silence_runs_out(manager, clock):
    manager.set("bradycardia", "", 1)
    manager.silence()
    clock.now_s = SILENCE_S - 20
    assert (manager.state().sounding, manager.state().silence_left_s) == (None, 20)
    clock.now_s = SILENCE_S
    assert (manager.state().sounding, manager.state().silence_left_s) == ("medium", None)


def test_a_new_kind_of_alarm_sounds_through_a_silence(manager):
    manager.set("lead_off", "V2", 1)
    manager.silence()
    manager.set("ventricular_fibrillation", "", 2)
    assert manager.state().sounding == "high"


def test_a_loose_lead_cannot_push_an_asystole_out_of_the_history(manager):
    manager.set("asystole", "", 1)
    manager.set("asystole", None, 6)
    manager.acknowledge()
    for second in range(10, 1000):
        manager.set("lead_off", "V2" if second % 2 else None, second)
    assert kinds(manager.state().history) == ["lead_off"] * MOST_REMEMBERED + ["asystole"]


def test_a_stream_of_lost_packets_cannot_hide_leads_that_are_off(manager):
    conditions = Conditions(manager, ("II",))
    conditions.on_events([Event(10, None, 10, "lead_off", "II")], 10)
    for now_s in range(11, 20):
        gap = [Event(now_s - 0.1, end_s, now_s, "gap") for end_s in (None, now_s)]
        conditions.on_events(gap, now_s)
    assert kinds(manager.state().technical) == ["all_leads_off"]
