"""The noise patterns that the denoiser is fitted and judged on."""

from functools import cache

import numpy as np
import wfdb
from scipy import signal

FITTED_SHARE = 0.6  # of each noise record is fitted on; the rest is kept for judging


def above(samples, fs_hz, cutoff_hz):
    sections = signal.butter(2, cutoff_hz, "highpass", fs=fs_hz, output="sos")
    pad = min(len(samples) - 1, round(3 * fs_hz / cutoff_hz))
    return signal.sosfiltfilt(sections, samples, axis=0, padtype="even", padlen=pad)


def below(samples, fs_hz, cutoff_hz, order=2):
    sections = signal.butter(order, cutoff_hz, "lowpass", fs=fs_hz, output="sos")
    return signal.sosfiltfilt(sections, samples, axis=0)


def resampled(samples, from_hz, to_hz):
    return signal.resample_poly(samples, round(to_hz), round(from_hz), axis=0, padtype="line")


def rms(samples):
    return np.sqrt(np.mean(np.square(samples), axis=0))


def scaled(noise, clean, power_ratio):
    centred = noise - noise.mean(axis=0)
    return centred * np.sqrt(power_ratio) * rms(clean) / (rms(centred) + 1e-12)


def modulated(noise, fs_hz):
    """By a sine whose frequency rises from 1 to 10 Hz, as in the paper."""
    time_s = np.arange(len(noise))[:, None] / fs_hz
    return noise * (1 + signal.chirp(time_s, 1, time_s[-1, 0], 10))


@cache
def _record(path):
    record = wfdb.rdrecord(str(path))
    return record.p_signal - record.p_signal.mean(axis=0), record.fs


class Noises:
    """Each method gives noise of a shape, independent from column to column, at any level."""

    def __init__(self, data, rng, for_fitting):
        self._folder, self._rng, self._for_fitting = data / "nstdb", rng, for_fitting

    def hiss(self, shape, fs_hz, cutoff_hz=20):
        return above(self._rng.standard_normal(shape), fs_hz, cutoff_hz)

    def mains(self, shape, fs_hz):
        hz = self._rng.choice([50, 60]) + self._rng.uniform(-0.1, 0.1)
        cycles = hz * np.arange(shape[0])[:, None] / fs_hz + self._rng.random(shape[1])
        return np.sin(2 * np.pi * cycles)

    def contact(self, shape, fs_hz, fade_s=1.0):
        """Three abrupt jumps of the baseline in 10 s."""
        jumps, count = np.zeros(shape), max(1, round(0.3 * shape[0] / fs_hz))
        for column in jumps.T:
            column[self._rng.integers(len(column), size=count)] = self._rng.standard_normal(count)
        return signal.lfilter([1], [1, -np.exp(-1 / fs_hz / fade_s)], jumps, axis=0)

    def muscle(self, shape, fs_hz, cutoff_hz=5):
        return above(self.recorded("ma", shape, fs_hz), fs_hz, cutoff_hz)

    def motion(self, shape, fs_hz, cutoff_hz=1):
        return above(self.recorded("em", shape, fs_hz), fs_hz, cutoff_hz)

    def recorded(self, name, shape, fs_hz):
        samples, own_hz = _record(self._folder / name)
        split = round(FITTED_SHARE * len(samples))
        samples = samples[:split] if self._for_fitting else samples[split:]
        if self._for_fitting:  # played faster, slower or backwards, it passes for other people's
            own_hz *= self._rng.choice([0.75, 1, 1, 1.25, 1.5])
            samples = samples[:: self._rng.choice([-1, 1, 1])]
        length = int(shape[0] * own_hz / fs_hz) + 8
        starts = self._rng.integers(len(samples) - length, size=shape[1])
        columns = [samples[at : at + length, self._rng.integers(2)] for at in starts]
        return resampled(np.transpose(columns), own_hz, fs_hz)[: shape[0]]
