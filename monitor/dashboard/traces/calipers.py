"""Calipers: the time and the amplitude between two points of a still trace."""

from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from leadwatch.monitor.dashboard.style import theme, words
from leadwatch.monitor.dashboard.style.canvas import CENTRE, fill_rounded, text_width, write
from leadwatch.monitor.dashboard.traces.layout import Block
from leadwatch.monitor.dashboard.traces.scene import Scene

_SHORTEST_BEAT_S = 0.2


@dataclass(frozen=True)
class Point:
    """A place on a lead, which stays there when the gain or the speed changes."""

    time_s: float
    level: float  # in the source's unit


@dataclass(frozen=True)
class Calipers:
    column: int
    start: Point
    end: Point

    @classmethod
    def pressed(cls, scene: Scene, position: QPointF) -> "Calipers":
        block = scene.layout.block_near(position)
        lanes = range(len(block.columns))
        lane = min(lanes, key=lambda lane: abs(block.baseline(lane) - position.y()))
        point = _point_at(scene, block.columns[lane], position)
        return cls(block.columns[lane], point, point)

    @classmethod
    def on_middle_beats(cls, scene: Scene) -> "Calipers":
        """Across one RR interval if there is one: a start for those who use the keyboard."""
        start_s = scene.runs[0].first_sample / scene.trace.fs_hz
        middle_s = (start_s + scene.trace.end_s) / 2
        times_s = [beat.time_s for beat in scene.trace.beats if beat.time_s >= start_s]
        pair_s = sorted(times_s, key=lambda time_s: abs(time_s - middle_s))[:1]
        pair_s += [time_s for time_s in times_s if time_s > pair_s[0]][:1]
        if len(pair_s) < 2:
            pair_s = [middle_s, (middle_s + scene.trace.end_s) / 2]
        column = scene.best_column or 0
        return cls(column, *(_on_trace(scene, column, time_s) for time_s in pair_s))

    def dragged(self, scene: Scene, position: QPointF) -> "Calipers":
        return replace(self, end=_point_at(scene, self.column, position))

    def nudged(self, scene: Scene, start_px: int, end_px: int) -> "Calipers":
        """Move the ends along the trace, by whole pixels."""
        start, end = (
            _on_trace(scene, self.column, point.time_s + px / scene.layout.px_per_s)
            if px
            else point
            for point, px in ((self.start, start_px), (self.end, end_px))
        )
        return Calipers(self.column, start, end)

    def reading(self, calibrated: bool) -> str:
        time_s, rise = abs(self.end.time_s - self.start.time_s), self.end.level - self.start.level
        parts = [f"{1000 * time_s:.0f} ms"]
        if time_s >= _SHORTEST_BEAT_S:
            parts.append(f"{60 / time_s:.0f} bpm")
        millivolts = f"{rise:+.2f} mV".replace("-", "−")
        parts.append(millivolts if calibrated else f"{words.whole(rise, signed=True)} counts")
        return " · ".join(parts)

    def paint(self, painter: QPainter, scene: Scene, calibrated: bool) -> None:
        zoom = scene.layout.zoom
        placed = (_position_of(scene, self.column, point) for point in (self.start, self.end))
        ends = [position for position in placed if position is not None]
        if not ends:
            return
        leg, arm = QPointF(0, 28 * zoom), QPointF(6 * zoom, 0)
        painter.setPen(QPen(theme.ACCENT, 1.2))
        for end in ends:
            painter.drawLines([QLineF(end - leg, end + leg), QLineF(end - arm, end + arm)])
        painter.setPen(QPen(theme.ACCENT, 1, Qt.PenStyle.DashLine))
        painter.drawLine(ends[0], ends[-1])
        text, size_px = self.reading(calibrated), round(13 * zoom)
        box = QRectF(0, 0, text_width(text, size_px, bold=True) + 16 * zoom, 22 * zoom)
        top = min(end.y() for end in ends) - leg.y() - box.height()
        if top < scene.layout.blocks[0].area.top():  # it would hide the beats' labels
            top = max(end.y() for end in ends) + leg.y()
        left = (ends[0].x() + ends[-1].x() - box.width()) / 2
        box.moveTo(min(max(left, 0), painter.device().width() - box.width()), max(top, 0))
        fill_rounded(painter, box, theme.ACCENT)
        write(painter, box, text, size_px, theme.BACKGROUND, CENTRE, bold=True)


def _blocks_of(scene: Scene, column: int) -> list[Block]:
    return [block for block in scene.layout.blocks if column in block.columns]


def _point_at(scene: Scene, column: int, position: QPointF) -> Point:
    block = min(_blocks_of(scene, column), key=lambda b: abs(b.area.center().y() - position.y()))
    x = min(max(position.x(), block.area.left()), block.area.right())
    sample = scene.layout.sample_at(block, scene.runs[0], x, scene.trace.fs_hz)
    rise_px = block.baseline(block.columns.index(column)) - position.y()
    return Point(sample / scene.trace.fs_hz, rise_px / scene.px_per_unit)


def _on_trace(scene: Scene, column: int, time_s: float) -> Point:
    trace = scene.trace
    row = min(max(round(time_s * trace.fs_hz) - trace.first_sample, 0), len(trace.samples) - 1)
    return Point(time_s, float(np.nan_to_num(trace.samples[row, column])))


def _position_of(scene: Scene, column: int, point: Point) -> QPointF | None:
    for block in _blocks_of(scene, column):
        x = scene.x_of(block, scene.runs[0], point.time_s)
        if block.area.left() - 1 <= x <= block.area.right() + 1:
            baseline = block.baseline(block.columns.index(column))
            return QPointF(x, baseline - point.level * scene.px_per_unit)
    return None
