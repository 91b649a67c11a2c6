"""The heart rate and the best lead, large enough to read across a room."""

from dataclasses import dataclass

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from leadwatch.monitor.dashboard.style import theme, words
from leadwatch.monitor.dashboard.style.canvas import RIGHT, Canvas, text_width, write
from leadwatch.monitor.live.rhythm_words import RHYTHMS
from leadwatch.monitor.live.snapshot import Priority, Snapshot

_RHYTHM_PX = 20


@dataclass(frozen=True)
class Vitals:
    rate_bpm: float | None = None
    best_lead: str | None = None
    limits_bpm: tuple[float, float] | None = None
    alarm: Priority | None = None  # of a rhythm alarm that goes on
    rhythm: str = ""

    @property
    def colour(self) -> QColor:
        if self.alarm:
            return theme.PRIORITY[self.alarm].lighter(115)
        return theme.FAINT if self.rate_bpm is None else theme.BEST

    @property
    def rhythm_colour(self) -> QColor:
        if self.alarm == "high":
            return self.colour
        return theme.MUTED if self.rhythm == RHYTHMS["unreadable"] else theme.TEXT


def vitals_of(snapshot: Snapshot, limits_bpm: tuple[float, float] | None = None) -> Vitals:
    readings = snapshot.readings
    going_on = (each.priority for each in snapshot.alarms.rhythm if each.end_s is None)
    alarm = next((priority for priority in going_on if priority != "low"), None)
    rate_bpm = None if readings.rate_bpm is None else round(readings.rate_bpm)
    best_lead = readings.quality.best_lead if readings.quality else None
    return Vitals(rate_bpm, best_lead, limits_bpm, alarm, readings.rhythm_words)


class RateCard(Canvas[Vitals]):
    def __init__(self) -> None:
        super().__init__(Vitals())

    def draw(self, painter: QPainter, area: QRectF) -> None:
        vitals = self.content
        head = QRectF(12, 4, area.width() - 24, 18)
        write(painter, head, "HEART RATE", 11, theme.MUTED, bold=True)
        write(painter, head, "BEST LEAD", 11, theme.MUTED, RIGHT, bold=True)
        foot = QRectF(12, area.bottom() - _RHYTHM_PX - 3, area.width() - 24, _RHYTHM_PX)
        size_px = 17 if text_width(vitals.rhythm, 17, bold=True) <= foot.width() else 12
        write(painter, foot, vitals.rhythm, size_px, vitals.rhythm_colour, bold=True)
        body = area.adjusted(12, 20, -12, -2 - _RHYTHM_PX)
        size_px = int(min(body.height() * 1.08, 100))
        colour = vitals.colour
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
