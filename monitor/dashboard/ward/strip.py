"""A tile's sweep. Each block of samples becomes a line once, and a frame only uncovers more of it.

The full view's `Sweep` prepares its slice anew for each frame, which 64 tiles cannot afford.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPainterPath, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.traces.curves import bold, curve
from leadwatch.monitor.dashboard.traces.layout import ERASE_BAR_PX
from leadwatch.monitor.dashboard.traces.sweep import write_message
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.live.thinning import thin

MARGIN_PX = 4
_AHEAD_S = 1.0  # of the sweep, samples are taken if they have come
_LEAST_BUCKET = 6  # with fewer samples to a pixel, thinning costs more than drawing them all
_BASELINE_SHARE = 0.56
_WIDEST_SLICE_PX = 3 * ERASE_BAR_PX
_FAR_PX = 2**14  # below the foot of any tile
_PEN, _SMOOTH = QPen(theme.BEST, 0), QPainter.RenderHint.Antialiasing


class Look(NamedTuple):
    """All that a line depends on but its samples."""

    column: int
    fs_hz: float
    span_s: float
    px_per_s: float
    px_per_unit: float
    height_px: int


class _Line(NamedTuple):
    origin: int  # the sample at which its pass begins
    left_px: float
    right_px: float
    path: QPainterPath


class Strip(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.message = ""  # why there is no trace
        self._session = session
        self.look: Look | None = None
        self._epoch: int | None = None  # of the lines
        self._lines: deque[_Line] = deque()
        self._span, self._px_per_sample = 1, 1.0
        self._end = self._lined = 0  # the samples up to which it has swept, and has lines
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def set_message(self, message: str) -> None:
        if message != self.message:
            self.message = message
            self.update()

    def set_look(self, look: Look) -> None:
        if look != self.look:
            self.look, self._epoch = look, None
            self._span = max(1, int(look.span_s * look.fs_hz))
            self._px_per_sample = look.px_per_s / look.fs_hz

    def advance(self) -> None:
        """Sweep on to where the session stands."""
        if (look := self.look) is None:
            return
        epoch, end_s = self._session.sweep_position()
        before, end, span = self._end, round(end_s * look.fs_hz), self._span
        if end == before and epoch == self._epoch:
            return
        self._end = end
        if epoch != self._epoch or not 0 < end - before < span:
            self._lines.clear()
            self._epoch, self._lined = epoch, max(end - span, 0)
            self.update()
        elif end // span == before // span:
            self._update_between(self._x(before), self._x(end))
        else:
            self._update_between(self._x(before), self.width())
            self._update_between(0, self._x(end))
        if end > self._lined:
            self._add_lines(look)

    def paintEvent(self, event: QPaintEvent) -> None:
        box = event.rect()
        with QPainter(self) as painter:
            painter.fillRect(box, theme.BACKGROUND)
            if self.look is None:
                write_message(painter, self.rect(), self.message, 12)
                return
            painter.setRenderHint(_SMOOTH)
            painter.setPen(_PEN)
            origin, edge = self._end - self._end % self._span, self._x(self._end)
            is_slice = box.width() < _WIDEST_SLICE_PX  # to ask for the parts costs as much as one
            for part in (box,) if is_slice else event.region():  # type: ignore[union-attr]
                left, right = part.left(), part.right() + 1
                if left < edge:
                    self._draw(painter, origin, left, min(right, edge))
                if right > edge + ERASE_BAR_PX:
                    self._draw(painter, origin - self._span, max(left, edge + ERASE_BAR_PX), right)

    def _draw(self, painter: QPainter, origin: int, left: int, right: int) -> None:
        painter.setClipRect(left, 0, right - left, _FAR_PX)
        for line in reversed(self._lines):
            if line.origin == origin and line.right_px < left:
                return
            if line.origin == origin and line.left_px <= right:
                painter.drawPath(line.path)

    def _x(self, sample: int) -> int:
        """The first column of pixels that is not yet wholly known when the sweep is there."""
        return MARGIN_PX - 1 + int(sample % self._span * self._px_per_sample)

    def _update_between(self, left: int, right: int) -> None:
        if right > left:
            left = max(left - 2, 0)  # the last line may have ended a bucket short of the sweep
            self.update(left, 0, right + ERASE_BAR_PX - left, _FAR_PX)

    def _add_lines(self, look: Look) -> None:
        bucket = int(1 / self._px_per_sample)
        bucket = bucket if bucket >= _LEAST_BUCKET else 1
        # Whole buckets, counted from the first sample of all, so that lines meet exactly.
        start_s = (self._lined // bucket - 1) * bucket / look.fs_hz
        end_s = self._end / look.fs_hz + _AHEAD_S
        if (trace := self._session.trace(end_s - start_s, end_s)) is None:
            return
        first = math.ceil(trace.first_sample / bucket) * bucket
        stop = (trace.first_sample + len(trace.samples)) // bucket * bucket
        if stop <= max(self._lined, first + bucket):
            return
        rows = slice(first - trace.first_sample, stop - trace.first_sample)
        kept, values = thin(trace.samples[rows, look.column : look.column + 1], bucket)
        joint = int(bucket > 1)  # the last point of the line before
        rise = values[joint:, 0] * look.px_per_unit
        baseline = round(_BASELINE_SHARE * look.height_px) + 0.25
        y = baseline - np.minimum(np.maximum(rise, -look.height_px), look.height_px)
        for origin in range(first - first % self._span, stop, self._span):
            x = MARGIN_PX + (kept[joint:, 0] + (first - origin)) * self._px_per_sample
            path = bold(curve(x, y), self.devicePixelRatioF())
            self._lines.append(_Line(origin, float(x[0]) - 2, float(x[-1]) + 2, path))
            if origin + self._span <= self._end:  # the sweep has left that pass already
                self._update_between(int(x[0]), self.width())
        self._lined, edge = stop, self._x(self._end)
        oldest = self._end - self._end % self._span - self._span, edge
        while (self._lines[0].origin, self._lines[0].right_px) < oldest:
            self._lines.popleft()
