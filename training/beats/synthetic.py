"""Drawn ECGs, for what the databases lack: block, standstill, spikes, tall T waves, fast runs."""

import numpy as np

from training.beats.reference import Marked

_BEFORE_S, _AFTER_S = 0.25, 0.9


def log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def draw_ecg(rng, seconds, leads):
    fs_hz = float(rng.choice([125, 250, 250, 360, 500]))
    time_s = np.arange(round(-_BEFORE_S * fs_hz), round(_AFTER_S * fs_hz)) / fs_hz
    mv = np.zeros((round(seconds * fs_hz), leads))
    rr_s, run_rr_s = log_uniform(rng, 0.185, 2.6), rng.uniform(0.22, 0.55)
    is_paced = rng.random() < 0.4 and rr_s > 0.45
    usual = _complex(rng, time_s, leads, is_paced or rng.random() < 0.2, rr_s)
    ectopic = [_complex(rng, time_s, leads, True, run_rr_s) for _ in range(2)]
    beats_s, kinds = _rhythm(rng, seconds, rr_s, run_rr_s)
    if np.mean(kinds > 0) > 0.4 and rng.random() < 0.6:
        ectopic[0] = _flutter(rng, time_s, leads, run_rr_s)
    heard = np.ones(len(beats_s), bool)
    if rng.random() < 0.4:  # standstill, sometimes from the first sample
        start_s = rng.uniform(5, seconds - 3) * (rng.random() < 0.85)
        heard = (beats_s < start_s) | (beats_s > start_s + log_uniform(rng, 2, 30))
    if rng.random() < 0.15 and rr_s < 1.1:
        heard &= np.arange(len(heard)) % rng.integers(2, 5) > 0

    for beat_s, kind in zip(beats_s[heard], kinds[heard], strict=True):
        wave = ectopic[kind - 1] if kind else usual
        add_wave(mv, wave * rng.normal(1, 0.08, leads), (beat_s - _BEFORE_S) * fs_hz)
    atria_s = beats_s[kinds == 0] - min(rng.uniform(0.12, 0.3), 0.4 * rr_s)
    if rng.random() < 0.35:
        atria_s = np.cumsum(rng.normal(log_uniform(rng, 0.2, 1.1), 0.005, round(5 * seconds)))
    width_s = rng.uniform(0.016, 0.03)
    p_wave = _bump(time_s, 0, width_s) * rng.normal(0, 0.09, leads)
    p_wave += _bump(time_s, 0.04, width_s) * rng.normal(0, 0.05, leads)
    for at_s in atria_s[atria_s < seconds]:
        add_wave(mv, p_wave, (at_s - _BEFORE_S) * fs_hz)
    if is_paced:
        add_pacing(rng, mv, fs_hz, beats_s[kinds == 0])
    mv += rng.normal(0, log_uniform(rng, 0.002, 0.02), mv.shape)
    return Marked("drawn", fs_hz, mv, beats_s[heard], np.where(kinds[heard], "V", "N"))


def add_pacing(rng, mv, fs_hz, beats_s):
    """Spikes before each beat: ventricular, atrial or both."""
    size, lead_s = log_uniform(rng, 0.3, 3), rng.uniform(0.03, 0.1)
    chambers = rng.choice(["V", "A", "AV"], p=[0.45, 0.1, 0.45])
    if "V" in chambers:
        add_spikes(rng, mv, fs_hz, beats_s - lead_s, size)
    if "A" in chambers:
        add_spikes(rng, mv, fs_hz, beats_s - lead_s - rng.uniform(0.1, 0.25), size)


def add_spikes(rng, mv, fs_hz, times_s, size):
    """A pacemaker's spike as monitors show it: brief, with a rebound, a tail, perhaps ringing."""
    leads, time_s = mv.shape[1], np.arange(round(-0.06 * fs_hz), round(0.2 * fs_hz)) / fs_hz
    width_s = max(1 / fs_hz, rng.uniform(0.002, 0.01))
    rebound, is_ringing = rng.uniform(0, 1, leads) ** 2, rng.random() < 0.5
    tail = (time_s > 0) * np.exp(-np.abs(time_s) / log_uniform(rng, 0.01, 0.08))
    tail *= rng.uniform(0, 0.3) ** 2
    size = size * rng.choice([-1, 1], leads) * log_uniform(rng, 0.4, 1.5, leads)
    for at_s in times_s:
        phases = time_s[:, None] / width_s - [0, rng.uniform(1, 1.5)] + rng.uniform(-0.5, 0.5)
        pulses = np.exp(-2 * phases**2)
        if is_ringing:
            pulses = np.sinc(phases) * np.exp(-((phases / 6) ** 2))
        spike = pulses[:, :1] - pulses[:, 1:] * rebound - tail[:, None]
        add_wave(mv, spike * size * rng.uniform(0.7, 1.2), (at_s + time_s[0]) * fs_hz)


