import time
from threading import Event

import numpy as np
import pytest
from platformdirs import user_log_path

from leadwatch import configs
from leadwatch.drivers.stream import LinkStatus
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.options import Context
from leadwatch.dsp.pipeline import Pipeline
from leadwatch.monitor.live import intake, stepper
from leadwatch.monitor.live.playout import Playout
from leadwatch.monitor.live.turns import TURNS
from tests.monitor.live import rig
from tests.monitor.live.rig import FS_HZ, Device, Log, ecg, ended, feed, kinds, rows, until


@pytest.fixture
def live():
    device = Device()
    with rig.session_of(device) as session:
        yield session, device


def log_text():
    return (user_log_path("leadwatch", appauthor=False) / "leadwatch.log").read_text("utf-8")


def test_a_session_gives_the_beats_that_the_pipeline_gives():
    samples = ecg(30)
    pipeline = Pipeline(Context(fs_hz=FS_HZ, leads=rig.LEADS, tables=configs.tables()))
    beats = pipeline.push(samples).beats + pipeline.finish().beats
    session = rig.replay_of(samples, speed=100)
    log = Log(session)
    with session:
        last = ended(session)
    assert log.beats == [(beat.time_s, beat.label) for beat in beats]
    assert last.readings.rate_bpm == pytest.approx(75, abs=1)
    assert (last.lost_samples, last.alarms.history) == (0, ())


def test_the_trace_has_a_mark_on_each_complex(live):
    session, device = live
    feed(session, device, ecg(20))
    trace = session.trace(8)
    assert len(trace.samples) == 8 * FS_HZ
    assert len(trace.beats) >= 9
    for beat in trace.beats:
        at_s = beat.time_s - trace.start_s
        assert trace.samples[rows(at_s - 0.04, at_s + 0.04), 1].max() > 0.7


def test_another_filter_redraws_the_past_too(live):
    session, device = live
    wander = 0.5 * np.sin(2 * np.pi * 0.15 * np.arange(20 * FS_HZ) / FS_HZ)
    feed(session, device, ecg(20) + wander[:, None])
    before = session.trace(10)
    session.set_band("diagnostic")
    until(session, lambda now: now.display.band == "diagnostic")
    after = session.trace(10)
    assert after.epoch != before.epoch
    assert after.samples.std() > 1.3 * before.samples.std()
    with pytest.raises(LeadwatchError, match="monitor, st, diagnostic"):
        session.set_band("none")


def test_an_asystole_latches_and_keeps_a_strip_of_what_led_to_it():
    with rig.replay_of(rig.ecg_with_asystole(), speed=60) as session:
        alarms = ended(session).alarms
    asystole = alarms.rhythm[0]
    assert (asystole.kind, alarms.sounding) == ("asystole", "high")
    assert asystole.end_s is not None
    assert asystole.strip.start_s < 20.5 and asystole.strip.end_s > 26


def test_alarm_limits_can_be_changed_while_it_runs(live):
    session, device = live
    samples = ecg(48)
    assert feed(session, device, samples[rows(0, 20)]).alarms.history == ()
    session.set_alarm_limits(session.settings.with_alarm_limits(tachycardia_bpm=60))
    assert kinds(feed(session, device, samples[rows(20, 48)]).alarms.rhythm) == ["tachycardia"]


def test_leads_that_come_off_are_a_technical_alarm_and_no_asystole(live):
    session, device = live
    samples = ecg(40)
    samples[rows(15, 40), 2] = 0
    samples[rows(25, 40)] = 0
    (one,) = feed(session, device, samples[rows(0, 24)]).alarms.technical
    assert (one.kind, one.detail) == ("lead_off", "V2")
    last = feed(session, device, samples[rows(24, 40)])
    assert (kinds(last.alarms.technical), last.alarms.rhythm) == (["all_leads_off"], ())
    assert last.readings.rate_bpm is None


def test_missing_samples_are_never_a_silent_state(live):
    session, device = live
    feed(session, device, ecg(15))
    last = feed(session, device, np.full((8 * FS_HZ, 3), np.nan))
    assert "blind" in last.alarms.technical[0].detail
    assert (last.alarms.rhythm, last.readings.rate_bpm) == ((), None)


def test_a_link_that_goes_silent_is_lost_until_samples_come_again(live, monkeypatch):
    session, device = live
    feed(session, device, ecg(12))
    with monkeypatch.context() as patch:
        patch.setattr(intake, "SILENT_S", 0.05)
        lost = until(session, lambda now: now.alarms.technical)
    assert (lost.state, kinds(lost.alarms.technical)) == ("lost", ["link_lost"])
    assert lost.readings.rate_bpm is None
    device.send(ecg(1))
    until(session, lambda now: now.state == "streaming" and not now.alarms.technical)


def test_a_battery_at_the_limit_does_not_make_its_alarm_flicker(live):
    session, device = live
    feed(session, device, ecg(1))
    for percent in (15, 16, 14):
        device.send(LinkStatus(state="streaming", battery_percent=percent))
        said = f"{percent} %"
        last = until(session, lambda now, said=said: said in str(now.alarms.technical))
    assert kinds(last.alarms.history).count("battery_low") == 1


