"""The time of day. That it ticks also shows that the screen is alive."""

from datetime import datetime

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import RIGHT, Canvas, write

WIDTH_PX = 92


class Clock(Canvas[datetime]):
    def __init__(self) -> None:
        super().__init__(datetime.now())

    def tick(self) -> None:
        self.display(datetime.now().replace(microsecond=0))

    def draw(self, painter: QPainter, area: QRectF) -> None:
        line = QRectF(0, 4, area.width() - 10, 22)
        write(painter, line, f"{self.content:%H:%M:%S}", 17, theme.TEXT, RIGHT, bold=True)
        write(painter, line.translated(0, 20), f"{self.content:%Y-%m-%d}", 11, theme.MUTED, RIGHT)
