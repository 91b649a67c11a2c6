import os
import subprocess
import sys
from datetime import datetime

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

from leadwatch.drivers.formats import open_file
from leadwatch.drivers.recording.writer import RecordingWriter
from leadwatch.drivers.stream import LinkStatus
from leadwatch.dsp import cache
from leadwatch.dsp.warm_up import ALARMS, CHECKS, MEASUREMENTS
from leadwatch.monitor.compiling import COMPILING
from leadwatch.monitor.live import backlog
from leadwatch.monitor.settings import load_settings
from leadwatch.monitor.ward.history import History
from leadwatch.monitor.ward.look_back.stay import Stay
from leadwatch.monitor.ward.ward import Ward
from leadwatch.monitor.web.patients import describe
from tests.monitor.live import rig
from tests.monitor.live.rig import FS_HZ, Device, Log, ecg, ended, feed, kinds, rows, until


def feed_long(session, device, samples):
    for at in range(0, len(samples), 30 * FS_HZ):
        last = feed(session, device, samples[at : at + 30 * FS_HZ])
    return last


def armed(session):
    return until(session, lambda now: now.alarms.are_armed)


def test_the_trace_is_drawn_before_anything_is_compiled_and_no_number_is(compiling):
    with rig.session_of(device := Device()) as session:
        last = feed(session, device, ecg(20))
        assert session.trace(5).samples[:, 1].max() > 0.7
    assert kinds(last.alarms.technical) == describe(session, last)["alarms"] == ["not_armed"]
    assert last.readings.rate_bpm is last.readings.quality is last.alarms.sounding is None


def test_the_analysis_catches_up_with_more_than_the_ring_holds(compiling):
    samples = np.vstack([rig.ecg_with_asystole(), ecg(105)])
    with rig.session_of(device := Device()) as session:
        late = Log(session)
        feed_long(session, device, samples[rows(0, 130)])
        compiling.finish()
        asystole = armed(session).alarms.rhythm[0]
        last = feed(session, device, samples[rows(130, 150)])
    with rig.replay_of(samples) as prompt:
        timely = Log(prompt)
        (expected,) = (each for each in ended(prompt).alarms.history if each.kind == "asystole")
    assert late.beats == timely.beats and len(late.beats) > 170
    assert (asystole.kind, asystole.start_s) == ("asystole", expected.start_s)
    assert asystole.strip.start_s < 20.5 and asystole.strip.end_s > 26
    assert (last.alarms.sounding, last.alarms.technical, last.lost_samples) == ("high", (), 0)


def test_what_waits_beyond_the_limit_is_counted_and_the_rest_keeps_its_time(compiling, monkeypatch):
    monkeypatch.setattr(backlog, "LONGEST_S", 20)
    with rig.session_of(device := Device()) as session:
        feed(session, device, ecg(30))
        compiling.finish()
        assert armed(session).lost_samples == 10 * FS_HZ
        assert session.trace(1).beats[-1].time_s == pytest.approx(29.3, abs=0.04)


def test_rhythm_alarms_do_not_wait_for_the_measurements_or_the_check(compiling):
    samples = ecg(48)
    with rig.session_of(device := Device()) as session:
        compiling.finish(ALARMS)
        armed(session)
        first = feed(session, device, samples[rows(0, 16)])
        compiling.finish(CHECKS)
        until(session, lambda now: "check" not in now.alarms.technical[0].detail)
        second = feed(session, device, samples[rows(16, 32)])
        compiling.finish(MEASUREMENTS)
        until(session, lambda now: not now.alarms.technical)
        third = feed(session, device, samples[rows(32, 48)])
    assert kinds(first.alarms.technical) == ["partly_armed"] and first.readings.rate_bpm
    assert first.readings.check is first.readings.measurements is None
    assert second.readings.check and second.readings.measurements is None
    assert third.readings.measurements


def test_a_lost_link_sounds_though_nothing_is_compiled(compiling):
    with rig.session_of(device := Device()) as session:
        feed(session, device, ecg(2))
        device.send(LinkStatus(state="lost", message="Unplugged."))
        last = until(session, lambda now: now.alarms.sounding)
    assert kinds(last.alarms.technical) == ["link_lost", "not_armed"]


