from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from leadwatch import configs
from leadwatch.drivers.simulator import open_demo
from leadwatch.dsp.denoise.denoiser import DELAY_S, Denoiser
from leadwatch.dsp.leads import TWELVE
from leadwatch.dsp.options import Context, Options
from leadwatch.dsp.results import Borders, Detection
from training.denoiser.noises import Noises, above, below, resampled, rms, scaled
from training.denoiser.running import denoised, detect, error_of, read_ecg, resting_ecgs

FS_HZ = 500
BEATS_S = np.arange(0.5, 14, 0.8)
METHODS = ["wiener", "subtraction"]


def bump(time_s, at_s, width_s):
    return np.exp(-0.5 * ((time_s - at_s) / width_s) ** 2)


def heart(beats_s=BEATS_S, fs_hz=FS_HZ, leads=2, seconds=14):
    time_s = np.arange(round(seconds * fs_hz)) / fs_hz
    waves = [(-0.16, 0.025, 0.15), (0.0, 0.012, 1.0), (0.03, 0.012, -0.3), (0.26, 0.05, 0.3)]
    shapes = [mv * sum(bump(time_s, b + at, width) for b in beats_s) for at, width, mv in waves]
    return np.transpose(shapes) @ np.random.default_rng(0).uniform(0.5, 1.5, (len(waves), leads))


def hiss(like, ratio=0.2, fs_hz=FS_HZ):
    return scaled(above(np.random.default_rng(1).normal(size=like.shape), fs_hz, 20), like, ratio)


def announced(beats_s):
    return [Detection(time_s, time_s + 0.28, 1.0) for time_s in beats_s]


def context_of(leads, fs_hz=FS_HZ, method="wiener"):
    names = TWELVE if leads == 12 else tuple(f"ch{number}" for number in range(leads))
    options = Options(denoise_method=method)
    return Context(fs_hz=fs_hz, leads=names, options=options, tables=configs.tables())


def run(samples, beats_s=BEATS_S, fs_hz=FS_HZ, method="wiener"):
    denoiser = Denoiser(context_of(samples.shape[1], fs_hz, method))
    return np.concatenate([denoiser.push(samples, announced(beats_s)), denoiser.finish([])])


def gain_db(noise, error):
    return 20 * np.log10(noise.std() / error.std(axis=0).mean())


def share_of(wave, shown):
    """How much of a waveform is found in what is shown."""
    wave = wave - wave.mean(axis=0)
    return (wave * shown).sum() / (wave**2).sum()


def around(time_s, half_s=0.1):
    return slice(round((time_s - half_s) * FS_HZ), round((time_s + half_s) * FS_HZ))


@cache
def scenario(name, seconds):
    return np.concatenate(list(open_demo(name, seconds=seconds).blocks()))


def streamed(samples, cuts, method, borders_at=None):
    denoiser, runs = Denoiser(context_of(2, method=method)), []
    edges = sorted({0, *cuts, borders_at or 0, len(samples)})
    for start, stop in pairwise(edges):
        due = [d for d in announced(BEATS_S) if start <= round(d.reported_s * FS_HZ) < stop]
        runs.append(denoiser.push(samples[start:stop], due))
        if stop == borders_at:
            denoiser.set_borders(Borders(None, None, -0.08, 0.1, 0.45), stop / FS_HZ)
    return np.concatenate([*runs, denoiser.finish([])])


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=10)
@given(cuts=st.lists(st.integers(1, 2999), max_size=40))
def test_the_output_does_not_depend_on_how_blocks_are_cut(method, cuts):
    samples = (heart() + hiss(heart()))[:3000]
    samples[1200:1300, 0] = np.nan
    whole = streamed(samples, [], method, borders_at=1700)
    np.testing.assert_array_equal(streamed(samples, cuts, method, borders_at=1700), whole)


@pytest.mark.parametrize("method", METHODS)
def test_the_patients_own_borders_apply_from_when_they_are_given(method):
    samples = heart() + hiss(heart())
    differs = (streamed(samples, [], method, 4000) != streamed(samples, [], method)).any(axis=1)
    assert 4000 - DELAY_S * FS_HZ <= differs.argmax() < 4000


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("fs_hz", [50, 75, 130, 360, 512.5, 4000])
def test_no_sample_waits_longer_than_the_stated_delay(fs_hz, method):
    denoiser, given_out = Denoiser(context_of(1, fs_hz, method)), 0
    samples = heart(fs_hz=fs_hz, leads=1, seconds=3)
    for count in range(1, len(samples) + 1):
        given_out += len(denoiser.push(samples[count - 1 : count], []))
        assert count - given_out <= DELAY_S * fs_hz <= 1.5 * fs_hz
    assert given_out + len(denoiser.finish([])) == len(samples)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("length", [0, 1, 2, 3, 30, 205, 711, 751])