def add_wave(mv, wave, first):
    first = round(first)
    start, stop = max(first, 0), min(first + len(wave), len(mv))
    if stop > start:
        mv[start:stop] += wave[start - first : stop - first]


def _bump(time_s, centre_s, width_s):
    return np.exp(-0.5 * ((time_s[:, None] - centre_s) / width_s) ** 2)


def _complex(rng, time_s, leads, is_wide, rr_s):
    width_s = log_uniform(rng, 0.016, 0.06) if is_wide else rng.uniform(0.007, 0.014)
    main = rng.choice([-1, 1], leads) * log_uniform(rng, 0.4, 2, leads)
    wave = _bump(time_s, 0, width_s) * main
    for side in (-1, 1):
        centre_s = side * min(width_s * rng.uniform(1.2, 2.6), 0.06)
        size = main * rng.normal(-0.15, 0.35, leads)
        wave += _bump(time_s, centre_s, width_s * rng.uniform(0.6, 1.2)) * size
    t_at_s = min(rng.uniform(0.22, 0.36) * np.sqrt(rr_s), 0.5) + 1.5 * width_s * is_wide
    t_size = main * (rng.normal(-0.4, 0.2, leads) if is_wide else rng.normal(0.15, 0.45, leads))
    t_width_s = max(rng.uniform(0.035, 0.065) * rr_s**0.3, 1.6 * width_s)
    if not is_wide and rng.random() < 0.3:  # tall and peaked, as with a high potassium
        t_size = main * rng.choice([-1, 1, 1]) * rng.uniform(0.6, 2.0) * rng.normal(1, 0.25, leads)
        t_width_s = rng.uniform(0.03, 0.05)
    widths_s = np.where(time_s < t_at_s, rng.uniform(0.9, 1.5), 1)[:, None] * t_width_s
    wave += _bump(time_s, t_at_s, widths_s) * t_size
    if rng.random() < 0.35:  # a shifted ST segment, up to a plateau that swallows the QRS
        plateau = np.tanh(time_s[:, None] / width_s) - np.tanh(
            (time_s[:, None] - t_at_s) / t_width_s
        )
        wave += plateau * main * rng.normal(0, 0.3, leads)
    if rng.random() < 0.35:  # notches and slurs
        for _ in range(4):
            notch = _bump(time_s, rng.normal(0, 1.5 * width_s), log_uniform(rng, 0.006, 0.025))
            wave += notch * main * rng.normal(0, 0.3, leads)
    return wave


def _flutter(rng, time_s, leads, rr_s):
    """One wave of a run in which QRS and T have merged; repeated, it is nearly a sine."""
    turn = 2 * np.pi * time_s[:, None] / rr_s
    wave = np.cos(turn + rng.normal(0, 0.3, leads))
    wave += rng.uniform(0.05, 0.35, leads) * np.cos(2 * turn + rng.normal(0, 0.7, leads))
    taper = np.cos(np.clip((turn - 1.5) / 4, -np.pi / 2, np.pi / 2)) ** 2
    return wave * taper * rng.choice([-1, 1], leads) * log_uniform(rng, 0.25, 1.2, leads)


def _rhythm(rng, seconds, rr_s, run_rr_s):
    spread = rng.choice([0.01, 0.04, 0.22])
    ectopy, run_on = rng.choice([0, 0.05, 0.4]), rng.choice([0, 0.5, 0.95])
    beats_s, kinds = [rng.uniform(0, rr_s)], [0]
    while beats_s[-1] < seconds:
        interval_s, kind = max(rr_s * np.exp(rng.normal(0, spread)), min(0.24, 0.97 * rr_s)), 0
        if kinds[-1] and rng.random() < run_on:
            interval_s, kind = run_rr_s * rng.normal(1, 0.04), kinds[-1]
        elif kinds[-1]:
            interval_s *= rng.uniform(1, 1.4)
        elif rng.random() < ectopy:
            interval_s, kind = max(0.3, min(rr_s, 1) * rng.uniform(0.45, 0.9)), rng.integers(1, 3)
        beats_s.append(beats_s[-1] + interval_s)
        kinds.append(kind)
    return np.array(beats_s[:-1]), np.array(kinds[:-1])
