"""Draws one row of trace: its grid, its leads, and all that is said about them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen

from leadwatch.dsp.arrays import FloatArray
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import CENTRE, fill_rounded, text_width, write
from leadwatch.monitor.dashboard.traces.curves import curve, stroke
from leadwatch.monitor.dashboard.workbench.pane import COLOURS, EXCLUDED, FIBRILLATION, MARK
from leadwatch.monitor.dashboard.workbench.review import Review
from leadwatch.monitor.holter.beats import Rows
from leadwatch.monitor.holter.episodes import TECHNICAL
from leadwatch.monitor.live.alarm_kinds import title_of
from leadwatch.monitor.live.thinning import thin

LABELS_PX, FOOT_PX, REFERENCE_PX = 34, 18, 16
BEAT_REACH_S = (0.09, 0.14)  # of the trace that takes a beat's colour
_REFERENCE_TAG_PX = 90
_GRID = QColor("#16222d")
_BOLD_GRID = QColor("#22323f")


def event_colour(kind: str) -> QColor:
    if kind in TECHNICAL:
        return theme.MUTED
    if kind == "atrial_fibrillation":
        return FIBRILLATION
    if kind in ("ventricular_run", "ventricular_bigeminy", "ventricular_trigeminy"):
        return COLOURS["V"]
    return {"supraventricular_tachycardia": COLOURS["S"], "paced": COLOURS["P"]}.get(
        kind, theme.POOR
    )


def hatch(painter: QPainter, box: QRectF) -> None:
    """How artefact looks everywhere."""
    painter.fillRect(box, theme.faded(theme.BACKGROUND, 0.55))
    painter.fillRect(box, QBrush(theme.faded(EXCLUDED, 0.6), Qt.BrushStyle.BDiagPattern))


def class_spans(beats: Rows, beat_class: str) -> FloatArray:
    times_s = beats["time_s"][beats["beat_class"] == beat_class]
    return np.column_stack([times_s - BEAT_REACH_S[0], times_s + BEAT_REACH_S[1]])


@dataclass(frozen=True)
class Paper:
    review: Review
    box: QRectF
    start_s: float
    px_per_s: float
    px_per_unit: float
    px_per_mm: float
    columns: Sequence[int]
    is_bare: bool = False  # only the trace, as in a list

    @property
    def end_s(self) -> float:
        return self.start_s + self.box.width() / self.px_per_s

    @property
    def lanes(self) -> QRectF:
        if self.is_bare:
            return self.box
        has_reference = len(self.review.reference.times_s) or self.review.reference.rhythms
        return self.box.adjusted(0, LABELS_PX + REFERENCE_PX * bool(has_reference), 0, -FOOT_PX)

    def x(self, time_s: float) -> float:
        return self.box.left() + (time_s - self.start_s) * self.px_per_s

    def time_s(self, x: float) -> float:
        return self.start_s + (x - self.box.left()) / self.px_per_s

    def band(self, start_s: float, end_s: float, within: QRectF) -> QRectF:
        left, right = self.x(max(start_s, self.start_s)), self.x(min(end_s, self.end_s))
        return QRectF(left, within.top(), max(right - left, 0), within.height())

    def baseline(self, lane: int) -> float:
        """Set so that the lead's usual beat is in the middle of its lane."""
        lanes, signal, column = self.lanes, self.review.signal, self.columns[lane]
        lane_px = lanes.height() / len(self.columns)
        middle = float(signal.lows[column] + signal.highs[column]) / 2 if signal else 0.0
        shift_px = min(max(middle * self.px_per_unit, -lane_px / 4), lane_px / 4)
        return lanes.top() + (lane + 0.5) * lane_px + shift_px

    def draw(self, painter: QPainter) -> None:
        painter.save()
        painter.setClipRect(self.box)
        beats = self.review.view.beats_between(self.start_s - 0.2, self.end_s + 0.2)
        if not self.is_bare:
            self._draw_grid(painter)
        self._draw_leads(painter, beats)
        for start_s, end_s in self.review.view.excluded_s:
            if start_s < self.end_s and end_s > self.start_s:
                hatch(painter, self.band(start_s, end_s, self.lanes))
        if not self.is_bare:
            self._draw_labels(painter, beats)
            self._draw_reference(painter)
            self._draw_foot(painter)
        painter.restore()

    def _draw_grid(self, painter: QPainter) -> None:
        lanes, step_px = self.lanes, 5 * self.px_per_mm
        step_s = step_px / self.px_per_s
        for index in range(math.ceil(self.start_s / step_s), math.ceil(self.end_s / step_s)):
            line = QRectF(round(self.x(index * step_s)), lanes.top(), 1, lanes.height())
            painter.fillRect(line, _GRID if index % 5 else _BOLD_GRID)
        for y in np.arange(lanes.top(), lanes.bottom(), step_px):
            painter.fillRect(QRectF(lanes.left(), round(y), lanes.width(), 1), _GRID)

    def _draw_leads(self, painter: QPainter, beats: Rows) -> None:
        samples = self.review.filtered(self.start_s, self.end_s)
        if samples is None:
            return
        fs_hz = self.review.view.info.fs_hz
        rows, levels = thin(samples[:, list(self.columns)], int(fs_hz / self.px_per_s))
        first_s = round(self.start_s * fs_hz) / fs_hz
        spans_s = {each: class_spans(beats, each) for each in set(beats["beat_class"]) - {"N"}}
        for lane in range(len(self.columns)):
            times_s = first_s + rows[:, lane] / fs_hz
            x = self.box.left() + (times_s - self.start_s) * self.px_per_s
            y = self.baseline(lane) - levels[:, lane] * self.px_per_unit
            y = np.clip(y, self.box.top() - 2, self.box.bottom() + 2)
            plain = y.copy()
            for beat_class, own_s in spans_s.items():
                own = np.full(len(y), np.nan)
                for first, stop in np.searchsorted(times_s, own_s):
                    own[first:stop], plain[first + 1 : max(stop - 1, 0)] = y[first:stop], np.nan
                self._stroke(painter, x, own, COLOURS[beat_class])
            self._stroke(painter, x, plain, COLOURS["N"])

    def _stroke(self, painter: QPainter, x: FloatArray, y: FloatArray, colour: QColor) -> None:
        if self.is_bare:
            painter.strokePath(curve(x, y), QPen(colour, 0))
        else:
            stroke(painter, curve(x, y), colour)

    def _draw_labels(self, painter: QPainter, beats: Rows) -> None:
        top = self.lanes.top() - LABELS_PX
        for time_s, rr_ms, beat_class in beats[["time_s", "rr_ms", "beat_class"]].tolist():
            x, is_usual = self.x(time_s), beat_class == "N"
            colour = theme.MUTED if is_usual else COLOURS[beat_class]
            write(
                painter,
                QRectF(x - 10, top + 2, 20, 18),
                beat_class,
                14,
                colour,
                CENTRE,
                not is_usual,
            )
            if (room_px := rr_ms / 1000 * self.px_per_s) > 30:
                between = QRectF(x - room_px, top + 19, room_px, 14)
                write(painter, between, f"{rr_ms:.0f}", 10, theme.FAINT, CENTRE)

    def _draw_reference(self, painter: QPainter) -> None:
        reference, top = self.review.reference, self.box.top()
        first, stop = np.searchsorted(reference.times_s, (self.start_s, self.end_s))
        for row in range(first, stop):
            box = QRectF(self.x(reference.times_s[row]) - 10, top + 2, 20, REFERENCE_PX)
            write(painter, box, reference.symbols[row], 11, theme.NOTICE, CENTRE)
        changes = [each for each in reference.rhythms if self.start_s < each.time_s < self.end_s]
        named = [(each.time_s, f"({each.text}") for each in changes]
        has_room = not changes or self.x(changes[0].time_s) > self.box.left() + _REFERENCE_TAG_PX
        if has_room and (first < stop or reference.rhythms):
            rhythm = reference.rhythm_at(self.start_s)
            named.insert(0, (self.start_s, f"Reference ({rhythm}" if rhythm else "Reference"))
        for time_s, text in named:
            _tag(painter, QPointF(self.x(time_s) + 2, top + 3), text, theme.NOTICE, 10)

    def _draw_foot(self, painter: QPainter) -> None:
        review, lanes = self.review, self.lanes
        foot = QRectF(lanes.left(), lanes.bottom(), lanes.width(), FOOT_PX)
        clock_px = write(
            painter, foot.adjusted(4, 0, 0, 0), review.clock(self.start_s), 11, theme.MUTED
        )
        spans_s, free_from = review.series.event_spans_s, foot.left() + clock_px + 14
        for row in np.flatnonzero((spans_s[:, 0] < self.end_s) & (spans_s[:, 1] > self.start_s)):
            event = review.view.events[row]
            if event.kind == "pause" and event not in review.view.pauses:
                continue
            band, colour = self.band(event.start_s, event.end_s, foot), event_colour(event.kind)
            painter.fillRect(QRectF(band.left(), band.top(), max(band.width(), 2), 2), colour)
            room = QRectF(max(band.left(), free_from), foot.top() + 1, 400, FOOT_PX)
            title = f"{title_of(event.kind)} {event.detail}".strip()
            free_from = room.left() + write(painter, room, title, 11, colour) + 10
        for mark in review.view.marks:
            if self.start_s <= mark.time_s < self.end_s:
                x = self.x(mark.time_s)
                painter.setPen(QPen(MARK, 1, Qt.PenStyle.DashLine))
                painter.drawLine(QLineF(x, lanes.top(), x, lanes.bottom()))
                _tag(painter, QPointF(x + 3, lanes.bottom() - 18), mark.text[:80], MARK, 11)


def _tag(painter: QPainter, corner: QPointF, text: str, colour: QColor, size_px: int) -> None:
    box = QRectF(corner.x(), corner.y(), text_width(text, size_px) + 8, size_px + 4)
    fill_rounded(painter, box, theme.RAISED, 3)
    write(painter, box, text, size_px, colour, CENTRE)
