"""Measures a device's sampling rate against this computer's clock."""

from collections import deque
from itertools import pairwise

USUAL_RATES_HZ = (50, 100, 125, 128, 200, 250, 256, 360, 400, 500, 512, 1000, 2000, 4000)
_TICKS_PER_SECOND = (1.0, 1e3, 1e6)
_CLOCK_TOLERANCE = 0.1
_ROUNDING_TOLERANCE = 0.01
_PROMPT_S = 0.025  # a USB adapter holds bytes back for 16 ms

_Point = tuple[float, int]  # an arrival, and the samples so far


class RateMeter:
    """Samples can be late but never early, so the rate is the slope of the promptest arrivals.

    Bursts, stalls, a backlog at the start and a busy computer all leave that be.
    """

    def __init__(self, spacing_s: float, least_s: float) -> None:
        self._spacing_s = spacing_s
        self._least_s = least_s
        self._points: deque[_Point] = deque(maxlen=round(2 * least_s / spacing_s))
        self.fs_hz: float | None = None  # the latest measurement
        self.is_steady = False  # it holds from end to end, as it would not across a hidden loss

    def add(self, now_s: float, sample_count: int) -> None:
        points = self._points
        if points and (now_s - points[-1][0] < self._spacing_s or sample_count <= points[-1][1]):
            return
        points.append((now_s, sample_count))
        first_s, span_s = points[0][0], now_s - points[0][0]
        if span_s < self._least_s:
            return
        edges = pairwise(_promptest(points))
        (from_s, count), (to_s, later) = next(e for e in edges if e[1][0] >= first_s + span_s / 2)
        self.fs_hz = fs_hz = (later - count) / (to_s - from_s)
        prompt_s = [at_s for at_s, n in points if at_s - from_s - (n - count) / fs_hz < _PROMPT_S]
        self.is_steady = prompt_s[0] < first_s + span_s / 4 and prompt_s[-1] > now_s - span_s / 4
        self.is_steady &= max(b - a for a, b in pairwise(prompt_s)) < span_s / 2

    def restart(self) -> None:
        """The count no longer continues the earlier one."""
        self._points.clear()
        self.is_steady = False


def _promptest(points: deque[_Point]) -> list[_Point]:
    """The upper convex hull."""
    hull: list[_Point] = []
    for at_s, count in points:
        while len(hull) > 1:
            (first_s, first), (middle_s, middle) = hull[-2:]
            if (middle - first) * (at_s - first_s) > (count - first) * (middle_s - first_s):
                break
            hull.pop()
        hull.append((at_s, count))
    return hull


def likely_rate(measured_hz: float, ticks_per_sample: float | None) -> float:
    """The rate that a measurement points to. Timestamps in s, ms or µs give it more exactly."""
    if ticks_per_sample:
        for ticks in _TICKS_PER_SECOND:
            if abs(ticks / ticks_per_sample - measured_hz) < _CLOCK_TOLERANCE * measured_hz:
                measured_hz = ticks / ticks_per_sample
    usual = min(USUAL_RATES_HZ, key=lambda rate: abs(rate - measured_hz))
    return float(
        usual if abs(usual - measured_hz) < _ROUNDING_TOLERANCE * usual else round(measured_hz)
    )
