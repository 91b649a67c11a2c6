"""What a rescuer or a faulty device does to the signal."""

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray

_PUSH_HARMONICS = np.array([1.0, 0.6, 0.3, 0.12])  # a push is quicker than the chest's recoil
_AMPLIFIER_NOISE_MV = 0.004


def compressions(time_s: FloatArray, rate_bpm: float, sites: int) -> FloatArray:
    """About 1 RMS, one column a site. Hands keep neither their rate nor their depth exactly."""
    turns = 2 * np.pi * time_s
    phase = rate_bpm / 60 * turns + 0.7 * np.sin(0.13 * turns) + 0.2 * np.sin(0.47 * turns)
    depth = 1 + 0.15 * np.sin(0.21 * turns) + 0.1 * np.sin(0.71 * turns)
    lags = 0.15 * np.arange(sites)  # each electrode moves a little later than the last
    orders = np.arange(1, len(_PUSH_HARMONICS) + 1)
    waves = np.cos((phase[:, None] - lags)[..., None] * orders + 0.4 * orders**2) @ _PUSH_HARMONICS
    return np.asarray(depth[:, None] * waves / np.sqrt(np.sum(_PUSH_HARMONICS**2) / 2))


def calibration_wave(time_s: FloatArray, leads: int, rng: np.random.Generator) -> FloatArray:
    """1 mV at 1 Hz on every lead."""
    noise = rng.normal(0, _AMPLIFIER_NOISE_MV, (len(time_s), leads))
    return np.asarray((time_s % 1 < 0.5)[:, None] + noise)


def freeze(piece: FloatArray, before: FloatArray, rows: BoolArray, length: int) -> None:
    """Make each of `rows` repeat the sample `length` earlier, which may be in the piece before."""
    both = np.vstack([before, piece])
    frozen = len(before) + np.flatnonzero(rows)
    frozen = frozen[frozen >= length]
    for block in np.split(frozen, np.flatnonzero(np.diff(frozen // length)) + 1):
        both[block] = both[block - length]
    piece[:] = both[len(before) :]
