"""Every lead's quality over time, under the rate and GMSC. In a replay it is also the seek bar."""

from PySide6.QtCore import QEvent, QRectF, Qt, Signal
from PySide6.QtGui import QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QToolTip, QWidget

from leadwatch.monitor.dashboard.panels import timeline_drawing as drawing
from leadwatch.monitor.dashboard.panels.timeline_drawing import Period
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import plain_tip

_NEAR_PX = 4


class Timeline(QWidget):
    sought = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self.period = Period()
        self.zoom = 1.0
        self._picture: QPixmap | None = None
        self._cursor: tuple[int, int] | None = None
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._fit_height()

    def set_zoom(self, zoom: float) -> None:
        self.zoom, self._picture = zoom, None
        self._fit_height()

    def display(self, period: Period, on_screen_s: tuple[float, float] | None = None) -> None:
        """Show `period`, and frame the part of it that the traces show."""
        if not period.looks_like(self.period):
            self.period, self._picture = period, None
            shape = Qt.CursorShape
            self.setCursor(shape.PointingHandCursor if period.seekable else shape.ArrowCursor)
            self._fit_height()
            self.update()
        cursor = None
        if on_screen_s:
            cursor = round(self.x_of(on_screen_s[0])), round(self.x_of(on_screen_s[1]))
        if cursor != self._cursor:
            self._cursor = cursor
            self.update()

    def x_of(self, time_s: float) -> float:
        return self.period.x_of(time_s, self._plot()) * self.zoom

    def time_at(self, x: float) -> float:
        plot, period = self._plot(), self.period
        share = min(max((x / self.zoom - plot.left()) / plot.width(), 0), 1)
        return period.start_s + share * (period.end_s - period.start_s)

    def _area(self) -> QRectF:
        return QRectF(0, 0, self.width() / self.zoom, self.height() / self.zoom)

    def _plot(self) -> QRectF:
        return drawing.plot_of(self._area())

    def _fit_height(self) -> None:
        self.setFixedHeight(round(drawing.height_for(len(self.period.leads)) * self.zoom))

    def paintEvent(self, event: QPaintEvent) -> None:
        ratio = self.devicePixelRatioF()
        if self._picture is None or self._picture.size() != self.size() * ratio:
            self._picture = QPixmap(self.size() * ratio)
            self._picture.setDevicePixelRatio(ratio)
            self._picture.fill(theme.PANEL)
            with QPainter(self._picture) as painter:
                painter.scale(self.zoom, self.zoom)
                drawing.draw(painter, self._area(), self.period)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            if self._cursor:
                (left, right), plot = self._cursor, self._plot()
                box = QRectF(left, plot.top() * self.zoom, right - left, plot.height() * self.zoom)
                painter.fillRect(box, theme.faded(theme.TEXT, 0.2))
                painter.fillRect(QRectF(right - 1, box.top() - 2, 2, box.height() + 4), theme.TEXT)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.period.seekable and event.buttons() & Qt.MouseButton.LeftButton:
            self.sought.emit(self.time_at(event.position().x()))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            time_s = self.time_at(event.x())
            near_s = abs(self.time_at(event.x() + _NEAR_PX) - time_s)
            QToolTip.showText(event.globalPos(), plain_tip(self.period.describe(time_s, near_s)))
            return True
        return super().event(event)