def test_a_signal_of_any_length_comes_back_whole(length, method):
    output = run(heart()[:length], [0.0], method=method)
    assert output.shape == (length, 2)
    assert np.isfinite(output).all()


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e200])
def test_missing_samples_stay_missing_and_spoil_nothing_else(bad):
    clean, noise = heart(leads=3), hiss(heart(leads=3))
    samples = clean + noise + 40
    samples[:300, 0] = samples[2000:2900] = samples[3500, 1] = samples[:, 2] = bad
    output = run(samples)
    np.testing.assert_array_equal(np.isnan(output), ~(np.abs(samples) < 100))
    assert gain_db(noise, (output - clean)[3600:, :2]) > 11


def test_a_huge_artefact_is_forgotten():
    clean, noise = heart(), hiss(heart())
    samples = clean + noise
    samples[1500:1700, 0] += np.random.default_rng(2).normal(0, 1e4, 200)
    assert gain_db(noise, (run(samples) - clean)[4000:]) > 11


def test_a_flat_lead_stays_flat_beside_a_beating_one():
    samples = heart() + hiss(heart())
    samples[:, 1] = 3.3
    assert np.abs(run(samples)[:, 1]).max() < 1e-6


@pytest.mark.parametrize("factor", [1e-3, 1e6])
def test_the_unit_does_not_matter(factor):
    samples = heart() + hiss(heart())
    assert run(factor * samples) / factor == pytest.approx(run(samples), abs=1e-3)


@pytest.mark.parametrize("fs_hz", [130, 250, 500, 2000])
def test_hiss_is_removed_and_a_clean_signal_is_kept_at_any_rate(fs_hz):
    clean = heart(fs_hz=fs_hz)
    noise = hiss(clean, fs_hz=fs_hz)
    assert gain_db(noise, run(clean + noise, fs_hz=fs_hz) - clean) > 10
    assert (run(clean, fs_hz=fs_hz) - clean).var(axis=0).sum() < 0.003 * clean.var(axis=0).sum()


@pytest.mark.parametrize("hz", [49.6, 50.0, 60.3])
def test_mains_and_its_harmonics_are_removed_even_off_frequency(hz):
    clean = heart()
    phase = 2 * np.pi * hz * np.arange(len(clean))[:, None] / FS_HZ + [0, 1]
    mains = 0.5 * np.sin(phase) + 0.1 * np.sin(3 * phase)
    assert gain_db(mains, run(clean + mains) - clean) > 30


def test_a_jump_of_the_baseline_is_removed():
    clean, jump = heart(), np.zeros_like(heart())
    jump[3300:, 0] = 2.0
    error = run(clean + jump) - run(clean)
    assert np.abs(error).max() < 0.05


def test_a_step_in_every_beat_is_not_taken_for_a_jump():
    clean = heart()
    for at in np.round((BEATS_S[:-1] + 0.1) * FS_HZ).astype(int):
        clean[at : at + 150] += np.linspace(0.4, 0, 150)[:, None]
    error = (run(clean) - clean)[2 * FS_HZ : -2 * FS_HZ]  # the first step has not recurred yet
    assert error.std(axis=0).max() < 0.02


@pytest.mark.parametrize("leads", [1, 8])
def test_a_beat_that_is_announced_but_absent_is_not_painted(leads):
    absent_s = BEATS_S[12]
    clean = heart(np.delete(BEATS_S, 12), leads=leads)
    output = run(clean + hiss(clean, 0.5))
    assert abs(share_of(heart(leads=leads)[around(absent_s)], output[around(absent_s)])) < 0.1


