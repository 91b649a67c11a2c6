"""What is written around the traces: names, calibration pulses and each lead's quality."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF

from monitor.dashboard.style import theme, words
from monitor.dashboard.style.canvas import fill_rounded, text_width, write
from monitor.dashboard.traces.layout import MARKS_PX, NAME_PX, PULSE_PX, QUALITY_PX, Block, Layout
from monitor.dashboard.traces.scene import Scene


def paint_names(painter: QPainter, scene: Scene, block: Block, calibrated: bool) -> None:
    zoom = scene.layout.zoom
    left = block.area.left() - (NAME_PX + PULSE_PX - 8) * zoom
    for row, title in enumerate(("Beats", "Reference")[: 1 + bool(scene.trace.reference)], 1):
        box = QRectF(left, block.area.top() - row * MARKS_PX * zoom, 70 * zoom, MARKS_PX * zoom)
        write(painter, box, title, round(10 * zoom), theme.FAINT if row == 1 else theme.ACCENT)
    if block.offset_px:
        return
    for lane, column in enumerate(block.columns):
        name, best, y = scene.trace.leads[column], column == scene.best_column, block.baseline(lane)
        colour = theme.BEST if best else theme.TEXT
        box = QRectF(left, y - 16 * zoom, (NAME_PX - 9 - 12 * best) * zoom, 24 * zoom)
        if text_width(name, round(15 * zoom), bold=True) <= box.width():
            used = write(painter, box, name, round(15 * zoom), colour, bold=True)
        else:  # a long name goes under the pulse, where it has the whole margin
            under = QRectF(left, y + 2, block.area.left() - left - 2, 16 * zoom)
            write(painter, under, name, round(12 * zoom), colour, bold=True)
            used = 0
        if best:
            _star(painter, QPointF(left + used + 8 * zoom, box.center().y()), 5.5 * zoom)
        if calibrated:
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
    width = QUALITY_PX * layout.zoom
    left = block.area.right() - (0 if layout.quality_beside else width)
    return left, left + width


def paint_qualities(
    painter: QPainter, layout: Layout, block: Block, qualities: Sequence[tuple[str, str]]
) -> None:
    zoom, size_px = layout.zoom, round(13 * layout.zoom)
    left, right = quality_extent(layout, block)
    for lane, column in enumerate(block.columns):
        status, detail = qualities[column]
        word = words.MISSING if status == "unknown" else words.sentence(status)
        width = text_width(word, size_px, bold=True) + text_width(detail, size_px) + 17 * zoom
        if layout.quality_beside:
            box = QRectF(left + 6 * zoom, block.baseline(lane) - 14 * zoom, width, 20 * zoom)
        else:
            box = QRectF(right - width, block.area.top() + lane * block.lane_px, width, 20 * zoom)
            fill_rounded(painter, box, theme.faded(theme.BACKGROUND, 0.8))
        colour, calm = theme.STATUS[status], status in ("good", "unknown")
        if not calm:
            fill_rounded(painter, box, theme.faded(colour, 0.18))
        box.adjust(6 * zoom, 0, 0, 0)
        used = write(painter, box, word, size_px, colour, bold=True)
        box.adjust(used + 5 * zoom, 0, 0, 0)
        write(painter, box, detail, size_px, theme.MUTED if calm else theme.TEXT)
