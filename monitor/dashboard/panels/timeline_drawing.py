"""What a timeline shows, and its picture."""

import math
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPainter

from leadwatch.drivers.stream import Mark
from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.monitor.dashboard.style import theme, words
from leadwatch.monitor.dashboard.style.canvas import CENTRE, RIGHT, write
from leadwatch.monitor.dashboard.traces.curves import curve, stroke
from leadwatch.monitor.live.snapshot import STATUSES, UNKNOWN, Priority, Trends
from leadwatch.monitor.live.thinning import thin
from leadwatch.monitor.words import clock

_LEFT_PX, _RIGHT_PX, _HEAD_PX, _AXIS_PX = 80, 22, 20, 14
_EVENTS_PX = 6
_TICKS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 21600, 43200, 86400)
_MOST_TIP_LINES = 6
_HEAT = {
    "best": QColor("#35c979"),
    "good": QColor("#1b573d"),
    "fair": QColor("#c9962f"),
    "poor": QColor("#dd5347"),
    "off": theme.STATUS["off"].darker(125),
}
# Indexed by status; then the best lead; last, and so at UNKNOWN, nothing.
_HEAT_RGB = np.array(
    [_HEAT[name].rgb() for name in (*STATUSES, "best")] + [theme.BACKGROUND.rgb()], np.uint32
)


@dataclass(frozen=True)
class Episode:
    """An event or an alarm."""

    start_s: float
    end_s: float
    title: str
    priority: Priority | None


@dataclass(frozen=True, kw_only=True)
class Period:
    """A stretch of time, and what is known about it."""

    title: str = ""
    start_s: float = 0.0
    end_s: float = 1.0
    leads: tuple[str, ...] = ()
    trends: Trends | None = None
    episodes: tuple[Episode, ...] = ()
    marks: tuple[Mark, ...] = ()
    seekable: bool = False
    started_at: float | None = None  # time 0 in seconds since 1970, for an axis of clock times

    def clock(self, time_s: float, with_seconds: bool = True) -> str:
        if self.started_at is None:
            return clock(time_s)
        moment = datetime.fromtimestamp(round(self.started_at + time_s))
        return f"{moment:%H:%M:%S}" if with_seconds else f"{moment:%H:%M}"

    def looks_like(self, other: "Period") -> bool:
        same_trends = self.trends is other.trends
        return same_trends and replace(self, trends=None) == replace(other, trends=None)

    def x_of(self, time_s: float, plot: QRectF) -> float:
        share = (time_s - self.start_s) / (self.end_s - self.start_s)
        return plot.left() + min(max(share, 0), 1) * plot.width()

    def describe(self, time_s: float, near_s: float) -> str:
        """The readings at a moment, and the events and marks within `near_s` of it."""
        lines, trends = [self.clock(time_s)], self.trends
        if trends and trends.start_s <= time_s < trends.end_s:
            row = min(int((time_s - trends.start_s) / trends.bin_s), len(trends.rate_bpm) - 1)
            lines[0] += f" · {words.whole(trends.rate_bpm[row])} bpm"
            if math.isfinite(trends.gmsc[row]):
                lines[0] += f" · GMSC {trends.gmsc[row]:.2f}"
            if trends.best_lead[row] != UNKNOWN:
                lines[0] += f" · best lead {self.leads[trends.best_lead[row]]}"
            statuses = zip(self.leads, trends.status[row], strict=True)
            lines.append(
                ", ".join(f"{lead} {STATUSES[code]}" for lead, code in statuses if code > 0)
            )
        lines += [
            episode.title
            for episode in self.episodes
            if episode.start_s - near_s <= time_s <= episode.end_s + near_s
        ]
        lines += [mark.text for mark in self.marks if abs(mark.time_s - time_s) <= near_s]
        return "\n".join([line for line in lines if line][:_MOST_TIP_LINES])


def _row_px(lead_count: int) -> int:
    return 12 if lead_count <= 4 else 6


def _trend_px(lead_count: int) -> int:
    return 60 if lead_count <= 4 else 36


def height_for(lead_count: int) -> int:
    rows_px = _row_px(lead_count) * max(lead_count, 1)
    return _HEAD_PX + _EVENTS_PX + _trend_px(lead_count) + rows_px + _AXIS_PX


def plot_of(area: QRectF) -> QRectF:
    return area.adjusted(_LEFT_PX, _HEAD_PX, -_RIGHT_PX, -_AXIS_PX)


def draw(painter: QPainter, area: QRectF, period: Period) -> None:
    plot, trend_px = plot_of(area), _trend_px(len(period.leads))
    trend = QRectF(plot.left(), plot.top() + _EVENTS_PX, plot.width(), trend_px - 2)
    heat = plot.adjusted(0, _EVENTS_PX + trend_px, 0, 0)
    painter.fillRect(plot, theme.BACKGROUND)
    _draw_head(painter, QRectF(8, 2, plot.right() - 8, _HEAD_PX - 4), period.title)
    _draw_events(painter, plot, period)
    _draw_axis(painter, plot, period)
    trends = period.trends
    if trends and len(trends.rate_bpm):
        _draw_heat(painter, heat, period, trends)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        _draw_trends(painter, trend, period, trends)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    row_px = _row_px(len(period.leads))
    for row, lead in enumerate(period.leads):
        top = heat.top() + row * row_px
        painter.fillRect(QRectF(heat.left(), top + row_px - 1, heat.width(), 1), theme.PANEL)
        # Rows too thin for a name each have their names in two columns, with leader lines.
        inset = 36 if row_px < 10 and row % 2 == 0 else 0
        box = QRectF(4, top - 1, heat.left() - 10 - inset, row_px + 1)
        if row_px < 10:
            box.setLeft(box.right() - 30)
            painter.fillRect(QRectF(box.right() + 2, top + 2, inset + 3, 1), theme.LINE)
        write(painter, box, lead, 10, theme.MUTED, RIGHT)


