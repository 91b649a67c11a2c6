"""How far the leads agree: the GMSC spectrum, and the coherence of each pair."""

import math

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from leadwatch.dsp.results import Coherence
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import (
    CENTRE,
    RIGHT,
    ResultCanvas,
    fill_rounded,
    write,
    write_title,
    write_wrapped,
)
from leadwatch.monitor.dashboard.traces.curves import curve, stroke

_BAND_HZ = (5, 45)
_HIGHEST_HZ = 100
_TALLEST_CELL_PX, _WIDEST_CELL_PX = 30, 90


def _why_empty(coherence: Coherence | None) -> str:
    return "Needs two independent leads that are on" if coherence else "Not measured yet"


class SpectrumCard(ResultCanvas[Coherence | None]):
    def __init__(self) -> None:
        super().__init__(None)

    def draw(self, painter: QPainter, area: QRectF) -> None:
        coherence = self.content
        score = coherence.noise_score if coherence else None
        body = write_title(
            painter, area, "GMSC", "" if score is None else f"noise score {score}/10"
        )
        if coherence is None or coherence.gmsc is None:
            write_wrapped(painter, body, _why_empty(coherence), 12)
            return
        used = write(painter, QRectF(54, 3, 60, 18), f"{coherence.gmsc:.2f}", 15, bold=True)
        write(painter, QRectF(60 + used, 4, 120, 18), "over 5–45 Hz", 11, theme.MUTED)
        plot = body.adjusted(14, 2, 0, -12)
        highest_hz = min(float(coherence.frequency_hz[-1]), _HIGHEST_HZ)
        px_per_hz = plot.width() / highest_hz
        fill_rounded(painter, plot, theme.BACKGROUND, 2)
        low, high = (plot.left() + min(hz, highest_hz) * px_per_hz for hz in _BAND_HZ)
        shade = QRectF(low, plot.top(), high - low, plot.height())
        painter.fillRect(shade, theme.faded(theme.ACCENT, 0.14))
        painter.fillRect(QRectF(plot.left(), plot.center().y(), plot.width(), 0.6), theme.RAISED)
        for text, level in (("1", plot.top() + 3), ("0", plot.bottom() - 3)):
            write(painter, QRectF(body.left(), level - 6, 9, 12), text, 10, theme.MUTED, RIGHT)
        for hz in (5, 25, 45, 75):
            if hz < 0.85 * highest_hz:
                box = QRectF(plot.left() + hz * px_per_hz - 15, plot.bottom() + 1, 30, 12)
                write(painter, box, str(hz), 10, theme.MUTED, CENTRE)
        unit_box = QRectF(plot.right() - 50, plot.bottom() + 1, 50, 12)
        write(painter, unit_box, f"{highest_hz:.0f} Hz", 10, theme.MUTED, RIGHT)
        shown = coherence.frequency_hz <= highest_hz
        x = plot.left() + coherence.frequency_hz[shown] * px_per_hz
        y = plot.bottom() - 1 - np.clip(coherence.spectrum[shown], 0, 1) * (plot.height() - 2)
        stroke(painter, curve(x, y), theme.ACCENT)


class PairsCard(ResultCanvas[Coherence | None]):
    def __init__(self) -> None:
        super().__init__(None)

    def draw(self, painter: QPainter, area: QRectF) -> None:
        coherence = self.content
        body = write_title(painter, area, "LEAD-PAIR COHERENCE")
        if coherence is None or len(coherence.leads) < 2:
            write_wrapped(painter, body, _why_empty(coherence), 12)
            return
        side = len(coherence.leads) - 1
        name_px = 24 if max(map(len, coherence.leads)) <= 3 else 56
        width = min((body.width() - name_px) / side, _WIDEST_CELL_PX)
        height = min((body.height() - 12) / side, _TALLEST_CELL_PX)
        size_px = int(min(12, max(height - 3, 7)))
        left = body.left() + name_px
        for row in range(side):
            top = body.top() + row * height
            name_box = QRectF(body.left(), top, name_px - 4, height)
            write(painter, name_box, coherence.leads[row + 1], min(size_px, 10), theme.MUTED, RIGHT)
            name_box = QRectF(left + row * width, body.top() + side * height, width, 13)
            write(painter, name_box, coherence.leads[row], 10, theme.MUTED, CENTRE)
            for column in range(row + 1):
                cell = QRectF(left + column * width, top, width - 1, height - 1)
                _draw_cell(painter, cell, float(coherence.pairs[row + 1, column]), size_px)


def _draw_cell(painter: QPainter, cell: QRectF, value: float, size_px: int) -> None:
    if not math.isfinite(value):
        return
    share = min(max(value, 0), 1)
    painter.fillRect(cell, QColor.fromHsvF(0.58, 0.35 + 0.3 * share, 0.13 + 0.5 * share))
    if cell.width() >= 26:
        colour = theme.TEXT if share > 0.4 else theme.MUTED
        write(painter, cell, f"{value:.2f}", size_px, colour, CENTRE)
