"""What other leads, more noise, a bundle-branch block or a pacemaker would make of a record.

The databases hold two paced patients and no intermittent block, so those are drawn on real beats.
Each function takes and gives a `Marked`. Its symbols stay true, by construction.
"""

from dataclasses import replace

import numpy as np
from scipy import signal

from training.beats.synthetic import add_spikes, add_wave, log_uniform

_WAVE_BEFORE_S, _WAVE_S = 0.14, 0.6  # of the ventricular waves that are handed in
_SINUS = list("NLRej")


def piece(heart, seconds, rng):
    """A stretch around a beat, more often an ectopic one."""
    if heart.seconds <= seconds:
        return heart
    odd = heart.beats_s[~np.isin(heart.symbols, _SINUS)]
    middle_s = rng.choice(odd if len(odd) and rng.random() < 0.7 else heart.beats_s)
    start_s = int(np.clip(middle_s - rng.uniform(0.2, 0.9) * seconds, 0, heart.seconds - seconds))
    inside = (heart.beats_s >= start_s) & (heart.beats_s < start_s + seconds)
    mv = heart.mv[round(start_s * heart.fs_hz) :][: round(seconds * heart.fs_hz)]
    beats_s, symbols = heart.beats_s[inside] - start_s, heart.symbols[inside]
    return replace(heart, mv=mv, beats_s=beats_s, symbols=symbols, start_s=start_s)


def other_leads(heart, rng):
    choice, count = rng.random(), heart.mv.shape[1]
    if choice < 0.3:
        return replace(heart, mv=heart.mv[:, [rng.integers(count)]])
    if choice < 0.75:
        return replace(heart, mv=heart.mv @ rng.normal(0, 0.8, (count, rng.choice([1, 2, 2, 3]))))
    return heart


def other_pace(heart, rng):
    fs_hz = round(heart.fs_hz * log_uniform(rng, 0.85, 1.2))
    return replace(
        heart, fs_hz=fs_hz, beats_s=heart.beats_s * heart.fs_hz / fs_hz, pace=heart.fs_hz / fs_hz
    )


def other_rate(heart, rng):
    fs_hz = rng.choice([128, 250, 360, 500], p=[0.35, 0.25, 0.3, 0.1])
    up = round(20 * fs_hz / heart.fs_hz)
    mv = signal.resample_poly(heart.mv, up, 20, padtype="edge")
    return replace(heart, mv=mv, fs_hz=heart.fs_hz * up / 20)


def noisy(heart, noises, rng):
    """Recorded noise whose level wanders from -28 to 0 dB."""
    count, leads = heart.mv.shape
    places = np.arange(count) * 360 / heart.fs_hz
    band = signal.butter(2, (5, 45), "bandpass", fs=heart.fs_hz, output="sos")
    columns, knots = [], np.arange(0, count + 1, 6 * heart.fs_hz)
    for _ in range(leads):
        bank = noises[rng.integers(len(noises))][:, rng.integers(2)]
        noise = np.interp(places + rng.uniform(0, len(bank) - places[-1]), range(len(bank)), bank)
        level_db = np.interp(range(count), knots, rng.uniform(-28, 0, len(knots)))
        columns.append(noise / signal.sosfilt(band, noise).std() * 10 ** (level_db / 20))
    size = signal.sosfilt(band, np.nan_to_num(heart.mv), axis=0).std(axis=0)
    return replace(heart, mv=heart.mv + np.column_stack(columns) * size)


