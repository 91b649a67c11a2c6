import time

import numpy as np
import pytest

from leadwatch.drivers.stream import Mark
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.results import Rate, Results
from leadwatch.monitor.live.trends import TrendBuilder
from tests.monitor.live import rig
from tests.monitor.live.rig import arrived, ecg, kinds, rows, until


@pytest.fixture(scope="module")
def samples():
    """Five minutes: 60 bpm, an asystole from 99.5 to 110 s, then 100 bpm; V2 off for a while."""
    samples = ecg(300, [*np.arange(0.5, 100, 1.0), *np.arange(110, 300, 0.6)])
    samples[rows(200, 220), 2] = 0
    return samples


@pytest.fixture
def paused(samples):
    reference = tuple(Mark(time_s + 0.5, "N") for time_s in range(100))
    session = rig.replay_of(samples, speed=1, marks=(Mark(250, "stood up"),), reference=reference)
    session.set_paused(True)
    with session:
        arrived(session)
        yield session


def test_the_readings_at_a_place_that_is_sought_are_right_at_once(paused):
    for time_s, bpm in [(280, 100), (40, 60)]:
        paused.seek(time_s)
        there = arrived(paused)
        assert (there.state, there.position_s) == ("paused", time_s)
        assert there.readings.rate_bpm == pytest.approx(bpm, abs=1)
        assert there.readings.quality.status == ("good",) * 3
        assert there.readings.measurements.qrs_ms is not None
        assert paused.trace(10).start_s == time_s - 10


def test_a_seek_shows_the_alarms_that_hold_there_and_none_from_before(paused):
    paused.seek(140)
    assert arrived(paused).alarms.history == ()
    paused.seek(107)
    assert "asystole" in kinds(arrived(paused).alarms.rhythm)
    paused.seek(210)
    there = arrived(paused)
    assert kinds(there.alarms.technical) == ["lead_off"]
    assert all(alarm.end_s is not None for alarm in there.alarms.rhythm)


def test_steps_in_quick_succession_add_up(paused):
    paused.seek(50)
    for seconds in (1, 1, 1, -0.5):
        paused.step(seconds)
    assert arrived(paused).position_s == 52.5


def test_a_paused_replay_stands_still_and_goes_on_from_there(paused):
    paused.seek(20)
    arrived(paused)
    time.sleep(0.1)
    assert paused.snapshot().position_s == 20
    paused.set_speed(60)
    paused.set_paused(False)
    assert until(paused, lambda now: now.position_s > 25).state == "streaming"


def test_a_seek_beyond_either_end_stops_there_and_can_be_undone(paused):
    paused.seek(1e9)
    assert until(paused, lambda now: now.state == "ended").position_s == 300
    paused.seek(-5)
    there = arrived(paused)
    assert (there.state, there.position_s) == ("paused", 0)


def test_a_replay_that_is_being_recorded_cannot_jump(paused, tmp_path):
    paused.recording.start(tmp_path / "part.edf")
    paused.seek(100)
    playback = paused.snapshot().playback
    assert (playback.seekable, playback.seeking) == (False, False)
    with pytest.raises(LeadwatchError, match="already"):
        paused.recording.start(tmp_path / "other.edf")


def test_the_overview_covers_the_whole_file_and_finds_where_to_look(paused):
    until(paused, lambda _: paused.overview().progress == 1)
    overview = paused.overview()
    assert (overview.duration_s, overview.trends.end_s) == (300, 300)
    assert overview.trends.rate_bpm[[50, 250]] == pytest.approx([60, 100], abs=1)
    assert overview.trends.status[210].tolist() == [0, 0, 3]
    assert 99 <= overview.next_event_s(0) <= 104
    assert overview.next_event_s(230) == 250
    assert overview.next_event_s(250) is None
    assert overview.next_event_s(250, backwards=True) == pytest.approx(200, abs=1.5)
    assert overview.next_bad_stretch_s(150) == pytest.approx(200, abs=1.5)
    paused.seek(10)
    arrived(paused)
    assert [mark.time_s for mark in paused.trace(2).reference] == [8.5, 9.5]


def test_a_file_that_fails_midway_gives_the_overview_so_far_and_the_reason(samples):
    session = rig.replay_of(samples)
    reader = session._replay.reader

    def blocks(first_sample=0):
        yield samples[rows(0, 50)]
        raise LeadwatchError("The disk was unplugged.")

    reader.blocks = blocks
    until(session, lambda _: session.overview().error)
    assert session.snapshot().warnings == ("The disk was unplugged.",)
    assert session.overview().trends.end_s > 45


@pytest.mark.parametrize(("sliding", "start_s", "bin_s"), [(True, 84, 1), (False, 0, 8)])
def test_trends_stay_within_their_bins(sliding, start_s, bin_s):
    builder = TrendBuilder(("I",), 16, sliding=sliding)
    builder.add(Results(rates=[Rate(second, second) for second in range(1, 101)]))
    trends = builder.trends()
    assert (trends.start_s, trends.bin_s) == (start_s, bin_s)
    assert trends.rate_bpm[0] == start_s + (bin_s + 1) / 2
