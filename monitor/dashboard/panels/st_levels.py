"""The ST level of every lead."""

import math

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from leadwatch.dsp.results import Estimate, Measurements
from leadwatch.monitor.dashboard.style import theme, words
from leadwatch.monitor.dashboard.style.canvas import (
    RIGHT,
    TOP_LEFT,
    ResultCanvas,
    write,
    write_title,
    write_wrapped,
)
from leadwatch.monitor.words import plus_minus

ST_POINTS = {"j": "J", "m": "J + RR/16", "e": "J + RR/8"}
_ROW_PX, _ACROSS = 16, 3


class StCard(ResultCanvas[Measurements | None]):
    def __init__(self) -> None:
        super().__init__(None)
        self.leads: tuple[str, ...] = ()
        self.off: set[str] = set()  # their last levels no longer hold
        self.calibrated = True
        self.point = "m"

    def needed_px(self) -> int:
        return 30 + _ROW_PX * (self._row_count() + bool(self._why_no_episodes()))

    def _why_no_episodes(self) -> str | None:
        return self.content.missing.get("st_episodes") if self.content else None

    def _row_count(self) -> int:
        return max(1, math.ceil(len(self.leads) / _ACROSS)) if self.calibrated else 1

    def draw(self, painter: QPainter, area: QRectF) -> None:
        body = write_title(painter, area, "ST LEVEL", f"µV at {ST_POINTS[self.point]}")
        if not self.calibrated:
            write(painter, body, "Not measured: the source is in counts", 12, theme.MUTED)
            return
        if self.content and not self.content.st_uv and "st_uv" in self.content.missing:
            reason = f"Not measured: {self.content.missing['st_uv']}"
            write_wrapped(painter, body, reason, 12, align=TOP_LEFT)
            return
        if why := self._why_no_episodes():
            line = QRectF(
                body.left(), body.top() + _ROW_PX * self._row_count(), body.width(), _ROW_PX
            )
            write(painter, line, f"No ST alarms: {why}", 11, theme.FAIR)
        levels = self.content.st_uv if self.content else {}
        width = (body.width() + 8) / min(_ACROSS, max(len(self.leads), 2))
        for index, lead in enumerate(self.leads):
            across, down = divmod(index, self._row_count())
            cell = QRectF(body.left() + across * width, body.top() + down * _ROW_PX, width, _ROW_PX)
            write(painter, cell.adjusted(0, 0, -80, 0), lead, 12, theme.MUTED)
            estimate: Estimate | None = getattr(levels.get(lead), self.point, None)
            value_box = cell.adjusted(0, 0, -42, 0)
            if estimate is None or lead in self.off:
                write(painter, value_box, words.MISSING, 12, theme.FAINT, RIGHT)
                continue
            value = words.whole(estimate.value, signed=True)
            write(painter, value_box, value, 13, theme.TEXT, RIGHT, bold=True)
            spread_box = cell.adjusted(width - 39, 1, 0, 0)
            write(painter, spread_box, plus_minus(estimate), 11, theme.MUTED)