def with_block(heart, waves, rng):
    """Spells of wide beats that come on time, each after its own P wave."""
    fs_hz, (count, leads) = heart.fs_hz, heart.mv.shape
    is_chosen = _spells(heart, rng) & np.isin(heart.symbols, list("NAS"))
    size, time_s = _qrs_size(heart), np.arange(round(_WAVE_S * fs_hz))[:, None] / fs_hz
    if rng.random() < 0.6:  # right: the QRS begins as before, and ends in a slow wave
        late_s, width_s = rng.uniform(0.04, 0.075), rng.uniform(0.014, 0.026)
        late = size * rng.choice([-1, 1], leads) * log_uniform(rng, 0.2, 1.1, leads)
        wave = np.exp(-0.5 * ((time_s - _WAVE_BEFORE_S - late_s) / width_s) ** 2) * late
        wave -= np.exp(-0.5 * ((time_s - 0.42) / 0.055) ** 2) * late * rng.uniform(0, 0.4)
        mv, lag_s = heart.mv.copy(), 0.0
    else:
        wave, lag_s = _wide_wave(heart, waves, rng), rng.uniform(0.01, 0.04)
        mv = _without(heart, is_chosen, 0.05)
    for beat_s in heart.beats_s[is_chosen]:
        add_wave(mv, wave * rng.normal(1, 0.05, leads), (beat_s + lag_s - _WAVE_BEFORE_S) * fs_hz)
    return replace(heart, mv=mv[:count], beats_s=heart.beats_s + lag_s * is_chosen)


def with_pacemaker(heart, waves, rng):
    """Spells of ventricular pacing: at a fixed rate, or after each P wave with a clear spike."""
    is_fixed, fs_hz = rng.random() < 0.75, heart.fs_hz
    in_spell = _spells(heart, rng, least_s=4) | (rng.random() < 0.3)
    is_gone = in_spell & ((heart.symbols != "V") | (rng.random(len(in_spell)) < 0.6))
    kept_s, paced_s = heart.beats_s[~is_gone], heart.beats_s[is_gone]
    if is_fixed:
        rr_s, jitter_s, paced_s = rng.uniform(0.62, 1.1), log_uniform(rng, 0.0005, 0.006), []
        for start_s, stop_s in zip(np.r_[-0.5, kept_s], np.r_[kept_s, heart.seconds], strict=True):
            inside = (heart.beats_s[is_gone] > start_s) & (heart.beats_s[is_gone] < stop_s)
            paced_s += list(np.arange(start_s + rr_s + 0.04, stop_s - 0.45, rr_s)) * int(
                inside.any()
            )
        paced_s = np.array(paced_s) + rng.normal(0, jitter_s, len(paced_s))
    mv = _without(heart, is_gone, 0.3 if is_fixed and rng.random() < 0.5 else 0.07)
    wave = _wide_wave(heart, waves, rng, least_stretch=1.0)
    for at_s in paced_s:
        add_wave(mv, wave * rng.normal(1, 0.04, mv.shape[1]), (at_s - _WAVE_BEFORE_S) * fs_hz)
    if not is_fixed or rng.random() < 0.85:
        size = np.ptp(wave, axis=0).mean() * log_uniform(rng, 0.08 if is_fixed else 0.4, 1.5)
        add_spikes(rng, mv, fs_hz, paced_s - rng.uniform(0.05, 0.11), size)
    return _merged(heart, mv, ~is_gone, paced_s, "/")


def with_run(heart, waves, rng):
    """Runs of another patient's ventricular beat, from three beats to a minute."""
    is_gone, run_s = np.zeros(len(heart.beats_s), bool), []
    wave, rr_s, at = _wide_wave(heart, waves, rng), rng.uniform(0.3, 0.62), rng.integers(12, 40)
    while (stop := at + round(log_uniform(rng, 2, 70))) < len(is_gone):
        first_s = heart.beats_s[at - 1] + rng.uniform(0.38, 0.55)
        run_s += list(np.arange(first_s, heart.beats_s[stop] - 0.5, rr_s))
        is_gone[at:stop], at = True, stop + rng.integers(10, 60)
    mv, run_s = _without(heart, is_gone, 0.1), run_s + rng.normal(0, 0.008, len(run_s))
    for at_s in run_s:
        add_wave(mv, wave * rng.normal(1, 0.1, mv.shape[1]), (at_s - _WAVE_BEFORE_S) * heart.fs_hz)
    return _merged(heart, mv, ~is_gone, run_s, "V")


