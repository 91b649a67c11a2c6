"""Measures a device's sampling rate against this computer's clock."""

from collections import deque

import numpy as np

_POINTS = 30
_USUAL_RATES_HZ = (50, 100, 125, 128, 200, 250, 256, 360, 400, 500, 512, 1000, 2000, 4000)
_TICKS_PER_SECOND = (1.0, 1e3, 1e6)
_CLOCK_TOLERANCE = 0.1
_ROUNDING_TOLERANCE = 0.01


class RateMeter:
    """The median slope of sample count against arrival time: bursts and stalls leave it be."""

    def __init__(self, spacing_s: float, least_s: float) -> None:
        self._spacing_s = spacing_s
        self._least_s = least_s
        self._points: deque[tuple[float, int]] = deque(maxlen=_POINTS)
        self.fs_hz: float | None = None  # the latest measurement

    def add(self, now_s: float, sample_count: int) -> None:
        if self._points and now_s - self._points[-1][0] < self._spacing_s:
            return
        self._points.append((now_s, sample_count))
        if now_s - self._points[0][0] >= self._least_s:
            times, counts = np.array(self._points).T
            earlier, later = np.triu_indices(len(times), max(1, len(times) // 3))
            slopes = (counts[later] - counts[earlier]) / (times[later] - times[earlier])
            self.fs_hz = float(np.median(slopes))

    def restart(self) -> None:
        """The count no longer continues the earlier one."""
        self._points.clear()


def likely_rate(measured_hz: float, ticks_per_sample: float | None) -> float:
    """The rate that a measurement points to. Timestamps in s, ms or µs give it more exactly."""
    if ticks_per_sample:
        for ticks in _TICKS_PER_SECOND:
            if abs(ticks / ticks_per_sample - measured_hz) < _CLOCK_TOLERANCE * measured_hz:
                measured_hz = ticks / ticks_per_sample
    usual = min(_USUAL_RATES_HZ, key=lambda rate: abs(rate - measured_hz))
    return float(
        usual if abs(usual - measured_hz) < _ROUNDING_TOLERANCE * usual else round(measured_hz)
    )
