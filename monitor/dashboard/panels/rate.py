"""The heart rate and the best lead, large enough to read across a room."""

from dataclasses import dataclass

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from monitor.dashboard.style import theme, words
from monitor.dashboard.style.canvas import RIGHT, Canvas, text_width, write
from monitor.live.snapshot import Readings


@dataclass(frozen=True)
class Vitals:
    rate_bpm: float | None = None
    best_lead: str | None = None
    limits_bpm: tuple[float, float] | None = None


def vitals_of(readings: Readings, limits_bpm: tuple[float, float]) -> Vitals:
    rate_bpm = None if readings.rate_bpm is None else round(readings.rate_bpm)
    return Vitals(rate_bpm, readings.quality.best_lead if readings.quality else None, limits_bpm)


class RateCard(Canvas[Vitals]):
    def __init__(self) -> None:
        super().__init__(Vitals())

    def draw(self, painter: QPainter, area: QRectF) -> None:
        vitals = self.content
        head = QRectF(12, 4, area.width() - 24, 18)
        write(painter, head, "HEART RATE", 11, theme.MUTED, bold=True)
        write(painter, head, "BEST LEAD", 11, theme.MUTED, RIGHT, bold=True)
        body = area.adjusted(12, 20, -12, -2)
        size_px = int(min(body.height() * 1.08, 100))
        colour = theme.FAINT if vitals.rate_bpm is None else theme.BEST
        used = write(painter, body, words.whole(vitals.rate_bpm), size_px, colour, bold=True)
        beside = QRectF(body.left() + used + 8, body.center().y() + size_px * 0.36 - 32, 60, 18)
        write(painter, beside, "bpm", 15, colour)
        if vitals.limits_bpm:
            limits = "{:g}–{:g}".format(*vitals.limits_bpm)
            write(painter, beside.translated(0, 17), limits, 11, theme.MUTED)
        body.setLeft(beside.right())
        name = vitals.best_lead or words.MISSING
        size_px = 40 if text_width(name, 40, bold=True) <= body.width() else 18
        colour = theme.BEST if vitals.best_lead else theme.FAINT
        write(painter, body, name, size_px, colour, RIGHT, bold=True)
