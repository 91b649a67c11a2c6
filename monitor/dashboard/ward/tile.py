"""One patient in the ward: the best lead, the rate, the rhythm, the quality and the alarm."""

from dataclasses import dataclass, field, replace

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QResizeEvent
from PySide6.QtWidgets import QWidget

from leadwatch.drivers.stream import StreamInfo
from leadwatch.monitor.dashboard.alarms.banner import Announcement, announce, paint_alarm_box
from leadwatch.monitor.dashboard.panels.notice import badges_of
from leadwatch.monitor.dashboard.panels.rate import Vitals, vitals_of
from leadwatch.monitor.dashboard.panels.source_card import describe_source
from leadwatch.monitor.dashboard.patient import Patient
from leadwatch.monitor.dashboard.style import theme, words
from leadwatch.monitor.dashboard.style.canvas import (
    CENTRE,
    RIGHT,
    Canvas,
    plain_tip,
    text_width,
    write,
)
from leadwatch.monitor.dashboard.traces.scale import FittedGain, px_per_mm
from leadwatch.monitor.dashboard.ward.strip import MARGIN_PX, Look, Strip
from leadwatch.monitor.live.snapshot import TRACE_S, Trace

_HEAD_PX, _RHYTHM_PX, _NUMBERS_PX = 24, 15, 84
_USUAL_SIZE_PX = (330, 100)
_SWEEP_MM_PER_S, _LEAST_SPAN_S = 25.0, 3.0
# The standard gain. Above it, small complexes pass for large, and a large one is cut off.
_MOST_MM_PER_MV = 10.0


@dataclass(frozen=True)
class Heading:
    name: str = ""
    facts: tuple[tuple[str, QColor], ...] = ()
    alarms: tuple[Announcement, ...] = ()
    focused: bool = False


class TileHead(Canvas[Heading]):
    def draw(self, painter: QPainter, area: QRectF) -> None:
        heading, line = self.content, area.adjusted(8, 0, -2, 0)
        if heading.focused:
            painter.fillRect(area, theme.ACCENT.darker(300))
        name_px = min(text_width(heading.name, 14, bold=True) + 1, 0.45 * area.width())
        for alarm in heading.alarms:
            width = min(text_width(alarm.title, 13, bold=True) + 14, line.width() - name_px - 4)
            if width > 30:
                box = QRectF(line.right() - width, 2, width, area.height() - 4)
                ink = paint_alarm_box(painter, box, alarm)
                write(painter, box, alarm.title, 13, ink, CENTRE, bold=True)
                line.setRight(box.left() - 4)
        line.adjust(write(painter, line, heading.name, 14, bold=True) + 10, 1, 0, 0)
        for text, colour in heading.facts:
            if text_width(text, 11) <= line.width():
                line.adjust(write(painter, line, text, 11, colour) + 8, 0, 0, 0)


@dataclass(frozen=True)
class Numbers:
    vitals: Vitals = field(default_factory=Vitals)
    lead: str = ""
    status: str = "unknown"
    scale: str = ""
    treated: str = ""  # what has been done to the trace


class TileNumbers(Canvas[Numbers]):
    background = theme.BACKGROUND

    def draw(self, painter: QPainter, area: QRectF) -> None:
        numbers, body = self.content, area.adjusted(4, 0, -8, 0)
        top = max(body.center().y() - 37, 0) + 1
        rate, colour = words.whole(numbers.vitals.rate_bpm), numbers.vitals.colour
        write(painter, QRectF(4, top, body.width(), 42), rate, 42, colour, RIGHT, bold=True)
        line = QRectF(4, top + 41, body.width(), 16)
        word = "" if numbers.status == "unknown" else numbers.status
        used = write(painter, line, word, 12, theme.STATUS[numbers.status], RIGHT, bold=True)
        write(painter, line.adjusted(0, 0, -used - 5, 0), numbers.lead, 12, theme.TEXT, RIGHT, True)
        colour = theme.NOTICE if numbers.treated else theme.FAINT
        foot = line.translated(0, 15)
        write(painter, foot, numbers.treated or numbers.scale, 10, colour, RIGHT)


class TileRhythm(Canvas[Vitals]):
    background = theme.BACKGROUND

    def draw(self, painter: QPainter, area: QRectF) -> None:
        vitals = self.content
        write(painter, area.adjusted(8, 0, 0, -1), vitals.rhythm, 12, vitals.rhythm_colour)


