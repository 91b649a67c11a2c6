"""The whole recording in one band: rate, ectopic beats, fibrillation, artefact and marks."""

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen, QPixmap

from leadwatch.dsp.arrays import FloatArray
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import RIGHT, write
from leadwatch.monitor.dashboard.traces.curves import curve
from leadwatch.monitor.dashboard.workbench.pane import COLOURS, FIBRILLATION, MARK, Pane
from leadwatch.monitor.dashboard.workbench.review import Review
from leadwatch.monitor.holter import spans
from leadwatch.monitor.holter.fibrillation import spans_of
from leadwatch.monitor.live.alarm_kinds import LIFE_THREATENING

HEIGHT_PX = 84
_MARGIN_PX, _CLOCK_PX, _LANE_PX = 46, 15, 8


class Timeline(Pane):
    background = theme.PANEL

    def __init__(self, review: Review) -> None:
        super().__init__(review)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setFixedHeight(HEIGHT_PX)
        self.setAccessibleName("The whole recording")
        self._picture: tuple[object, QPixmap] | None = None
        review.moved.connect(lambda _: self.update())

    @property
    def _area(self) -> QRectF:
        return QRectF(
            _MARGIN_PX, 3, max(self.width() - _MARGIN_PX - 6, 1), HEIGHT_PX - 3 - _CLOCK_PX
        )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        share = (event.position().x() - _MARGIN_PX) / self._area.width()
        time_s = self.review.nearest_beat_s(share * self.review.view.duration_s, 1)
        extend = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        self.review.move(time_s, extend=extend, is_jump=True)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def draw(self, painter: QPainter, area: QRectF) -> None:
        review, plot = self.review, self._area
        key = (review.view, review.reference, self.width())
        if self._picture is None or self._picture[0] != key:
            picture = QPixmap(self.size() * self.devicePixelRatioF())
            picture.setDevicePixelRatio(self.devicePixelRatioF())
            picture.fill(self.background)
            with QPainter(picture) as own:
                self._draw_recording(own)
            self._picture = (key, picture)
        painter.drawPixmap(0, 0, self._picture[1])
        if review.selection_s:
            left, right = map(self._x, review.selection_s)
            box = QRectF(left, plot.top(), right - left, plot.height())
            painter.fillRect(box, theme.faded(theme.ACCENT, 0.3))
        painter.fillRect(QRectF(self._x(review.cursor_s) - 1, 0, 2, plot.bottom()), theme.ACCENT)

    def _x(self, time_s: float) -> float:
        return _MARGIN_PX + self._area.width() * time_s / self.review.view.duration_s

    def _draw_recording(self, painter: QPainter) -> None:
        review, view, plot = self.review, self.review.view, self._area
        edges_s = np.linspace(0, view.duration_s, int(plot.width()) + 1)
        for time_s, text in review.clock.ticks(int(plot.width() // 90)):
            text = text if self._x(time_s) + 40 < self.width() else ""
            painter.fillRect(
                QRectF(round(self._x(time_s)), plot.top(), 1, plot.height() + 3), theme.RAISED
            )
            write(
                painter,
                QRectF(self._x(time_s) + 3, plot.bottom(), 86, _CLOCK_PX),
                text,
                10,
                theme.MUTED,
            )

        def share_of(spans_s: FloatArray) -> FloatArray:
            return spans.seconds_within(spans_s, edges_s[:-1], edges_s[1:]) / float(edges_s[1])

        rate = plot.adjusted(0, 0, 0, -2 * _LANE_PX - 4)
        self._shade(painter, plot, share_of(view.unusable_s), theme.faded(theme.FAINT, 0.5))
        self._shade(painter, rate, share_of(view.fibrillation_s), theme.faded(FIBRILLATION, 0.3))
        self._draw_rate(painter, rate, edges_s)
        grave = [*view.pauses, *view.events_of(*LIFE_THREATENING)]
        self._shade(
            painter, QRectF(plot.left(), 0, 1, 5), share_of(spans_of(grave)) > 0, theme.POOR
        )
        rhythms = review.reference.rhythms
        ends_s = [*(each.time_s for each in rhythms[1:]), view.duration_s]
        theirs = [
            (r.time_s, end_s)
            for r, end_s in zip(rhythms, ends_s, strict=False)
            if r.text in ("AFIB", "AFL")
        ]
        line = QRectF(plot.left(), rate.bottom(), 1, 3)
        self._shade(painter, line, share_of(spans.merged(theirs)) > 0, theme.NOTICE)
        for lane, beat_class in enumerate("VS"):
            box = QRectF(plot.left(), rate.bottom() + 4 + lane * _LANE_PX, 1, _LANE_PX - 1)
            own_s = review.times_s[view.beats["beat_class"] == beat_class]
            counts = np.diff(np.searchsorted(own_s, edges_s))
            self._shade(painter, box, np.sqrt(counts / max(counts.max(), 1)), COLOURS[beat_class])
            name = QRectF(0, box.top() - 1, _MARGIN_PX - 6, _LANE_PX)
            write(painter, name, beat_class, 9, COLOURS[beat_class], RIGHT, bold=True)
        for x in {round(self._x(mark.time_s)) for mark in view.marks}:
            painter.fillRect(QRectF(x - 2, plot.top() + 3, 5, 5), MARK)

    def _shade(
        self, painter: QPainter, box: QRectF, shares: np.typing.ArrayLike, colour: QColor
    ) -> None:
        """A column of pixels for each share; even the least can be seen."""
        strengths = np.asarray(shares, float)
        for column in np.flatnonzero(strengths > 0).tolist():
            painter.setOpacity(0.3 + 0.7 * min(strengths[column], 1))
            painter.fillRect(QRectF(box.left() + column, box.top(), 1, box.height()), colour)
        painter.setOpacity(1)

    def _draw_rate(self, painter: QPainter, box: QRectF, edges_s: FloatArray) -> None:
        times_s, rates_bpm = self.review.series.rates
        if not len(rates_bpm):
            return
        low, high = 10 * np.floor(rates_bpm.min() / 10), 10 * np.floor(rates_bpm.max() / 10) + 10
        for bpm, top in ((high, box.top()), (low, box.bottom() - 11)):
            write(painter, QRectF(0, top, _MARGIN_PX - 6, 11), f"{bpm:.0f}", 10, theme.MUTED, RIGHT)
        write(
            painter,
            QRectF(0, box.top(), _MARGIN_PX - 6, box.height()),
            "bpm",
            10,
            theme.FAINT,
            RIGHT,
        )
        columns, firsts = np.unique(np.searchsorted(edges_s, times_s) - 1, return_index=True)
        extremes = np.column_stack(
            [each.reduceat(rates_bpm, firsts) for each in (np.minimum, np.maximum)]
        )
        y = box.bottom() - box.height() * (extremes - low) / (high - low)
        # The line breaks wherever no rate is known for longer than a few beats.
        is_apart = np.append(np.diff(columns) * edges_s[1] > max(5, 1.5 * edges_s[1]), True)
        y = np.column_stack([y, np.where(is_apart, np.nan, y.mean(axis=1))])
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.strokePath(
            curve(np.repeat(box.left() + columns + 0.5, 3), y.ravel()), QPen(theme.TRACE, 0)
        )
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
