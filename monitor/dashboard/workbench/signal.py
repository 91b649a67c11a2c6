"""The recording as the workbench draws it.

A file can be read ahead, so its filters have no phase: unlike the monitor's, they move no wave.
"""

from functools import lru_cache

import numpy as np

from leadwatch.drivers.stream import Reader
from leadwatch.dsp.arrays import FloatArray
from leadwatch.monitor.holter.origin import read_samples

BANDS_HZ = {"0.5–40 Hz": (0.5, 40.0), "0.05–150 Hz": (0.05, 150.0)}
_SETTLING_CYCLES = 1.5  # of the lowest frequency, read on either side
_PLACES, _PLACE_S = 9, 2.0  # at which the usual size of the beats is taken


class Signal:
    def __init__(self, reader: Reader, duration_s: float) -> None:
        self.reader, self.fs_hz = reader, reader.info.fs_hz
        self.filtered = lru_cache(maxsize=64)(self._filtered)
        starts_s = np.linspace(0, max(duration_s - _PLACE_S, 0), _PLACES)
        reaches = []
        for start_s in starts_s:
            samples = bridged(self.raw(start_s, start_s + min(_PLACE_S, duration_s)))
            reaches.append(np.percentile(samples, (0, 100), axis=0) - np.median(samples, axis=0))
        # For each lead, how far its beats usually go below and above the baseline.
        self.lows, self.highs = np.median(reaches, axis=0)

    def raw(self, start_s: float, end_s: float) -> FloatArray:
        first = round(start_s * self.fs_hz)
        return read_samples(self.reader, first, max(round(end_s * self.fs_hz) - first, 1))

    def _filtered(self, start_s: float, end_s: float, band: str) -> FloatArray:
        low_hz, high_hz = BANDS_HZ[band]
        settling = round(_SETTLING_CYCLES / low_hz * self.fs_hz)
        first = round(start_s * self.fs_hz)
        count = max(round(end_s * self.fs_hz) - first, 1)
        samples = read_samples(self.reader, first - settling, count + 2 * settling)
        whole = bridged(samples)
        # The transform joins the two ends, so they are first brought to one level.
        whole = whole - np.linspace(whole[0], whole[-1], len(whole))
        size = 1 << (len(whole) - 1).bit_length()
        hz = np.fft.rfftfreq(size, 1 / self.fs_hz)
        response = (1 - 1 / (1 + (hz / low_hz) ** 4)) / np.sqrt(1 + (hz / high_hz) ** 8)
        whole = np.fft.irfft(np.fft.rfft(whole.T, size) * response, size).T
        shown = slice(settling, settling + count)
        return np.where(np.isfinite(samples[shown]), whole[shown], np.nan)


def bridged(samples: FloatArray) -> FloatArray:
    """With a straight line across whatever is missing."""
    is_known = np.isfinite(samples)
    if is_known.all():
        return samples
    rows, whole = np.arange(len(samples)), np.zeros(samples.shape)
    for column, known in enumerate(is_known.T):
        if known.any():
            whole[:, column] = np.interp(rows, rows[known], samples[known, column])
    return whole
