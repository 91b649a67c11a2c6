"""States in which the monitor must not look calm, and harmless ones in which it must be quiet."""

import numpy as np
import pytest
import wfdb
from scipy import signal

from leadwatch.dsp.rhythm.events import LIFE_THREATENING, VENTRICULAR
from tests.dsp.rhythm.test_alarms import FS_HZ, Run, shaking, span, steady, then
from tests.signals import run as run_leads
from tests.signals import run_record, simulated
from training.beats.scripted import NARROW, P_WAVE, USUAL, WIDE, drawn, every, with_fibrillation

TIME_S = np.arange(30 * FS_HZ) / FS_HZ
SPIKE = ((0.0, 0.003, 3.0),)
PULSE = ((0.0, 0.07, 1.0), (0.13, 0.09, 0.5), (0.33, 0.09, 0.35))
IN_COUNTS = pytest.mark.parametrize("calibrated", [True, False])


def run_in(mv, calibrated):
    return Run(mv if calibrated else 200 * mv + 512, calibrated=calibrated)


def always(run, kinds, start_s, end_s):
    return all(run.sounding(second) & set(kinds) for second in range(start_s, end_s))


def compressions(seconds):
    turn = 2 * np.pi * 1.85 * np.arange(seconds * FS_HZ)[:, None] / FS_HZ
    return (np.sin(turn) + 0.4 * np.sin(2 * turn + 1)) * [1.5, -1] + shaking(0.05, seconds)


@IN_COUNTS
@pytest.mark.parametrize("waves", [P_WAVE, SPIKE], ids=["P waves", "spikes"])
def test_no_heartbeat_from_the_start_is_asystole_with_no_rate(waves, calibrated):
    run = run_in(drawn(30, (waves, every(0.8, 0.5, 30))), calibrated)
    assert always(run, ["asystole"], 9, 30)
    assert not any(run.bpm[second] for second in range(6, 30))


def test_a_pacemaker_that_loses_capture_is_asystole():
    spikes_s = every(0.9, 0.5, 50)
    run = Run(drawn(50, (SPIKE, spikes_s), (WIDE, spikes_s[spikes_s < 25] + 0.07)))
    assert not run.sounding(24)
    assert always(run, ["asystole"], 33, 50)


@IN_COUNTS
def test_a_wide_tachycardia_from_the_start_is_never_learnt_as_normal(calibrated):
    run = run_in(drawn(120, (WIDE, every(0.48, 0.3, 120))), calibrated)
    assert run.kinds == {"wide_complex_tachycardia"}
    assert always(run, ["wide_complex_tachycardia"], 8, 120)


def test_a_ventricular_tachycardia_outlasts_a_break_in_the_signal():
    mv = then((WIDE, every(0.48, 20.4, 150)), seconds=150)
    mv[span(110, 114)] = np.nan
    assert always(Run(mv), ["ventricular_tachycardia"], 25, 150)


def test_wide_beats_that_were_normal_at_a_calm_rate_may_speed_up():
    beats_s = np.cumsum(np.interp(np.arange(130), [40, 90], [0.75, 0.54]))
    notched = ((-0.02, 0.008, -0.15), (0.0, 0.014, 1.1), (0.04, 0.018, 0.8), (0.08, 0.018, 0.5))
    blocked = (*P_WAVE, *notched, (0.27, 0.05, -0.4))
    assert not Run(drawn(80, (blocked, beats_s))).kinds & set(LIFE_THREATENING)


def test_an_arrest_is_one_alarm_through_compressions_and_a_shock_until_the_heart_beats():
    mv = with_fibrillation(then((USUAL, every(0.8, 72, 100)), seconds=100), 20.3, 66)
    mv[span(35, 60)] += compressions(25)
    mv[span(66, 71)] = 9
    run = Run(mv)
    assert always(run, VENTRICULAR, 28, 72)
    assert 72 < run.only("ventricular_fibrillation").end_s < 82
    assert not any(run.bpm[second] for second in range(28, 72))
    assert not any("too_noisy" in run.sounding(second) for second in range(28, 72))
    assert run.bpm[90] == pytest.approx(75, abs=1)


def test_compressions_are_no_heartbeat_in_asystole():
    mv = then(seconds=70)
    mv[span(32, 62)] += compressions(30)
    run = Run(mv)
    assert always(run, LIFE_THREATENING, 26, 70)
    assert not any(run.bpm[second] for second in range(26, 70))


def test_fibrillation_that_dies_away_becomes_asystole():
    run = Run(with_fibrillation(then(seconds=60), 20.3, 35))
    assert always(run, LIFE_THREATENING, 28, 60)
    assert run.sounding(55) & set(LIFE_THREATENING) == {"asystole"}


@pytest.mark.parametrize("buffer", [16, 256, 2048])
def test_a_device_that_repeats_its_buffer_is_frozen_until_it_stops(buffer):
    mv = then((USUAL, every(0.8, 20.7, 70)), seconds=70)
    stuck = span(20, 50)
    mv[stuck] = np.resize(mv[stuck.start - buffer : stuck.start], mv[stuck].shape)
    run = Run(mv)
    assert always(run, ["frozen_signal"], 33, 50)
    assert not any(run.bpm[second] for second in range(33, 50))
    assert not run.kinds & set(LIFE_THREATENING)
    assert (run.sounding(62), run.bpm[65]) == (set(), pytest.approx(75, abs=1))