@pytest.mark.parametrize("leads", [1, 8])
@pytest.mark.parametrize("is_announced", [True, False])
def test_a_ventricular_beat_keeps_its_own_shape(leads, is_announced):
    odd_s, usual_s = BEATS_S[12] - 0.2, np.delete(BEATS_S, 12)
    time_s = np.arange(14 * FS_HZ)[:, None] / FS_HZ
    wide = 0.4 * bump(time_s, odd_s + 0.25, 0.07) - bump(time_s, odd_s, 0.035)
    clean = heart(usual_s, leads=leads) + wide * np.linspace(1, -0.7, leads)
    output = run(clean + hiss(clean), sorted([*usual_s, *[odd_s] * is_announced]))
    assert share_of(clean[around(odd_s, 0.3)], output[around(odd_s, 0.3)]) > 0.85


@pytest.mark.parametrize("leads", [1, 2, 8])
def test_a_missed_ventricular_beat_that_looks_like_the_motion_around_it_is_kept(leads):
    odd_s = BEATS_S[12] + 0.45
    time_s = np.arange(14 * FS_HZ)[:, None] / FS_HZ
    wide = -0.6 * bump(time_s, odd_s, 0.035) * np.ones(leads)
    clean, jolts = heart(leads=leads), np.random.default_rng(2).normal(size=(14 * FS_HZ, leads))
    motion = scaled(below(above(jolts, FS_HZ, 1), FS_HZ, 8), clean, 0.5)
    span = around(odd_s, 0.12)
    kept = share_of(wide[span], (run(clean + wide + motion) - clean)[span])
    assert kept > 0.6 * share_of(wide[span], (wide + motion)[span])


def test_a_sudden_st_shift_shows_in_its_first_beats():
    time_s = np.arange(14 * FS_HZ)[:, None] / FS_HZ
    shift = 0.2 * sum(bump(time_s, beat_s + 0.12, 0.06) for beat_s in BEATS_S[12:]) * [1, 0.7]
    noise = hiss(heart(), 0.1)
    shown = run(heart() + shift + noise) - run(heart() + noise)
    span = slice(round(BEATS_S[12] * FS_HZ), round(BEATS_S[14] * FS_HZ))
    assert share_of(shift[span], shown[span]) > 0.8


@pytest.mark.parametrize("columns", [[1], [0, 1, 6, 7, 8, 9, 10, 11]])
def test_fibrillation_is_not_smoothed_away(columns):
    clean = above(scenario("ventricular-fibrillation", 24)[:, columns], FS_HZ, 1)
    output = denoised(clean + hiss(clean), FS_HZ)
    seconds = [slice(at, at + FS_HZ) for at in range(0, len(clean), FS_HZ)]
    assert min(share_of(clean[second], output[second]) for second in seconds) > 0.75


def test_derived_leads_still_obey_einthoven():
    samples = scenario("default", 12)
    context = context_of(12)
    denoiser = Denoiser(context)
    output = denoiser.push(samples, detect(samples, context))
    assert output[:, 2] == pytest.approx(output[:, 1] - output[:, 0], abs=1e-6)


def test_a_derived_lead_survives_the_loss_of_its_source():
    samples = scenario("clean", 8).copy()
    samples[:, 0] = np.nan
    assert share_of(above(samples[:, 2], FS_HZ, 1), run(samples, [])[:, 2]) == pytest.approx(
        1, 0.05
    )


def test_the_printed_subtraction_takes_hiss_from_the_gap_and_leaves_the_offset():
    clean = heart() + 5
    noise = scaled(above(hiss(clean), FS_HZ, 150), clean - 5, 0.2)
    error = run(clean + noise, method="subtraction") - clean
    assert gain_db(noise, error) > 3
    assert abs(error.mean()) < 1e-3


@pytest.mark.parametrize(("kind", "least_db"), [("muscle", 9.5), ("motion", 4.5), ("contact", 10)])
def test_real_ecgs_gain_on_noise_that_was_not_fitted_on(data, kind, least_db):
    pattern, gains = getattr(Noises(data, np.random.default_rng(0), for_fitting=False), kind), []
    for ecg in resting_ecgs(data, 6):
        noise = scaled(pattern(ecg.mv.shape, ecg.fs_hz), ecg.mv, 0.2)
        gains.append(20 * np.log10(rms(noise) / rms(error_of(ecg, noise))))
    assert np.median(gains) > least_db


def test_a_real_lead_at_130_hz_is_hardly_changed(data):
    ecg = read_ecg(data / "mitdb" / "106.hea")
    ecg = replace(ecg, mv=resampled(ecg.mv[360 * 80 : 360 * 140, :1], 360, 130), fs_hz=130)
    assert (rms(error_of(ecg, 0)) / rms(ecg.mv)) ** 2 < 0.01
