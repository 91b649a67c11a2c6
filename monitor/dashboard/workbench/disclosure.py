"""Full disclosure: every beat of one lead, a minute a line, coloured by class."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QMouseEvent, QPainter, QPen, QWheelEvent

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import RIGHT, write, write_wrapped
from leadwatch.monitor.dashboard.workbench.pane import COLOURS, FIBRILLATION, MARK, Key, Pane
from leadwatch.monitor.dashboard.workbench.paper import class_spans, hatch
from leadwatch.monitor.dashboard.workbench.review import Review
from leadwatch.monitor.holter import spans

LINE_S = 60
_LINE_PX, _MARGIN_PX, _RATE_PX = 27, 76, 36
_STEP_S = 5
_BASELINE_S = 1.0


class Disclosure(Pane):
    hints = (
        "PgUp PgDn:page|↑ ↓:minute|← →:5 s|Shift:select|X:exclude|F:fibrillation|"
        "W:another lead|Tab:to the trace"
    )

    def __init__(self, review: Review) -> None:
        super().__init__(review)
        self.setAccessibleName("Full disclosure")
        self.first_line = 0
        self._picture: tuple[object, QImage] | None = None
        self._turned = 0
        review.moved.connect(lambda _: self.update())

    @property
    def origin_s(self) -> float:
        """Lines begin on the clock's minutes."""
        return -(self.review.clock.offset_s % LINE_S)

    @property
    def line_count(self) -> int:
        """In sight. The lines of a short recording grow to fill the page."""
        return max(min(self.height() // _LINE_PX, self._lines_in_all), 1)

    @property
    def _lines_in_all(self) -> int:
        return math.ceil((self.review.view.duration_s - self.origin_s) / LINE_S)

    @property
    def _area(self) -> QRectF:
        return QRectF(_MARGIN_PX, 0, max(self.width() - _MARGIN_PX - _RATE_PX, 1), self.height())

    def press(self, key: int, shift: bool, ctrl: bool) -> bool:
        review, page_s = self.review, self.line_count * LINE_S
        steps_s = {
            **{Key.Key_Left: -_STEP_S, Key.Key_Right: _STEP_S, Key.Key_Up: -LINE_S},
            **{Key.Key_Down: LINE_S, Key.Key_PageUp: -page_s, Key.Key_PageDown: page_s},
            **{Key.Key_Home: -review.view.duration_s, Key.Key_End: review.view.duration_s},
        }
        if key == Key.Key_Escape and review.anchor_s is not None:
            review.drop_selection()
            return True
        if key not in steps_s:
            return False
        if key in (Key.Key_PageUp, Key.Key_PageDown):
            self.first_line += self.line_count * (1 if key == Key.Key_PageDown else -1)
        review.move(review.cursor_s + steps_s[Key(key)], extend=shift, is_jump=True)
        return True

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._go_to(
                event.position(), bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            )

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._go_to(event.position(), extend=True)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._turned -= event.angleDelta().y()
        if lines := int(self._turned / 40):
            self._turned -= 40 * lines
            self.first_line += lines
            self.review.jump(self.review.cursor_s + lines * LINE_S)

    def draw(self, painter: QPainter, area: QRectF) -> None:
        review, count = self.review, self.line_count
        line = int((review.cursor_s - self.origin_s) // LINE_S)
        self.first_line = min(max(self.first_line, line - count + 1), line)
        self.first_line = max(min(self.first_line, self._lines_in_all - count), 0)
        for span_s in review.view.fibrillation_s:
            for box in self._boxes(*span_s):
                painter.fillRect(box, theme.faded(FIBRILLATION, 0.13))
        for box in self._boxes(*review.selection_s) if review.selection_s else ():
            painter.fillRect(box, theme.faded(theme.ACCENT, 0.25))
        if picture := self._traces():
            painter.drawImage(self._area, picture)
        else:
            write_wrapped(painter, area, review.missing, 14, theme.FAIR)
        for span_s in review.view.excluded_s:
            for box in self._boxes(*span_s):
                hatch(painter, box)
        for mark in review.view.marks:
            for box in self._boxes(mark.time_s, mark.time_s + 0.1):
                painter.fillRect(box, MARK)
        painter.setPen(QPen(theme.ACCENT, 1.5))
        for box in self._boxes(review.cursor_s - _STEP_S / 2, review.cursor_s + _STEP_S / 2):
            painter.drawRoundedRect(box, 3, 3)
        self._draw_margins(painter)

    def _draw_margins(self, painter: QPainter) -> None:
        review, line_px = self.review, self.height() / self.line_count
        starts_s = self._start_s + LINE_S * np.arange(self.line_count + 1)
        intervals = review.view.intervals
        rows = np.searchsorted(intervals["time_s"], starts_s)
        for line, start_s in enumerate(starts_s[:-1].tolist()):
            box = QRectF(4, line * line_px, _MARGIN_PX - 10, line_px)
            write(painter, box, review.clock(start_s, seconds=False), 11, theme.MUTED, RIGHT)
            if len(rr_ms := intervals["rr_ms"][rows[line] : rows[line + 1]]) > 1:
                box = QRectF(self._area.right(), box.top(), _RATE_PX - 6, line_px)
                write(painter, box, f"{60_000 / rr_ms.mean():.0f}", 11, theme.FAINT, RIGHT)

    @property
    def _start_s(self) -> float:
        return self.origin_s + LINE_S * self.first_line

    def _boxes(self, start_s: float, end_s: float) -> list[QRectF]:
        """The stretch on each line that it touches."""
        area, line_px = self._area, self.height() / self.line_count
        start, end = ((time_s - self._start_s) / LINE_S for time_s in (start_s, end_s))
        boxes = []
        for line in range(max(math.floor(start), 0), min(math.ceil(end), self.line_count)):
            left, right = (
                area.width() * share for share in (max(start - line, 0), min(end - line, 1))
            )
            boxes.append(
                QRectF(area.left() + left, line * line_px, max(right - left, 1.5), line_px)
            )
        return boxes

    def _go_to(self, position: QPointF, extend: bool) -> None:
        line = min(max(int(position.y() / self.height() * self.line_count), 0), self.line_count - 1)
        share = min(max((position.x() - _MARGIN_PX) / self._area.width(), 0), 0.9999)
        time_s = self.review.nearest_beat_s(self._start_s + LINE_S * (line + share), 0.3)
        self.review.move(time_s, extend=extend, is_jump=True)

    def _traces(self) -> QImage | None:
        review = self.review
        key = (review.view, review.signal, review.main_column, review.gain_mm_per_mv)
        whole_key = (*key, self.first_line, self.size().toTuple())
        if review.signal and (self._picture is None or self._picture[0] != whole_key):
            try:
                self._picture = (whole_key, self._rendered())
            except LeadwatchError as error:
                review.lose_signal(error)
        return self._picture[1] if self._picture and review.signal else None

    def _rendered(self) -> QImage:
        """Each column of pixels spans its samples' lowest and highest, so that no QRS is lost."""
        review, signal, ratio = self.review, self.review.signal, self.devicePixelRatioF()
        assert signal is not None
        width, height = round(self._area.width() * ratio), round(self.height() * ratio)
        count, column = self.line_count, review.main_column
        samples = signal.raw(self._start_s, self._start_s + count * LINE_S)[:, column]
        firsts = np.arange(count * width) * len(samples) // (count * width)
        lows, highs = np.fmin.reduceat(samples, firsts), np.fmax.reduceat(samples, firsts)
        following = np.append(samples[firsts[1:]], np.nan)  # joins each column to the next
        lows, highs = (
            np.minimum(lows, np.fmin(lows, following)),
            np.maximum(highs, np.fmax(highs, following)),
        )
        step = max(round(width * _BASELINE_S / LINE_S), 1)
        seconds = np.sort(np.resize(samples[firsts], (-(-len(firsts) // step), step)), axis=1)
        middles = seconds[:, step // 2]
        known = np.flatnonzero(np.isfinite(middles))
        baseline = (
            np.interp(np.arange(len(firsts)), (known + 0.5) * step, middles[known])
            if len(known)
            else 0
        )
        line_px = height / count
        size = float(signal.highs[column] - signal.lows[column]) or 1.0
        px_per_unit = min(0.8 * line_px, 120) / size * (review.gain_mm_per_mv or 10) / 10
        centre = float(signal.highs[column] + signal.lows[column]) / 2
        zeros = np.repeat((np.arange(count) + 0.5) * line_px, width)
        shown = np.flatnonzero(np.isfinite(lows + highs))
        tops, bottoms = (
            np.clip(
                zeros - np.clip((each - baseline - centre) * px_per_unit, -line_px, line_px),
                0,
                height - 1,
            )[shown].astype(int)
            for each in (highs, lows)
        )
        colours = np.full(len(firsts), theme.faded(COLOURS["N"], 0.8).rgba(), np.uint32)
        times_s = self._start_s + (np.arange(len(firsts)) + 0.5) * LINE_S / width
        beats = review.view.beats_between(times_s[0] - 1, times_s[-1] + 1)
        for beat_class in "PQSV":
            own_s = spans.merged(class_spans(beats, beat_class))
            colours[spans.covers(own_s, times_s)] = COLOURS[beat_class].rgba()
        lengths = bottoms - tops + 1
        rows = np.arange(lengths.sum()) - np.repeat(lengths.cumsum() - lengths - tops, lengths)
        pixels = np.zeros((height, width), np.uint32)
        pixels[rows, np.repeat(shown % width, lengths)] = np.repeat(colours[shown], lengths)
        return QImage(pixels.data, width, height, QImage.Format.Format_ARGB32).copy()
