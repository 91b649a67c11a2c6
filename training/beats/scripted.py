"""Plain drawn ECGs with a known story, for the alarm benchmark and the tests.

They share no code with the drawn ECGs that the detector is fitted on.
"""

import numpy as np

# Waves as (seconds from the main peak, width, mV).
P_WAVE = ((-0.16, 0.024, 0.14),)
NARROW = ((-0.025, 0.008, -0.1), (0.0, 0.01, 1.1), (0.028, 0.01, -0.3), (0.24, 0.045, 0.28))
USUAL = P_WAVE + NARROW
WIDE = ((0.0, 0.03, -1.4), (0.06, 0.025, -0.4), (0.21, 0.05, 0.6))


def every(interval_s, start_s, end_s):
    return np.arange(start_s, end_s, interval_s)


def drawn(seconds, *parts, fs_hz=250, leads=2, noise_mv=0.006, seed=0):
    """Each part is (waves, times in seconds). The leads differ in size and in their T waves."""
    time_s = np.arange(round(seconds * fs_hz)) / fs_hz
    mv = np.random.default_rng(seed).normal(0, noise_mv, (len(time_s), leads))
    gains = np.resize([1.0, -0.7, 0.8, 1.3, 0.5], leads)
    for waves, times_s in parts:
        for beat_s in times_s:
            near = slice(*np.searchsorted(time_s, [beat_s - 0.5, beat_s + 0.7]))
            for after_s, width_s, height_mv in waves:
                wave = height_mv * np.exp(-0.5 * ((time_s[near] - beat_s - after_s) / width_s) ** 2)
                tilt = 1 + (after_s > 0.1) * 0.4 * np.sin(np.arange(leads))
                mv[near] += wave[:, None] * gains * tilt
    return mv


def with_fibrillation(mv, start_s, end_s, fs_hz=250, size_mv=0.4, pitch_hz=5.0, seed=0):
    """A wave whose pitch and size wander."""
    rng, time_s = np.random.default_rng(seed), np.arange(len(mv)) / fs_hz
    knots_s = np.arange(0, time_s[-1] + 1, 0.4)

    def wander(spread):
        return np.interp(time_s, knots_s, rng.normal(1, spread, len(knots_s)))

    turn = 2 * np.pi * np.cumsum(pitch_hz * wander(0.15)) / fs_hz
    waves = [
        size_mv * wander(0.25) * np.sin(turn + 2 * wander(0.2) * lead)
        for lead in range(mv.shape[1])
    ]
    return mv + np.column_stack(waves) * ((time_s >= start_s) & (time_s < end_s))[:, None]
