"""What is written around the traces: names, calibration pulses and each lead's quality."""

import math
from collections.abc import Sequence
from functools import lru_cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF

from leadwatch.monitor.dashboard.style import theme, words
from leadwatch.monitor.dashboard.style.canvas import fill_rounded, text_width, write
from leadwatch.monitor.dashboard.traces.layout import (
    MARKS_PX,
    NAME_PX,
    PULSE_PX,
    QUALITY_PX,
    Block,
    Layout,
)
from leadwatch.monitor.dashboard.traces.scene import Scene
from leadwatch.monitor.words import sentence

_STAR_PX, _WIDEST_NAME_PX = 14, 130


def _size_of(leads: tuple[str, ...]) -> int:
    return 15 if max(map(len, leads)) <= 5 else 12


@lru_cache(maxsize=8)
def name_width(leads: tuple[str, ...]) -> float:
    widest_px = max(text_width(name, _size_of(leads), bold=True) for name in leads)
    return min(max(widest_px + _STAR_PX + 12, NAME_PX), _WIDEST_NAME_PX)


def paint_names(painter: QPainter, scene: Scene, block: Block, calibrated: bool) -> None:
    zoom = scene.layout.zoom
    left = block.area.left() - scene.layout.margin_px + 8 * zoom
    for row, title in enumerate(("Beats", "Reference")[: 1 + bool(scene.trace.reference)], 1):
        box = QRectF(left, block.area.top() - row * MARKS_PX * zoom, 70 * zoom, MARKS_PX * zoom)
        write(painter, box, title, round(10 * zoom), theme.FAINT if row == 1 else theme.ACCENT)
    if block.offset_px:
        return
    has_room = scene.px_per_unit + (4 if scene.layout.quality_beside else 20) * zoom < block.lane_px
    for lane, column in enumerate(block.columns):
        name, best, y = scene.trace.leads[column], column == scene.best_column, block.baseline(lane)
        colour = theme.BEST if best else theme.TEXT
        room_px = block.area.left() - left - (PULSE_PX + _STAR_PX) * zoom
        box = QRectF(left, y - 20 * zoom, room_px, 24 * zoom)
        used = write(
            painter, box, name, round(_size_of(scene.trace.leads) * zoom), colour, bold=True
        )
        if best:
            _star(painter, QPointF(left + used + 8 * zoom, box.center().y()), 5.5 * zoom)
        if calibrated and (has_room or lane == 0):
            _pulse(painter, block, y, scene.px_per_unit, zoom)


def _star(painter: QPainter, centre: QPointF, radius: float) -> None:
    turns = ((tip * math.pi / 5, radius * (0.42 if tip % 2 else 1)) for tip in range(10))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(theme.BEST)
    painter.drawPolygon(
        QPolygonF([centre + QPointF(math.sin(turn), -math.cos(turn)) * far for turn, far in turns])
    )
    painter.setBrush(Qt.BrushStyle.NoBrush)


def _pulse(painter: QPainter, block: Block, baseline: float, px_per_mv: float, zoom: float) -> None:
    """1 mV tall."""
    start = block.area.left() - PULSE_PX * zoom
    rise, fall, end = (round(start + step * zoom) + 0.5 for step in (4, 14, 18))
    low, high = int(baseline) + 0.5, int(baseline) + 0.5 - round(px_per_mv)
    corners = ((start, low), (rise, low), (rise, high), (fall, high), (fall, low), (end, low))
    painter.setPen(QPen(theme.FAINT, 1))
    painter.drawPolyline([QPointF(x, y) for x, y in corners])


def quality_extent(layout: Layout, block: Block) -> tuple[float, float]:
    """The left and right edge of the place where a block's qualities are written."""
    if layout.quality_beside:
        return block.area.right(), block.area.right() + QUALITY_PX * layout.zoom
    return block.area.left() - layout.margin_px, block.area.left()


def paint_qualities(
    painter: QPainter, layout: Layout, block: Block, qualities: Sequence[tuple[str, str]]
) -> None:
    """Never over a trace."""
    zoom, left = layout.zoom, quality_extent(layout, block)[0]
    size_px, inset, drop, height = (13, 6, -14, 20) if layout.quality_beside else (11, 3, 3, 16)
    size_px = int(size_px * zoom)
    for lane, column in enumerate(block.columns):
        status, detail = qualities[column]
        word = words.MISSING if status == "unknown" else sentence(status)
        width = text_width(word, size_px, bold=True) + text_width(detail, size_px) + 14 * zoom
        box = QRectF(left + inset * zoom, block.baseline(lane) + drop * zoom, width, height * zoom)
        colour, calm = theme.STATUS[status], status in ("good", "unknown", "learning")
        if not calm:
            fill_rounded(painter, box, theme.faded(colour, 0.2))
        box.adjust(5 * zoom, 0, 0, 0)
        used = write(painter, box, word, size_px, colour, bold=True)
        box.adjust(used + 4 * zoom, 0, 0, 0)
        write(painter, box, detail, size_px, theme.MUTED if calm else theme.TEXT)
