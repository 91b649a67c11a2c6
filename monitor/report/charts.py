"""The trends. They share one time axis, so that they line up down the page."""

import math

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray
from leadwatch.monitor.live.snapshot import STATUSES, Trends
from leadwatch.monitor.report.bins import Bins
from leadwatch.monitor.report.drawing import WIDTH_MM, Drawing, runs, shortened
from leadwatch.monitor.report.words import DAY_S, Clock, number

_LEFT_MM, _RIGHT_MM, _AXIS_MM = 17, WIDTH_MM - 5, 5
_TICKS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200)
_MOST_TICKS = 10
_NAME_LENGTH = 9
_LEAST_INTERVALS = 3


class _Chart(Drawing):
    def __init__(self, height_mm: float, description: str, clock: Clock) -> None:
        super().__init__(height_mm + _AXIS_MM, description)
        self._clock, self._bottom_mm = clock, height_mm

    def x(self, time_s: FloatArray) -> FloatArray:
        share = np.minimum(time_s / self._clock.duration_s, 1)
        return np.asarray(_LEFT_MM + (_RIGHT_MM - _LEFT_MM) * share)

    def shade(
        self, look: str, edges_s: FloatArray, where: BoolArray, top: float, low: float
    ) -> None:
        x = self.x(edges_s)
        self.boxes(
            look, [(x[a], top, x[b], low) for a, b, is_on in runs(where) if is_on and x[b] > x[a]]
        )

    def trend(self, look: str, edges_s: FloatArray, y: FloatArray) -> None:
        x = self.x(edges_s)
        shown = x[1:] > x[:-1]
        self.curve(look, ((x[1:] + x[:-1]) / 2)[shown], y[shown])

    def level(self, y: float, label: str) -> None:
        self.line("grid", _LEFT_MM, y, _RIGHT_MM, y)
        self.name(y, label)

    def name(self, y: float, label: str, look: str = "") -> None:
        self.text(f"end {look}", _LEFT_MM - 1.5, y + 0.9, shortened(label, _NAME_LENGTH))

    def with_time_axis(self) -> Drawing:
        clock, least_s = self._clock, self._clock.duration_s / _MOST_TICKS
        step_s = next((s for s in _TICKS_S if s >= least_s), DAY_S * math.ceil(least_s / DAY_S))
        ticks_s = np.arange(-clock.offset_s % step_s, clock.duration_s + 1e-6, step_s, dtype=float)
        bottom = self._bottom_mm
        self.line("axis", _LEFT_MM, bottom, _RIGHT_MM, bottom)
        for time_s, x in zip(ticks_s, self.x(ticks_s), strict=True):
            self.line("axis", x, bottom, x, bottom + 1)
            since_midnight_s = clock.offset_s + time_s
            if clock.duration_s > DAY_S * 1.5 and since_midnight_s % DAY_S == 0:
                label = f"day {int(since_midnight_s // DAY_S) + 1}"
            else:
                label = clock.short(
                    time_s, step_s < 60 or (step_s < 3600 and not clock.is_time_of_day)
                )
            self.text("middle", x, bottom + 4, label)
        return self


def rate_chart(rr_ms: Bins, ventricular: Bins, clock: Clock) -> Drawing:
    top, bottom, has_ventricular = 3, 42, bool(ventricular.sums.any())
    chart = _Chart(bottom + 13 * has_ventricular, "Heart rate over time", clock)
    rr_ms.reach(clock.duration_s - 1e-6)
    edges_s, (of_intervals, of_runs) = rr_ms.edges_s(), 60_000 / rr_ms.means().T
    of_intervals[rr_ms.counts[:, 0] < _LEAST_INTERVALS] = np.nan
    mean = np.where(np.isnan(of_runs), of_intervals, of_runs)
    low = np.fmin(60_000 / rr_ms.highs[:, 1], mean)
    high = np.fmax(60_000 / rr_ms.lows[:, 1], mean)
    least, most = np.nanmin([*low, 60]), np.nanmax([*high, 100])
    step = 20 if most - least <= 140 else 40
    least, most = step * math.floor(least / step), step * math.ceil(most / step)

    def y(bpm: FloatArray) -> FloatArray:
        return np.asarray(bottom - (bottom - top) * (bpm - least) / (most - least))

    chart.shade("untrusted", edges_s, np.isnan(mean), top, bottom)
    for bpm in np.arange(least, most + 1.0, step):
        chart.level(float(y(bpm)), f"{bpm:.0f} bpm" if bpm == most else f"{bpm:.0f}")
    x, tops, lows = chart.x(edges_s), y(high), y(low)
    rows = np.flatnonzero(np.isfinite(mean))
    chart.boxes("spread", [(x[i], tops[i], x[i + 1], lows[i]) for i in rows])
    chart.trend("trend", edges_s, y(mean))
    if has_ventricular:
        _add_ventricular(chart, ventricular, bottom + 5, bottom + 13)
    return chart.with_time_axis()