def test_stopping_before_the_compiler_has_finished_loses_no_recording(compiling, tmp_path):
    session, samples = rig.session_of(device := Device()), ecg(7)
    session.recording.start(tmp_path / "a.edf")
    with session:
        feed(session, device, samples)
    recorded = open_file(tmp_path / "a.edf")
    assert np.allclose(np.concatenate(list(recorded.blocks())), samples)
    assert any("not yet armed" in mark.text for mark in recorded.marks)


def test_the_look_back_has_the_samples_at_once_and_their_readings_later(compiling):
    history, samples = History(load_settings().history), ecg(300)
    with Ward(load_settings(), history) as ward:
        ward.add(session := rig.session_of(device := Device()))
        feed_long(session, device, samples)
        until(session, lambda _: (path := history.path_of(session)) and Stay(path).end_s == 300)
        compiling.finish()
        armed(session)
    stay = Stay(history.path_of(session))
    assert np.allclose(stay.samples(0, len(samples)), samples)
    assert len(stay.trace(20, 8, "monitor").beats) == 10
    assert stay.trends(0, 300).rate_bpm[20:290] == pytest.approx(75, abs=1)


def test_a_place_sought_before_the_compiler_has_finished_has_only_its_own_alarms(compiling):
    with rig.replay_of(rig.ecg_with_asystole()) as session:
        session.set_paused(True)
        session.seek(40)
        until(session, lambda now: now.position_s == 40)
        compiling.finish()
        last = armed(session)
    assert last.readings.rate_bpm == pytest.approx(75, abs=1)
    assert "asystole" not in kinds(last.alarms.history)


def test_a_fast_replay_keeps_the_clocks_pace_and_its_time_begins_once_it_is_armed(compiling):
    with rig.replay_of(ecg(600)) as session:
        early = until(session, lambda now: now.position_s > 0.2)
        compiling.finish()
        last = ended(session)
    assert early.position_s < 60 and early.elapsed_s == 0 < last.elapsed_s
    assert last.readings.beat_count == pytest.approx(750, abs=2) and last.lost_samples == 0


def smallest_kernel_in_use():
    """Of those that Python calls on the way to an alarm."""
    modules = [each for name, each in sys.modules.items() if name.startswith("leadwatch.dsp.beats")]
    kernels = [x for each in modules for x in vars(each).values() if isinstance(x, Dispatcher)]
    called = [
        x.py_func for x in kernels if x.overloads and "no_cpython_wrapper" not in x.targetoptions
    ]
    function = min(called, key=lambda each: len(each.__code__.co_code))
    return f"{function.__module__.removeprefix('leadwatch.')}.{function.__name__}-"


# The real command, which fails if it compiles anything in its own process.
WATCHED = """
from numba.core import event
from leadwatch.monitor.cli.main import main

with event.install_recorder("numba:run_pass") as passes:
    try:
        main()
    finally:
        assert not passes.buffer, "it compiled"
"""


def test_what_the_cache_lacks_is_compiled_by_another_process(tmp_path):
    (kernels := tmp_path / "leadwatch").mkdir()
    lacking = smallest_kernel_in_use()
    cached = {path.name: path for folder in cache.folders() for path in folder.glob("*")}
    for name, path in cached.items():
        if not name.startswith(lacking):
            (kernels / name).symlink_to(path)
    writer = RecordingWriter(tmp_path / "a.edf", rig.info(), datetime(2026, 1, 1))
    writer.write(rig.ecg_with_asystole())
    writer.close()
    done = subprocess.run(
        [sys.executable, "-c", WATCHED, "a.edf", "--headless", "--speed", "500"],
        cwd=tmp_path,
        env=os.environ | {"NUMBA_CACHE_DIR": "."},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert (done.returncode, done.stderr) == (0, f"{COMPILING}\n")
    assert "ALARM (high) Asystole" in done.stdout and "Rate 75 bpm" in done.stdout
    assert list(kernels.glob(f"{lacking}*"))