def test_an_exception_in_a_source_is_an_alarm_and_a_log_entry(live):
    session, device = live
    feed(session, device, ecg(12))
    device.send(ZeroDivisionError("in a driver"))
    last = until(session, lambda now: now.alarms.technical)
    assert (last.state, kinds(last.alarms.technical)) == ("failed", ["source_failed"])
    assert last.readings.rate_bpm is None
    assert "Traceback" in log_text() and "in a driver" in log_text()


def test_an_exception_in_the_analysis_is_an_alarm_while_trace_and_readings_recover(
    live, monkeypatch
):
    session, device = live
    samples = ecg(40)
    feed(session, device, samples[rows(0, 12)])
    with monkeypatch.context() as patch:
        patch.setattr(Pipeline, "push", lambda *_: 1 / 0)
        feed(session, device, samples[rows(12, 13)])
    (alarm,) = until(session, lambda now: now.alarms.technical).alarms.technical
    assert alarm.kind == "internal_error" and "blind" in alarm.detail
    assert "ZeroDivisionError" in log_text()
    assert feed(session, device, samples[rows(13, 40)]).readings.rate_bpm == pytest.approx(
        75, abs=1
    )
    assert session.trace(2).beats[0].time_s == pytest.approx(38.1, abs=0.04)


def test_an_analysis_that_hangs_is_an_alarm(live, monkeypatch):
    session, device = live
    feed(session, device, ecg(12))
    release = Event()
    monkeypatch.setattr(stepper, "STALLED_S", 0.05)
    session.listen(lambda *_: release.wait(30))
    device.send(ecg(1))
    stalled = until(session, lambda now: "analysis_stalled" in kinds(now.alarms.technical))
    release.set()
    assert stalled.readings.rate_bpm is None
    until(session, lambda now: "analysis_stalled" not in kinds(now.alarms.technical))


def test_samples_that_the_analysis_was_too_slow_for_are_counted_and_keep_their_time(live):
    session, device = live
    last = feed(session, device, ecg(intake.RING_S + 6))
    assert last.lost_samples == 6 * FS_HZ
    assert session.trace(1).beats[-1].time_s == pytest.approx(69.3, abs=0.04)


def test_a_session_that_nobody_looks_at_misses_no_alarm():
    session, has_ended = rig.replay_of(rig.ecg_with_asystole()), Event()
    session.listen(lambda _info, block, _results: len(block) or has_ended.set())
    with session:
        assert has_ended.wait(30)
    assert "asystole" in kinds(session.snapshot().alarms.rhythm)


def test_a_session_can_be_stopped_before_it_has_begun():
    session, began = rig.session_of(Device()), time.monotonic()
    session.start()
    session.stop()
    assert session.snapshot().state == "ended"
    assert time.monotonic() - began < stepper.STOP_WAIT_S


def test_the_sweep_moves_evenly_though_samples_come_in_bursts():
    playout, positions = Playout(0, 0.0), []
    for frame in range(1, 600):
        if frame % 28 == 0:  # a chest strap: 73 samples every 0.56 s
            playout.arrive(frame // 28 * 73, frame * 0.02)
        positions.append(playout.position(frame * 0.02))
        assert positions[-1] <= frame // 28 * 73
    assert np.diff(positions[300:]) == pytest.approx(73 / 28, rel=0.02)


def test_a_dropped_link_is_one_alarm_from_its_start_to_its_end(live):
    session, device = live
    samples = ecg(40)
    samples[rows(15, 25)] = np.nan
    feed(session, device, samples[rows(0, 15)])
    device.send(LinkStatus(state="lost", message="Unplugged."))
    feed(session, device, samples[rows(15, 23)])
    device.send(LinkStatus(state="streaming"))
    for second in range(23, 34):
        last = feed(session, device, samples[rows(second, second + 1)])
    assert [alarm.kind for alarm in last.alarms.history if alarm.technical] == ["link_lost"]
    assert last.alarms.technical == ()


def test_a_tile_whose_analysis_hangs_holds_up_no_other():
    hung, well, release = rig.session_of(ill := Device()), rig.session_of(fine := Device()), Event()
    has_hung = Event()
    hung.listen(lambda *_: has_hung.set() or release.wait(60))
    for session in (hung, well):
        session.set_attention("tile")
    with hung, well:
        until(hung, lambda now: now.info)
        ill.send(ecg(1))
        assert has_hung.wait(30)
        try:
            assert "asystole" in kinds(feed(well, fine, rig.ecg_with_asystole()).alarms.rhythm)
            assert feed(well, fine, ecg(1)).lost_samples == 0
        finally:
            release.set()


def test_a_window_that_freezes_in_the_middle_of_a_frame_costs_no_alarm(live):
    session, device = live
    with TURNS.frame():
        assert "asystole" in kinds(feed(session, device, rig.ecg_with_asystole()).alarms.rhythm)