class Tile(QWidget):
    opened = Signal()

    def __init__(self, patient: Patient) -> None:
        super().__init__()
        self.patient = patient
        self.head, self.sweep = TileHead(Heading()), Strip(patient.session)
        self.rhythm, self.numbers = TileRhythm(Vitals()), TileNumbers(Numbers())
        for part in (self.head, self.sweep, self.rhythm, self.numbers):
            part.setParent(self)
        self._column = 0  # the best lead, or the last one that was
        self._fitted = FittedGain(_MOST_MM_PER_MV)
        self._gain = 10.0
        self._px_per_mm = self._px_per_s = self._span_s = 1.0
        self._trace: Trace | None = None  # of the last fit
        self._tip = ""
        self._arrange()
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def show_readings(self) -> None:
        snapshot = self.patient.snapshot
        source, alarms = describe_source(snapshot), snapshot.alarms
        going_on = [each for each in alarms.rhythm if each.end_s is None]
        over = alarms.rhythm if alarms.rhythm and alarms.rhythm[0].end_s is not None else ()
        # One that is over but unacknowledged must not hide one that goes on.
        announced = (announce(each) for each in (going_on, over, alarms.technical))
        shown = tuple(each for each in announced if each)
        self.head.display(Heading(source.name, source.facts, shown, self.hasFocus()))
        self.rhythm.display(replace(vitals := vitals_of(snapshot), rate_bpm=None, best_lead=None))
        self.sweep.set_message("" if snapshot.info else snapshot.message)
        tip = "\n".join(filter(None, (source.name, snapshot.message)))
        if tip != self._tip:
            self._tip = tip
            self.setToolTip(plain_tip(tip))
        if snapshot.info is None:
            return
        quality, leads = snapshot.readings.quality, snapshot.info.leads
        if (column := snapshot.best_column) is not None:
            self._column = column
        self._fit(snapshot.position_s, snapshot.info)
        badges = badges_of(snapshot, self._trace, False)
        self.numbers.display(
            Numbers(
                vitals,
                leads[self._column],
                words.lead_quality(quality, self._column, self.patient.is_learning)[0],
                f"{self._gain:g} mm/mV",
                " ".join(_short(badge) for badge in badges),
            )
        )

    def _fit(self, end_s: float, info: StreamInfo) -> None:
        session, height_px = self.patient.session, self.sweep.height()
        is_stale = self._trace is None or self._trace.epoch != session.sweep_position()[0]
        if (is_stale or self._fitted.is_due(end_s)) and (trace := session.trace(self._span_s)):
            self._trace = _one_lead(trace, self._column)
            lane_mm = height_px / self._px_per_mm
            self._gain = self._fitted.follow(self._trace, lane_mm, info.unit == "mV")
        px_per_unit = self._gain * self._px_per_mm
        self.sweep.set_look(
            Look(self._column, info.fs_hz, self._span_s, self._px_per_s, px_per_unit, height_px)
        )

    def resizeEvent(self, event: QResizeEvent) -> None:
        width, height = self.width(), self.height()
        zoom = min(max(min(width / _USUAL_SIZE_PX[0], height / _USUAL_SIZE_PX[1]), 0.8), 1.7)
        head_px, numbers_px = round(_HEAD_PX * zoom), round(_NUMBERS_PX * zoom)
        rhythm_px = round(_RHYTHM_PX * zoom)
        self.head.zoom = self.rhythm.zoom = self.numbers.zoom = zoom
        self.head.setGeometry(0, 0, width, head_px)
        self.sweep.setGeometry(0, head_px, width - numbers_px, height - head_px - rhythm_px)
        self.rhythm.setGeometry(0, height - rhythm_px, width - numbers_px, rhythm_px)
        self.numbers.setGeometry(width - numbers_px, head_px, numbers_px, height - head_px)
        self._arrange()

    def _arrange(self) -> None:
        width_px, self._px_per_mm = max(self.sweep.width() - MARGIN_PX, 20), px_per_mm(self)
        self._px_per_s = _SWEEP_MM_PER_S * self._px_per_mm
        if width_px / self._px_per_s < _LEAST_SPAN_S:
            self._px_per_s /= 2
        self._span_s = min(width_px / self._px_per_s, TRACE_S - 1)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.opened.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.opened.emit()
        else:
            super().keyPressEvent(event)


def _one_lead(trace: Trace, column: int) -> Trace:
    chosen = slice(column, column + 1)
    return replace(trace, leads=trace.leads[chosen], samples=trace.samples[:, chosen])


def _short(badge: str) -> str:
    return next((word.lower() for word in ("COUNTS", "CORRECTED", "DENOISED") if word in badge), "")