def at_exercise(heart, rng):
    """The normal beats, a little shortened, at a steady 120 to 190 a minute."""
    fs_hz, beats_s = heart.fs_hz * rng.uniform(1.05, 1.3), heart.beats_s[heart.symbols == "N"][1:-1]
    if len(beats_s) < 30:
        return heart
    rr_s = np.linspace(*rng.uniform(0.32, 0.5, 2), len(beats_s)) * rng.normal(
        1, 0.008, len(beats_s)
    )
    steps, lengths = np.diff(heart.mv, axis=0), np.round(rr_s * fs_hz).astype(int)
    before = round(0.45 * lengths.min())
    firsts = np.round(beats_s * heart.fs_hz).astype(int) - before
    rows = np.concatenate([first + np.arange(n) for first, n in zip(firsts, lengths, strict=True)])
    level = signal.butter(1, 0.5, "highpass", fs=fs_hz, output="sos")
    mv = signal.sosfilt(level, np.cumsum(steps.take(rows, axis=0, mode="clip"), axis=0), axis=0)
    beats_s = (np.cumsum(lengths) - lengths + before) / fs_hz
    return replace(heart, fs_hz=fs_hz, mv=mv, beats_s=beats_s, symbols=np.full(len(beats_s), "N"))


def with_pops(heart, rng):
    """A strap that lifts off the skin for a moment, in one lead."""
    mv, size, time_s = (
        heart.mv.copy(),
        _qrs_size(heart),
        np.arange(round(heart.fs_hz)) / heart.fs_hz,
    )
    for at in rng.integers(len(mv), size=rng.integers(10, 60)):
        lead = rng.integers(mv.shape[1])
        pop = np.exp(-time_s / rng.uniform(0.03, 0.15)) * (
            1 - np.exp(-time_s / rng.uniform(0.01, 0.05))
        )
        add_wave(mv[:, lead], pop * size[lead] * rng.normal(0, 2), at)
    return replace(heart, mv=mv)


def _spells(heart, rng, least_s=1):
    edges_s = np.cumsum(log_uniform(rng, least_s, 90, 100))
    return np.searchsorted(edges_s, heart.beats_s) % 2 == rng.integers(2)


def _qrs_size(heart):
    rows = (heart.beats_s[:40, None] + np.linspace(-0.06, 0.06, 25)) * heart.fs_hz
    return np.median(np.ptp(heart.mv.take(rows.astype(int), axis=0, mode="clip"), axis=1), axis=0)


def _wide_wave(heart, waves, rng, least_stretch=0.85):
    patient = waves[rng.integers(len(waves))]
    wave = np.mean(patient[:: rng.choice([1, len(patient)])], axis=0)
    wave = wave @ rng.normal(0, 1, (wave.shape[1], heart.mv.shape[1]))
    stretch, count = rng.uniform(least_stretch, 1.3), round(_WAVE_S * 1.3 * heart.fs_hz)
    from_mark_s = (np.arange(count) / heart.fs_hz - _WAVE_BEFORE_S) / stretch
    places = (from_mark_s + _WAVE_BEFORE_S) / _WAVE_S * len(wave)
    wave = np.column_stack([np.interp(places, range(len(wave)), x) for x in wave.T])
    wave -= np.linspace(wave[0], wave[-1], count)
    return wave * _qrs_size(heart) / np.ptp(wave, axis=0) * log_uniform(rng, 0.6, 2, wave.shape[1])


def _without(heart, is_gone, before_s):
    """The signal with those beats bridged by lines, and a little noise so that none is flat."""
    steps, fs_hz = np.diff(heart.mv, axis=0, prepend=heart.mv[:1]), heart.fs_hz
    next_s = np.r_[heart.beats_s[1:], np.inf]
    for beat_s, stop_s in zip(heart.beats_s[is_gone], next_s[is_gone], strict=True):
        end_s = max(beat_s + 0.1, min(beat_s + 0.48, stop_s - 0.2))
        gone = steps[max(0, round((beat_s - before_s) * fs_hz)) : round(end_s * fs_hz)]
        gone[:] = gone.mean(axis=0) if len(gone) else 0
    return np.cumsum(steps, axis=0) + np.random.default_rng(0).normal(0, 0.006, steps.shape)


def _merged(heart, mv, is_kept, new_s, symbol):
    beats_s = np.r_[heart.beats_s[is_kept], new_s]
    order, symbols = beats_s.argsort(), np.r_[heart.symbols[is_kept], [symbol] * len(new_s)]
    return replace(heart, mv=mv, beats_s=beats_s[order], symbols=symbols[order])
