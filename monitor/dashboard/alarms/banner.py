"""The banner that names an alarm in the colour of its priority."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen

from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import (
    Canvas,
    fill_rounded,
    plain_tip,
    text_width,
    write,
)
from leadwatch.monitor.live.alarm_kinds import URGENCY
from leadwatch.monitor.live.snapshot import Alarm, Priority, Snapshot

_FLASH_HZ = {"high": 2.0, "medium": 0.6, "low": 0.0}  # as bedside monitors flash


@dataclass(frozen=True)
class Announcement:
    """An alarm as a banner shows it at one moment."""

    title: str
    detail: str
    priority: Priority
    acknowledged: bool
    dimmed: bool
    ended: bool = False


def announce(alarms: Sequence[Alarm], whose: str = "") -> Announcement | None:
    """The first of `alarms`, with a count of the others."""
    if not alarms:
        return None
    alarm = alarms[0]
    goes_on = next((each for each in alarms if each.end_s is None), alarm)
    notes = (
        whose,
        f"now {goes_on.title}" if goes_on is not alarm and not whose else "",
        f"over since {alarm.ended_at:%H:%M:%S}" if alarm.ended_at else "",
        "acknowledged" if alarm.acknowledged else "",
        f"+{len(alarms) - 1} more" if len(alarms) > 1 else "",
        f"{alarm.priority} priority",
        alarm.detail,
    )
    phase = time.monotonic() * _FLASH_HZ[alarm.priority] % 1
    return Announcement(
        alarm.heading,
        " · ".join(note for note in notes if note),
        alarm.priority,
        alarm.acknowledged,
        dimmed=not alarm.acknowledged and alarm.end_s is None and phase > 0.6,
        ended=alarm.end_s is not None,
    )


def ranked(patients: Sequence[Snapshot], technical: bool | None = None) -> list[tuple[Alarm, int]]:
    """Alarms, each with the index of its patient: first those unacknowledged, by urgency."""
    alarms = [
        (alarm, index)
        for index, patient in enumerate(patients)
        for alarm in patient.alarms.rhythm + patient.alarms.technical
        if technical in (None, alarm.technical)
    ]
    return sorted(alarms, key=lambda pair: _rank(pair[0]))


def _rank(alarm: Alarm) -> tuple[bool, int, bool, int]:
    """Within a priority, one that is over never stands before one that goes on."""
    priority = list(_FLASH_HZ).index(alarm.priority)
    return alarm.acknowledged, priority, alarm.end_s is not None, URGENCY[alarm.kind]


def announce_among(
    patients: Sequence[Snapshot], technical: bool | None = None, prefix: str = ""
) -> Announcement | None:
    alarms = ranked(patients, technical)
    first = announce([each for each, _ in alarms], patients[alarms[0][1]].name) if alarms else None
    return first and replace(first, title=prefix + first.title)


def paint_alarm_box(painter: QPainter, box: QRectF, shown: Announcement) -> QColor:
    """Filled, then outlined once acknowledged, and grey once over. Returns the text's colour."""
    colour = theme.PRIORITY[shown.priority]
    if shown.ended:
        fill_rounded(painter, box, theme.RAISED)
        painter.setPen(QPen(colour, 2, Qt.PenStyle.DashLine))
        painter.drawRoundedRect(box, 4, 4)
        return theme.TEXT
    if not shown.acknowledged:
        fill_rounded(painter, box, colour.darker(118) if shown.dimmed else colour)
        return theme.ink_on(colour)
    fill_rounded(painter, box, theme.faded(colour, 0.16))
    painter.setPen(QPen(colour, 1.5))
    painter.drawRoundedRect(box, 4, 4)
    return colour.lighter(135)


class Banner(Canvas[Announcement | None]):
    clicked = Signal()

    def __init__(self) -> None:
        super().__init__(None)

    def display(self, content: Announcement | None) -> None:
        tip = plain_tip(f"{content.title}\n{content.detail}" if content else "")
        if tip != self.toolTip():
            self.setToolTip(tip)
        super().display(content)

    def draw(self, painter: QPainter, area: QRectF) -> None:
        shown, box = self.content, area.adjusted(3, 3, -3, -3)
        if shown is None:
            return
        ink = paint_alarm_box(painter, box, shown)
        line = QRectF(box.left() + 12, box.top() + 2, box.width() - 24, 24)
        size_px = 21 if text_width(shown.title, 21, bold=True) <= line.width() else 15
        write(painter, line, shown.title, size_px, ink, bold=True)
        write(painter, line.adjusted(0, 23, 0, 14), shown.detail, 12, ink)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.content:
            self.clicked.emit()
