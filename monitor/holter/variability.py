"""The heart rate's extremes and its time-domain variability, from running sums.

The HRV measures are those of the ESC and NASPE Task Force, Circulation 93:1043 (1996).
"""

import math
from collections import deque
from typing import Any

from leadwatch.monitor.holter.intervals import Interval

RATE_INTERVALS = 8
_SEGMENT_S = 300
_LEAST_SEGMENT_MS = 1000 * _SEGMENT_S / 2
_LEAST_INTERVALS = 5


class RateRange:
    """The mean rate, and the lowest and highest over RATE_INTERVALS trusted intervals in a row."""

    def __init__(self) -> None:
        self._run_ms: deque[float] = deque(maxlen=RATE_INTERVALS)
        self._count, self._total_ms = 0, 0.0
        self._lowest: tuple[float, float] | None = None  # the rate, and the middle of its run
        self._highest: tuple[float, float] | None = None

    def add(self, interval: Interval) -> float | None:
        """The rate over the run that ends with `interval`, if that is long enough."""
        self._count += 1
        self._total_ms += interval.rr_ms
        if not interval.follows:
            self._run_ms.clear()
        self._run_ms.append(interval.rr_ms)
        if len(self._run_ms) < RATE_INTERVALS:
            return None
        run_s = sum(self._run_ms) / 1000
        rate = (60 * RATE_INTERVALS / run_s, interval.time_s - run_s / 2)
        self._lowest = min(rate, self._lowest or rate)
        self._highest = max(rate, self._highest or rate)
        return rate[0]

    def summary(self) -> dict[str, float | None]:
        lowest, highest = self._lowest or (None, None), self._highest or (None, None)
        mean_bpm = 60_000 * self._count / self._total_ms if self._total_ms else None
        return _rounded(
            mean_bpm=mean_bpm,
            min_bpm=lowest[0],
            min_at_s=lowest[1],
            max_bpm=highest[0],
            max_at_s=highest[1],
        )


class _Moments:
    """Welford's running mean and variance."""

    def __init__(self) -> None:
        self.count, self.mean, self._squares = 0, 0.0, 0.0

    def add(self, value: float) -> None:
        self.count += 1
        step = value - self.mean
        self.mean += step / self.count
        self._squares += step * (value - self.mean)

    @property
    def deviation(self) -> float:
        return math.sqrt(self._squares / (self.count - 1))


class Variability:
    def __init__(self) -> None:
        self._all, self._segment = _Moments(), _Moments()
        self._segment_means, self._segment_deviations = _Moments(), _Moments()
        self._segment_index = 0
        self._before_ms: float | None = None
        self._steps, self._step_squares, self._steps_over_50 = 0, 0.0, 0

    def add(self, interval: Interval) -> None:
        before_ms = self._before_ms if interval.follows else None
        self._before_ms = interval.rr_ms if interval.is_normal else None
        if not interval.is_normal:
            return
        if before_ms is not None:  # no difference is taken across an interval that was left out
            step_ms = abs(interval.rr_ms - before_ms)
            self._steps += 1
            self._step_squares += step_ms**2
            self._steps_over_50 += round(step_ms, 3) > 50
        if (index := int(interval.time_s // _SEGMENT_S)) != self._segment_index:
            self._close_segment()
            self._segment_index = index
        self._all.add(interval.rr_ms)
        self._segment.add(interval.rr_ms)

    def summary(self) -> dict[str, Any]:
        self._close_segment()
        has_intervals = self._all.count >= _LEAST_INTERVALS
        has_steps = self._steps >= _LEAST_INTERVALS
        has_segments = self._segment_means.count >= 2
        return {"nn_intervals": self._all.count} | _rounded(
            mean_nn_ms=self._all.mean if has_intervals else None,
            sdnn_ms=self._all.deviation if has_intervals else None,
            rmssd_ms=math.sqrt(self._step_squares / self._steps) if has_steps else None,
            pnn50_percent=100 * self._steps_over_50 / self._steps if has_steps else None,
            sdann_ms=self._segment_means.deviation if has_segments else None,
            sdnn_index_ms=self._segment_deviations.mean if has_segments else None,
        )

    def _close_segment(self) -> None:
        segment, self._segment = self._segment, _Moments()
        if segment.count * segment.mean >= _LEAST_SEGMENT_MS:
            self._segment_means.add(segment.mean)
            self._segment_deviations.add(segment.deviation)


def _rounded(**values: float | None) -> dict[str, float | None]:
    return {name: None if value is None else round(value, 1) for name, value in values.items()}
