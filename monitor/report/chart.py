"""The frame of a trend. All share one time axis, so that they line up down the page."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from leadwatch.dsp.arrays import BoolArray, FloatArray, IntArray
from leadwatch.monitor.report.drawing import WIDTH_MM, Drawing, runs, shortened
from leadwatch.monitor.report.words import DAY_S, Clock, number

LEFT_MM, RIGHT_MM = 17, WIDTH_MM - 5
_AXIS_MM = 5
_TICKS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200)
_MOST_TICKS = 10
_NAME_LENGTH = 10
_LEVEL_MM = 5  # the least room between two labelled levels

Scale = Callable[[ArrayLike], FloatArray]


class Bins:
    """Stretches that tile a recording, each a whole number of steps. The last takes the rest."""

    def __init__(self, duration_s: float, step_s: float, most: int) -> None:
        bin_s = step_s * math.ceil(duration_s / step_s / most)
        self.count = max(int(duration_s / bin_s), 1)
        self.edges_s = np.append(bin_s * np.arange(self.count), duration_s)
        self.middles_s = (self.edges_s[1:] + self.edges_s[:-1]) / 2

    def rows(self, times_s: FloatArray) -> IntArray:
        return np.clip(np.searchsorted(self.edges_s, times_s, "right") - 1, 0, self.count - 1)

    def counts(self, times_s: FloatArray) -> IntArray:
        return np.bincount(self.rows(times_s), minlength=self.count)

    def means(self, times_s: FloatArray, values: FloatArray) -> FloatArray:
        """NaN where under half of a bin's values are known."""
        is_known = np.isfinite(values)
        sums = np.bincount(self.rows(times_s[is_known]), values[is_known], self.count)
        known = self.counts(times_s[is_known])
        is_enough = 2 * known >= np.maximum(self.counts(times_s), 1)
        return np.where(is_enough, sums / known.clip(1), np.nan)

    def extremes(self, times_s: FloatArray, values: FloatArray, pick: np.ufunc) -> FloatArray:
        found = np.full(self.count, np.nan)
        pick.at(found, self.rows(times_s), values)
        return found


class Chart(Drawing):
    def __init__(self, height_mm: float, description: str, clock: Clock) -> None:
        super().__init__(height_mm + _AXIS_MM, description)
        self._clock, self._bottom_mm = clock, height_mm

    def x(self, time_s: ArrayLike) -> FloatArray:
        share = np.clip(np.asarray(time_s) / self._clock.duration_s, 0, 1)
        return np.asarray(LEFT_MM + (RIGHT_MM - LEFT_MM) * share)

    def scale(self, least: float, most: float, top: float, bottom: float, unit: str) -> Scale:
        """Rule round levels that take in both values, and return where any value then lies."""
        rough = (most - least) / max((bottom - top) / _LEVEL_MM - 1, 1)
        power = 10 ** math.floor(math.log10(rough))
        step = next(power * each for each in (1, 2, 5, 10) if power * each >= rough)
        first, last = math.floor(least / step), math.ceil(most / step)

        def y(values: ArrayLike) -> FloatArray:
            share = (np.asarray(values) / step - first) / (last - first)
            return np.asarray(bottom - (bottom - top) * np.clip(share, 0, 1))

        for index in range(first, last + 1):
            label = number(index * step, int(step < 1)) + f" {unit}" * (index == last)
            self.level(float(y(index * step)), label)
        return y

    def shade(self, look: str, bins: Bins, where: BoolArray, top: float, low: float) -> None:
        x = self.x(bins.edges_s)
        self.boxes(look, [(x[a], top, x[b], low) for a, b, is_on in runs(where) if is_on])

    def bars(
        self, look: str, edges_s: FloatArray, tops: ArrayLike, lows: ArrayLike, gap: float = 0
    ) -> None:
        """`gap` is the share of each bar's place that is left empty."""
        x = self.x(edges_s)
        inset = gap * np.diff(x) / 2
        edges = np.column_stack(np.broadcast_arrays(x[:-1] + inset, tops, x[1:] - inset, lows))
        self.boxes(look, edges[edges[:, 3] > edges[:, 1]])

    def level(self, y: float, label: str) -> None:
        self.line("grid", LEFT_MM, y, RIGHT_MM, y)
        self.name(y, label)

    def name(self, y: float, label: str, look: str = "label") -> None:
        self.text(look, LEFT_MM - 1.5, y + 0.8, shortened(label, _NAME_LENGTH), "end")

    def with_time_axis(self) -> Drawing:
        clock, least_s = self._clock, self._clock.duration_s / _MOST_TICKS
        step_s = next((s for s in _TICKS_S if s >= least_s), DAY_S * math.ceil(least_s / DAY_S))
        ticks_s = np.arange(-clock.offset_s % step_s, clock.duration_s + 1e-6, step_s, dtype=float)
        bottom = self._bottom_mm
        self.line("axis", LEFT_MM, bottom, RIGHT_MM, bottom)
        for time_s, x in zip(ticks_s, self.x(ticks_s), strict=True):
            self.line("axis", x, bottom, x, bottom + 1)
            since_midnight_s = clock.offset_s + time_s
            if clock.duration_s > DAY_S * 1.5 and since_midnight_s % DAY_S == 0:
                label = f"day {int(since_midnight_s // DAY_S) + 1}"
            else:
                label = clock.short(
                    time_s, step_s < 60 or (step_s < 3600 and not clock.is_time_of_day)
                )
            self.text("label", x, bottom + 4, label, "middle")
        return self
