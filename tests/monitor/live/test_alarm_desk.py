import pytest

from dsp.results import Event
from monitor.live.alarm_desk import LINGER_S, MOST_REMEMBERED, AlarmDesk
from monitor.live.conditions import Conditions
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
def desk(clock):
    return AlarmDesk(SILENCE_S, lambda: None, lambda alarm: None, clock)


def test_the_most_urgent_alarm_comes_first_and_sets_the_sound(desk):
    for kind in ("battery_low", "tachycardia", "ventricular_tachycardia", "link_lost"):
        desk.set(kind, "", 1)
    state = desk.state()
    assert kinds(state.rhythm) == ["ventricular_tachycardia", "tachycardia"]
    assert kinds(state.technical) == ["link_lost", "battery_low"]
    assert state.sounding == "high"


def test_a_life_threatening_alarm_stays_until_it_is_acknowledged(desk, clock):
    desk.set("asystole", "", 1)
    desk.set("asystole", None, 7)
    clock.now_s = 3600
    assert (kinds(desk.state().rhythm), desk.state().sounding) == (["asystole"], "high")
    desk.acknowledge()
    assert (desk.state().rhythm, desk.state().sounding) == ((), None)
    assert desk.state().history[0].end_s == 7


def test_a_lesser_alarm_goes_by_itself_once_it_could_be_read(desk, clock):
    desk.set("pause", "", 1)
    desk.set("pause", None, 4)
    assert kinds(desk.state().rhythm) == ["pause"]
    clock.now_s = LINGER_S
    assert desk.state().rhythm == ()


def test_an_acknowledged_alarm_is_shown_in_silence_and_sounds_again_if_it_returns(desk):
    desk.set("asystole", "", 1)
    desk.acknowledge()
    assert (kinds(desk.state().rhythm), desk.state().sounding) == (["asystole"], None)
    desk.set("asystole", None, 6)
    desk.set("asystole", "", 9)
    assert desk.state().sounding == "high"


def test_acknowledging_one_alarm_leaves_the_others_sounding(desk):
    desk.set("asystole", "", 1)
    desk.set("lead_off", "V2", 1)
    desk.acknowledge(desk.state().rhythm[0].number)
    assert desk.state().sounding == "low"


def test_a_silence_runs_out(desk, clock):
    desk.set("bradycardia", "", 1)
    desk.silence()
    clock.now_s = SILENCE_S - 20
    assert (desk.state().sounding, desk.state().silence_left_s) == (None, 20)
    clock.now_s = SILENCE_S
    assert (desk.state().sounding, desk.state().silence_left_s) == ("medium", None)


def test_a_new_kind_of_alarm_sounds_through_a_silence(desk):
    desk.set("lead_off", "V2", 1)
    desk.silence()
    desk.set("ventricular_fibrillation", "", 2)
    assert desk.state().sounding == "high"


def test_a_loose_lead_cannot_push_an_asystole_out_of_the_history(desk):
    desk.set("asystole", "", 1)
    desk.set("asystole", None, 6)
    desk.acknowledge()
    for second in range(10, 1000):
        desk.set("lead_off", "V2" if second % 2 else None, second)
    assert kinds(desk.state().history) == ["lead_off"] * MOST_REMEMBERED + ["asystole"]


def test_a_stream_of_lost_packets_cannot_hide_leads_that_are_off(desk):
    conditions = Conditions(desk, ("II",))
    conditions.on_events([Event(10, None, 10, "lead_off", "II")], 10)
    for now_s in range(11, 20):
        gap = [Event(now_s - 0.1, end_s, now_s, "gap") for end_s in (None, now_s)]
        conditions.on_events(gap, now_s)
    assert kinds(desk.state().technical) == ["all_leads_off"]