@pytest.mark.parametrize(
    "wave",
    [
        drawn(30, (PULSE, every(0.85, 0.3, 30)), leads=1, noise_mv=0)[:, 0],
        np.sin(2 * np.pi * 0.25 * TIME_S),
        np.sin(2 * np.pi * 1.2 * TIME_S),
        np.sin(2 * np.pi * 5 * TIME_S),
        np.sin(2 * np.pi * 10 * TIME_S),
        signal.square(2 * np.pi * TIME_S) / 2,
    ],
    ids=["pulse", "breathing", "slow sine", "5 Hz sine", "10 Hz sine", "calibration"],
)
@pytest.mark.parametrize("noise_mv", [0, 0.006])
def test_what_is_not_an_ecg_says_so_and_has_no_rate(wave, noise_mv):
    run = Run(wave[:, None] + shaking(noise_mv, 30, 1))
    assert always(run, ["not_ecg"], 8, 30)
    assert not run.kinds & set(LIFE_THREATENING)
    assert not any(run.bpm[second] for second in range(5, 30))
    assert [check.acceptable for check in run.checks] == [False]


def test_a_sine_that_takes_the_place_of_the_heartbeat_is_flutter():
    mv = then()
    mv[span(20, 50)] += np.sin(2 * np.pi * 4.5 * TIME_S)[:, None]
    assert always(Run(mv), VENTRICULAR, 28, 50)


@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_a_wrong_unit_is_named_once_and_is_no_emergency(factor):
    run = Run(steady() * factor)
    (warning,) = run.warnings
    assert "--unit" in warning
    assert not run.kinds & set(LIFE_THREATENING)


@pytest.mark.parametrize("mv", [0.15 * steady(), 5 * steady(), drawn(20, noise_mv=0.002)])
def test_a_small_a_large_and_a_still_heart_are_no_wrong_unit(mv):
    assert Run(mv).warnings == []


def test_a_record_that_begins_at_300_a_minute_is_a_tachycardia():
    run = Run(drawn(30, (NARROW[:3], every(0.2013, 0.1, 30))))
    assert run.sounding(20) == {"tachycardia"}
    assert run.bpm[20] == pytest.approx(298, abs=2)


def test_a_lead_that_is_blocked_flat_gives_no_asystole(data):
    record = wfdb.rdrecord(str(data / "mitdb" / "208"), sampfrom=1340 * 360, sampto=1410 * 360)
    assert not Run(record.p_signal, fs_hz=360).kinds & {"asystole", "pause"}


def test_tens_of_millivolts_at_hook_up_are_no_asystole_and_no_wrong_unit(data):
    results = run_record(data / "files" / "edf" / "two_channel_holter.edf")
    assert not {event.kind for event in results.events} & {*LIFE_THREATENING, "pause"}
    assert sum(beat.time_s > 112 for beat in results.beats) > 50
    assert not results.warnings


@pytest.mark.parametrize("name", ["143", "57"])
def test_p_waves_so_clear_that_they_are_announced_at_once_are_no_beats(data, name):
    path = str(data / "ludb" / name)
    lead, marks = wfdb.rdrecord(path, channels=[1]).p_signal, wfdb.rdann(path, "ii")
    at = marks.symbol.index("p")
    wave = lead[marks.sample[at - 1] : marks.sample[at + 1]]
    cycle = np.vstack([wave - np.linspace(wave[0], wave[-1], len(wave)), np.zeros((300, 1))])
    run = Run(np.resize(cycle, (15_000, 1)) + shaking(0.006, 60, 1), fs_hz=500)
    assert always(run, ["asystole"], 9, 30)


def test_a_noisy_lead_has_its_first_beats(data):
    results = run_record(data / "cpsc2019" / "00091.hea")
    assert sum(beat.time_s < 5.5 for beat in results.beats) >= 4


def test_a_source_in_counts_whose_gain_falls_has_no_asystole(data):
    counts = wfdb.rdrecord(str(data / "mitdb" / "104"), sampto=70 * 360, channels=[0]).p_signal
    counts = 400 * (counts - np.median(counts))
    counts[40 * 360 :] /= 16
    assert "asystole" not in Run(counts, calibrated=False, fs_hz=360).kinds


def test_p_waves_that_are_left_in_a_source_in_counts_are_asystole():
    assert always(run_in(then((P_WAVE, every(0.8, 20.7, 50))), False), ["asystole"], 26, 50)


@pytest.mark.parametrize("seed", range(3))
def test_fibrillation_whose_first_waves_pass_for_a_run_is_named_as_soon(seed):
    run = Run(with_fibrillation(then(seconds=35), 20.3, 35, pitch_hz=5.5, seed=seed))
    assert run.only("ventricular_fibrillation").reported_s <= 25


def test_early_beats_of_a_wide_shape_that_was_conducted_are_not_ventricular(data):
    record = wfdb.rdrecord(str(data / "mitdb" / "207"))
    assert not Run(record.p_signal, fs_hz=360).sounding(1780) & set(LIFE_THREATENING)


def test_twelve_leads_stay_calm_when_those_of_the_routine_look_are_lost():
    mv = simulated(45)
    mv[15 * 500 :, [1, 8, 11]] = np.nan
    results = run_leads(mv)
    assert {event.kind for event in results.events} <= {"lead_off", "gap"}
    assert all(rate.bpm for rate in results.rates[5:])
