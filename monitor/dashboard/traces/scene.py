"""Painting traces. Any upright slice can be painted alone, which is all that a sweep needs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from leadwatch.dsp.results import Borders
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import CENTRE, write
from leadwatch.monitor.dashboard.traces.curves import curve, stroke
from leadwatch.monitor.dashboard.traces.layout import AXIS_PX, MARKS_PX, Block, Layout, Run
from leadwatch.monitor.live.snapshot import Trace
from leadwatch.monitor.live.thinning import thin
from leadwatch.monitor.words import clock

MARK_TEXT_PX = 150
BEAT_REACH_S = 0.8  # how far from a beat its borders can lie
_GRID_MM = 5
_REACH_MM = 30  # a wild lead is cut off here, or at its neighbour's baseline if that is farther


@dataclass(frozen=True, kw_only=True)
class Scene:
    """One picture of a trace."""

    trace: Trace
    layout: Layout
    px_per_unit: float
    sweeping: bool = False
    best_column: int | None = None
    borders: Borders | None = None  # drawn on each normal beat

    @cached_property
    def runs(self) -> tuple[Run, ...]:
        return self.layout.runs(self.trace, self.sweeping)

    def x_of(self, block: Block, run: Run, time_s: float) -> float:
        return self.layout.x_of(block, run, time_s * self.trace.fs_hz, self.trace.fs_hz)

    def extents(self, start_s: float, end_s: float) -> Iterator[tuple[float, float]]:
        """The left and right edge of each place where a stretch of time lies."""
        for block in self.layout.blocks:
            for run in self.runs:
                left = max(self.x_of(block, run, start_s), block.area.left())
                right = min(self.x_of(block, run, end_s), block.area.right())
                if left <= right:
                    yield left, right

    def paint(self, painter: QPainter, left: float, right: float) -> None:
        """Paint what lies between two x positions, over a background already there."""
        for block in self.layout.blocks:
            low, high = max(left, block.area.left()), min(right, block.area.right())
            if low >= high:
                continue
            painter.save()
            slice_ = QRectF(low, 0, high - low, painter.device().height())
            painter.setClipRect(slice_, Qt.ClipOperation.IntersectClip)
            self._grid(painter, block, low, high)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for run in self.runs:
                first, last = (
                    self.layout.sample_at(block, run, x, self.trace.fs_hz) for x in (low, high)
                )
                self._annotations(painter, block, run, first, last)
                self._curves(painter, block, run, first, last)
            painter.restore()

    def _grid(self, painter: QPainter, block: Block, low: float, high: float) -> None:
        area, step = block.area, _GRID_MM * self.layout.px_per_mm
        first, last = (int((x - area.left()) / step) for x in (low, high + 1))
        across = (round(area.left() + index * step) for index in range(first, last + 1))
        down = (round(area.top() + index * step) for index in range(int(area.height() / step) + 1))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setPen(QPen(theme.GRID, 0))
        painter.drawLines(
            [QLineF(x, area.top(), x, area.bottom()) for x in across]
            + [QLineF(low - 1, y, high + 1, y) for y in down]
        )

    def _curves(self, painter: QPainter, block: Block, run: Run, low: float, high: float) -> None:
        trace = self.trace
        bucket = max(1, int(trace.fs_hz / self.layout.px_per_s))
        # Buckets are counted from the first sample of all, so that slices meet exactly.
        first = max((int(low) // bucket - 3) * bucket, -(-run.first_sample // bucket) * bucket)
        first = max(first, -(-trace.first_sample // bucket) * bucket)
        end = min((int(high) // bucket + 4) * bucket, run.end_sample)
        if end - first < 2:
            return
        rows = slice(first - trace.first_sample, end - trace.first_sample)
        kept, values = thin(trace.samples[rows, list(block.columns)], bucket)
        x = self.x_of(block, run, first / trace.fs_hz) + kept * (self.layout.px_per_s / trace.fs_hz)
        reach = max(block.lane_px, _REACH_MM * self.layout.px_per_mm)
        rise = np.clip(values * self.px_per_unit, -reach, reach)
        for lane, column in enumerate(block.columns):
            colour = theme.BEST if column == self.best_column else theme.TRACE
            stroke(painter, curve(x[:, lane], block.baseline(lane) - rise[:, lane]), colour)

    def _annotations(
        self, painter: QPainter, block: Block, run: Run, low: float, high: float
    ) -> None:
        fs_hz, zoom = self.trace.fs_hz, self.layout.zoom
        reach_s = max(BEAT_REACH_S, MARK_TEXT_PX * zoom / self.layout.px_per_s)
        start_s = max(low / fs_hz - reach_s, run.first_sample / fs_hz)
        end_s = min(high / fs_hz + BEAT_REACH_S, run.end_sample / fs_hz)
        if start_s >= end_s:
            return
        row_px, size_px = MARKS_PX * zoom, round(12 * zoom)

        def box(time_s: float, row: int) -> QRectF:
            x = self.x_of(block, run, time_s)
            return QRectF(x - row_px / 2, block.area.top() - row * row_px, row_px, row_px)

        for beat in self.trace.beats:
            if start_s <= beat.time_s < end_s:
                colour, bold = theme.BEAT[beat.label or "Q"], beat.label in ("S", "V")
                write(
                    painter, box(beat.time_s, 1), beat.label or "·", size_px, colour, CENTRE, bold
                )
                if self.borders and beat.label == "N":
                    self._borders(painter, block, run, beat.time_s, self.borders)
        for note in self.trace.reference:
            if start_s <= note.time_s < end_s:
                write(painter, box(note.time_s, 2), note.text, size_px, theme.ACCENT, CENTRE)
        for mark in self.trace.marks:
            if start_s <= mark.time_s < end_s:
                self._mark(painter, block, self.x_of(block, run, mark.time_s), mark.text)
        if not self.sweeping:
            self._times(painter, block, run, start_s, end_s)

    def _borders(
        self, painter: QPainter, block: Block, run: Run, beat_s: float, borders: Borders
    ) -> None:
        for start_s, end_s, colour in wave_spans(borders):
            left = self.x_of(block, run, max(beat_s + start_s, run.first_sample / self.trace.fs_hz))
            right = self.x_of(block, run, min(beat_s + end_s, run.end_sample / self.trace.fs_hz))
            if left < right:
                shade = QRectF(left, block.area.top(), right - left, block.area.height())
                painter.fillRect(shade, colour)

    def _mark(self, painter: QPainter, block: Block, x: float, text: str) -> None:
        area, zoom = block.area, self.layout.zoom
        painter.fillRect(QRectF(round(x), area.top(), 1, area.height()), theme.NOTICE)
        box = QRectF(x + 4, area.top(), MARK_TEXT_PX * zoom - 4, 16 * zoom)
        write(painter, box, text, round(12 * zoom), theme.NOTICE)

    def _times(
        self, painter: QPainter, block: Block, run: Run, start_s: float, end_s: float
    ) -> None:
        zoom = self.layout.zoom
        step_s = math.ceil(80 * zoom / self.layout.px_per_s)
        for time_s in range(math.ceil(start_s / step_s) * step_s, math.ceil(end_s), step_s):
            x = self.x_of(block, run, time_s)
            box = QRectF(x + 4, block.area.bottom(), 50 * zoom, AXIS_PX * zoom)
            if block.area.left() <= x and box.right() <= block.area.right():
                painter.fillRect(QRectF(round(x), box.top(), 1, box.height() - 3), theme.LINE)
                write(painter, box, clock(time_s), round(10 * zoom), theme.MUTED)


def wave_spans(borders: Borders) -> list[tuple[float, float, QColor]]:
    """The P wave, the QRS complex and the rest of QT, each with the shade that it is given."""
    spans = (
        (borders.p_onset_s, borders.p_offset_s, theme.faded(theme.ACCENT, 0.16)),
        (borders.qrs_onset_s, borders.qrs_offset_s, theme.faded(theme.GOOD, 0.16)),
        (borders.qrs_offset_s, borders.t_offset_s, theme.faded(theme.NOTICE, 0.1)),
    )
    return [
        (start, end, shade) for start, end, shade in spans if not (start is None or end is None)
    ]
