"""Brings a recording from a sound card or a lab amplifier down to an ECG's rate."""

from collections.abc import Callable

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.limits import MAX_FS_HZ

MAX_OVERSAMPLED_HZ = 200_000
_LEAST_HZ = 1000
_REACH = 4  # of the filter to each side, in samples at the lower rate
_CUTOFF = 0.3  # of the lower rate: flat to 150 Hz, and what would fold below 400 Hz is gone


def decimation_factor(fs_hz: float) -> int:
    """1 where the rate needs no lowering. A factor that leaves a whole rate is preferred."""
    if not MAX_FS_HZ < fs_hz <= MAX_OVERSAMPLED_HZ:
        return 1
    most = int(fs_hz // _LEAST_HZ)
    return next((factor for factor in range(most, most // 2, -1) if fs_hz % factor == 0), most)


def decimated(
    read: Callable[[int, int], FloatArray], count: int, factor: int, first: int, stop: int
) -> FloatArray:
    """Samples `first` to `stop` at the lower rate, from `read`, which has `count` at the higher."""
    if factor == 1:
        return read(first, stop)
    reach = _REACH * factor
    taps = np.sinc(2 * _CUTOFF / factor * np.arange(-reach, reach + 1)) * np.hamming(2 * reach + 1)
    low, high = first * factor - reach, (stop - 1) * factor + reach + 1
    samples = read(max(low, 0), min(high, count))
    samples = np.pad(samples, ((max(-low, 0), max(high - count, 0)), (0, 0)), mode="edge")
    windows = np.lib.stride_tricks.sliding_window_view(samples, len(taps), axis=0)[::factor]
    return np.ascontiguousarray(windows @ (taps / taps.sum()))
