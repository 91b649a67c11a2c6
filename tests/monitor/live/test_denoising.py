import numpy as np
import pytest

from leadwatch.dsp.denoise.denoiser import Denoiser
from leadwatch.dsp.warm_up import DENOISER
from leadwatch.monitor.live.warm_up import WARM_UP
from tests.monitor.live import rig
from tests.monitor.live.rig import Device, Log, arrived, ecg, ended, feed, kinds, rows, until


@pytest.fixture(scope="module")
def noisy():
    WARM_UP.wait([DENOISER], 600)
    clean = ecg(60)
    return clean + np.random.default_rng(1).normal(0, 0.05, clean.shape).round(3)


def test_the_switch_denoises_the_past_at_once_and_says_so(noisy):
    device = Device()
    with rig.session_of(device) as session:
        feed(session, device, noisy[rows(0, 40)])
        raw = session.trace(8, end_s=36)
        session.set_denoise(True)
        display = until(session, lambda now: now.display.denoising == "on").display
        denoised = session.trace(8, end_s=36)
        session.set_denoise(False)
        until(session, lambda now: now.display.denoising == "off")
        again = session.trace(8, end_s=36)
    assert 0 < display.delay_s <= 1.5
    assert (raw.denoised, denoised.denoised, again.denoised) == (False, True, False)
    assert (denoised.first_sample, denoised.beats) == (raw.first_sample, raw.beats)
    between_beats = (np.arange(len(raw.samples)) / rig.FS_HZ + 28 - 0.5) % 0.8 - 0.48
    quiet = np.abs(between_beats) < 0.06
    assert denoised.samples[quiet].std(axis=0).mean() < 0.8 * raw.samples[quiet].std(axis=0).mean()
    assert np.array_equal(again.samples, raw.samples)


def test_beats_and_recordings_are_the_same_with_the_denoiser_on(noisy, tmp_path):
    outcomes = []
    for is_on in (False, True):
        session, path = rig.replay_of(noisy), tmp_path / f"{is_on}.edf"
        log = Log(session)
        session.set_denoise(is_on)
        session.recording.start(path)
        with session:
            assert ended(session).display.denoising == ("on" if is_on else "off")
        outcomes.append((log.beats, path.read_bytes()[1280 : 1280 + 1500]))
    assert outcomes[0] == outcomes[1]


def test_a_seek_arrives_at_its_place_with_the_denoiser_on(noisy):
    session = rig.replay_of(noisy, speed=1)
    session.set_paused(True)
    session.set_denoise(True)
    with session:
        for time_s in (30, 45):
            session.seek(time_s)
            assert arrived(session).position_s == pytest.approx(time_s, abs=0.01)
            assert session.trace(5).denoised


def test_a_denoiser_that_fails_costs_neither_the_trace_nor_an_alarm(noisy, monkeypatch):
    device, samples = Device(), rig.ecg_with_asystole()
    with rig.session_of(device) as session:
        feed(session, device, samples[rows(0, 22)])
        session.set_denoise(True)
        until(session, lambda now: now.display.denoising == "on")
        monkeypatch.setattr(Denoiser, "push", lambda *_: 1 / 0)
        feed(session, device, samples[rows(22, 26)])
        last = until(session, lambda now: now.alarms.technical and now.display.denoising == "off")
    assert "internal_error" in kinds(last.alarms.technical)
    assert "asystole" in kinds(last.alarms.rhythm)