def _draw_head(painter: QPainter, line: QRectF, title: str) -> None:
    for name, colour in reversed(_HEAT.items()):
        line.setRight(line.right() - write(painter, line, name, 11, theme.MUTED, RIGHT))
        painter.fillRect(QRectF(line.right() - 12, line.center().y() - 4, 8, 8), colour)
        line.setRight(line.right() - 22)
    write(painter, line, title, 11, theme.MUTED, bold=True)


def _draw_events(painter: QPainter, plot: QRectF, period: Period) -> None:
    def tick(start_s: float, end_s: float, colour: QColor) -> None:
        if end_s >= period.start_s:
            left, right = period.x_of(start_s, plot), period.x_of(end_s, plot)
            painter.fillRect(QRectF(left, plot.top(), max(right - left, 2), _EVENTS_PX - 1), colour)

    for priority in (None, "low", "medium", "high"):  # the most urgent on top
        for episode in period.episodes:
            if episode.priority == priority:
                colour = theme.PRIORITY[priority] if priority else theme.FAINT
                tick(episode.start_s, episode.end_s, colour)
    for mark in period.marks:
        tick(mark.time_s, mark.time_s, theme.NOTICE)


def _draw_axis(painter: QPainter, plot: QRectF, period: Period) -> None:
    least_s = (period.end_s - period.start_s) * 80 / plot.width()
    step_s = next((step for step in _TICKS_S if step >= least_s), math.ceil(least_s))
    past_s = 0.0  # how far time 0 is past a round time on the clock
    if period.started_at is not None:
        moment = datetime.fromtimestamp(period.started_at)
        past_s = (moment - datetime.combine(moment, datetime.min.time())).total_seconds() % step_s
    first = math.ceil((period.start_s + past_s) / step_s) * step_s
    for tick_s in range(first, int(period.end_s + past_s) + 1, step_s):
        time_s = tick_s - past_s
        x = period.x_of(time_s, plot)
        painter.fillRect(QRectF(x, plot.bottom(), 1, 2), theme.FAINT)
        box = QRectF(x - 30, plot.bottom() + 2, 60, _AXIS_PX - 3)
        write(painter, box, period.clock(time_s, step_s < 60), 10, theme.MUTED, CENTRE)


def _draw_heat(painter: QPainter, heat: QRectF, period: Period, trends: Trends) -> None:
    left, right = period.x_of(trends.start_s, heat), period.x_of(trends.end_s, heat)
    codes = heat_codes(trends, max(1, int(right - left)))
    pixels = np.ascontiguousarray(_HEAT_RGB[codes].T)
    image = QImage(pixels.data, pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGB32)
    painter.drawImage(QRectF(left, heat.top(), right - left, heat.height()), image)


def heat_codes(trends: Trends, most_rows: int) -> IntArray:
    """Rows of colour codes. Where bins share a row the worst status shows, so none is hidden."""
    bin_count = len(trends.status)
    firsts = np.linspace(0, bin_count, min(most_rows, bin_count), endpoint=False).astype(int)
    codes: IntArray = np.maximum.reduceat(trends.status, firsts, axis=0)
    best = trends.best_lead[firsts, None] == np.arange(codes.shape[1])
    return np.where(best & (codes == STATUSES.index("good")), len(STATUSES), codes)


def _draw_trends(painter: QPainter, box: QRectF, period: Period, trends: Trends) -> None:
    def line(shares: FloatArray, lane: QRectF, colour: QColor, title: str) -> None:
        left, right = period.x_of(trends.start_s, lane), period.x_of(trends.end_s, lane)
        rows, kept = thin(shares[:, None], int(len(shares) / max(right - left, 1)))
        x = left + (rows[:, 0] + 0.5) / len(shares) * (right - left)
        stroke(painter, curve(x, lane.bottom() - 1 - kept[:, 0] * (lane.height() - 2)), colour)
        write(painter, QRectF(8, lane.top(), lane.left() - 10, lane.height()), title, 10, colour)

    gmsc_px = 0.42 * box.height() if len(period.leads) > 1 else 0
    if gmsc_px and np.isfinite(trends.gmsc).any():
        line(trends.gmsc, box.adjusted(0, box.height() - gmsc_px, 0, 0), theme.ACCENT, "GMSC 0–1")
    if np.isfinite(trends.rate_bpm).any():
        low = max(10 * math.floor(np.nanmin(trends.rate_bpm) / 10 - 0.5), 0)
        high = 10 * math.ceil(np.nanmax(trends.rate_bpm) / 10 + 0.5)
        shares = (trends.rate_bpm - low) / (high - low)
        line(shares, box.adjusted(0, 0, 0, -gmsc_px), theme.TEXT, f"Rate {low}–{high}")