def _add_ventricular(chart: _Chart, ventricular: Bins, top: float, bottom: float) -> None:
    counts, x = ventricular.sums[:, 0], chart.x(ventricular.edges_s())
    tops = bottom - (bottom - top) * counts / counts.max()
    chart.boxes("ventricular", [(x[i], tops[i], x[i + 1], bottom) for i in np.flatnonzero(counts)])
    chart.level(top, f"{counts.max():.0f} V")


def quality_chart(trends: Trends, leads: tuple[str, ...], clock: Clock) -> Drawing:
    row_mm = 4.2 if len(leads) <= 8 else 3.2
    gmsc_mm = 16 * bool(np.isfinite(trends.gmsc).any())
    bottom = row_mm * len(leads) + gmsc_mm + 0.5
    chart = _Chart(bottom, "Each lead's quality, the best lead and GMSC over time", clock)
    edges_s = np.arange(len(trends.gmsc) + 1.0) * trends.bin_s
    for column, lead in enumerate(leads):
        top, low = column * row_mm, (column + 1) * row_mm - 0.5
        middle = (top + low) / 2
        chart.name(middle, lead, "lead")
        for index, status in enumerate(STATUSES):
            chart.shade(status, edges_s, trends.status[:, column] == index, top, low)
        chart.shade("best", edges_s, trends.best_lead == column, middle - 0.45, middle + 0.45)
    if gmsc_mm:
        height_mm = gmsc_mm - 3
        chart.level(bottom - height_mm, "GMSC 1")
        chart.level(bottom - height_mm / 2, "0.5")
        chart.name(bottom, "0")
        chart.trend("trend", edges_s, bottom - height_mm * trends.gmsc)
    return chart.with_time_axis()


def st_chart(st_uv: Bins, leads: tuple[str, ...], clock: Clock) -> Drawing:
    row_mm = 20 if len(leads) <= 3 else 9.5
    chart = _Chart(row_mm * len(leads), "ST level in each lead over time", clock)
    st_uv.reach(clock.duration_s - 1e-6)
    edges_s, strips = st_uv.edges_s(), st_uv.counts[:, -1:]
    levels = np.where(2 * st_uv.counts >= strips, st_uv.means(), np.nan)[:, :-1]
    reach_uv = 100 * math.ceil(np.nanmax([200, *np.abs(levels).ravel()]) / 100)
    half_mm = row_mm / 2 - 0.7
    for column, lead in enumerate(leads):
        zero = (column + 0.5) * row_mm
        is_untrusted = np.isnan(levels[:, column]) & (strips[:, 0] > 0)
        chart.boxes("lane", [(_LEFT_MM, zero - half_mm, _RIGHT_MM, zero + half_mm)])
        chart.shade("untrusted", edges_s, is_untrusted, zero - half_mm, zero + half_mm)
        chart.line("grid", _LEFT_MM, zero, _RIGHT_MM, zero)
        chart.text("lead", 0, zero + 0.9, shortened(lead, _NAME_LENGTH - 3))
        chart.name(zero - half_mm + 1, f"+{reach_uv}", "small")
        chart.name(zero + half_mm - 1, number(-reach_uv), "small")
        chart.trend("trend", edges_s, zero - half_mm * levels[:, column] / reach_uv)
    return chart.with_time_axis()
