"""A scrolling grid of tiles, of which one is current and any may be selected."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen, QWheelEvent

from leadwatch.dsp.arrays import BoolArray, IntArray
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import RIGHT, fill_rounded, write
from leadwatch.monitor.dashboard.traces.curves import curve
from leadwatch.monitor.dashboard.workbench.pane import SELECTED, Key, Pane
from leadwatch.monitor.dashboard.workbench.review import Review
from leadwatch.monitor.holter.shapes import Waves

TITLE_PX, _GAP_PX, _BAR_PX = 26, 6, 8


class Grid(Pane):
    least_px = (100, 100)  # of a tile

    def __init__(self, review: Review) -> None:
        super().__init__(review)
        self.current = 0
        self.selected: BoolArray = np.zeros(0, bool)
        self._anchor = 0
        self._first_row = 0
        self._is_dragging_bar = False
        self._turned = 0

    @property
    def count(self) -> int:
        return len(self.selected)

    def titles(self) -> tuple[str, str]:
        raise NotImplementedError

    def draw_tile(self, painter: QPainter, box: QRectF, index: int) -> None:
        raise NotImplementedError

    def show_current(self) -> None:
        raise NotImplementedError

    def open_current(self) -> None:
        raise NotImplementedError

    def chosen(self) -> IntArray:
        """The tiles that a key acts on: those selected, or else the current one."""
        if self.selected.any() or not self.count:
            return np.flatnonzero(self.selected)
        return np.array([self.current])

    def go(self, index: int, extend: bool = False) -> None:
        self.current = min(max(index, 0), max(self.count - 1, 0))
        if extend:
            self.selected[:] = False
            first, last = sorted((self._anchor, self.current))
            self.selected[first : last + 1] = True
        else:
            self._anchor = self.current
        if self.count:
            self.show_current()
        self.update()

    def advance(self) -> None:
        last = int(self.chosen().max(initial=0))
        self.selected[:] = False
        self.go(last + 1)

    def shape(self) -> tuple[int, int]:
        """How many columns and rows are in sight. A few tiles grow to fill the page."""
        width_px, height_px = self.width() - _BAR_PX, self.height() - TITLE_PX
        columns = max(int(width_px // self.least_px[0]), 1)
        rows = max(int(height_px // self.least_px[1]), 1)
        while rows > 1 and columns * (rows - 1) >= self.count:
            rows -= 1
        needed = math.ceil(self.count / rows)
        return max(
            min(columns, max(needed, int(rows * width_px / max(height_px, 1) / 1.1))), 1
        ), rows

    def tiles(self) -> list[tuple[int, QRectF]]:
        columns, rows = self.shape()
        row = self.current // columns
        self._first_row = min(max(self._first_row, row - rows + 1), row)
        self._first_row = max(min(self._first_row, math.ceil(self.count / columns) - rows), 0)
        width_px = (self.width() - _BAR_PX - _GAP_PX) / columns
        height_px = (self.height() - TITLE_PX) / rows
        first = self._first_row * columns
        return [
            (
                first + place,
                QRectF(
                    _GAP_PX + place % columns * width_px,
                    TITLE_PX + place // columns * height_px,
                    width_px - _GAP_PX,
                    height_px - _GAP_PX,
                ),
            )
            for place in range(min(columns * rows, self.count - first))
        ]

    def press(self, key: int, shift: bool, ctrl: bool) -> bool:
        columns, rows = self.shape()
        steps = {
            **{Key.Key_Left: -1, Key.Key_Right: 1, Key.Key_Up: -columns, Key.Key_Down: columns},
            **{Key.Key_PageUp: -columns * rows, Key.Key_PageDown: columns * rows},
            **{Key.Key_Home: -self.count, Key.Key_End: self.count},
        }
        if not self.count:
            return False
        if key in steps:
            if key in (Key.Key_PageUp, Key.Key_PageDown):
                self._first_row += rows if key == Key.Key_PageDown else -rows
            self.go(self.current + steps[Key(key)], shift)
        elif key == Key.Key_Space:
            self.selected[self.current] ^= True
        elif key == Key.Key_A and ctrl:
            self.selected[:] = True
        elif key == Key.Key_Escape and self.selected.any():
            self.selected[:] = False
        elif key == Key.Key_Return:
            self.open_current()
        else:
            return False
        return True

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._is_dragging_bar = event.position().x() >= self.width() - _BAR_PX - 2
        if self._is_dragging_bar:
            self.mouseMoveEvent(event)
        elif (index := self._tile_at(event.position())) is not None:
            held = event.modifiers()
            if held & Qt.KeyboardModifier.ControlModifier:
                self.selected[self.chosen()] = True
                self.selected[index] ^= True
            elif event.button() == Qt.MouseButton.LeftButton or not self.selected[index]:
                self.selected[:] = False
            self.go(index, bool(held & Qt.KeyboardModifier.ShiftModifier))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._is_dragging_bar:
            share = (event.position().y() - TITLE_PX) / max(self.height() - TITLE_PX, 1)
            self.go(int(share * self.count))
        elif (index := self._tile_at(event.position())) not in (None, self.current):
            self.go(index or 0, extend=True)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._tile_at(event.position()) is not None:
            self.open_current()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._turned -= event.angleDelta().y()
        if rows := int(self._turned / 120):
            self._turned -= 120 * rows
            self._first_row += rows
            self.go(self.current + rows * self.shape()[0])

    def draw(self, painter: QPainter, area: QRectF) -> None:
        title, note = self.titles()
        line = QRectF(_GAP_PX + 4, 0, area.width() - 2 * _GAP_PX - 12, TITLE_PX)
        used_px = write(painter, line, title, 12, theme.TEXT, bold=True)
        write(painter, line.adjusted(used_px + 16, 0, 0, 0), note, 12, theme.MUTED, RIGHT)
        tiles = self.tiles()
        for index, box in tiles:
            fill_rounded(painter, box, SELECTED if self.selected[index] else theme.PANEL, 5)
            painter.setClipRect(box)
            self.draw_tile(painter, box, index)
            painter.setClipping(False)
            if index == self.current:
                painter.setPen(QPen(theme.ACCENT if self.hasFocus() else theme.FAINT, 2))
                painter.drawRoundedRect(box, 5, 5)
        if len(tiles) < self.count:
            room_px = area.height() - TITLE_PX - _GAP_PX
            length_px = max(room_px * len(tiles) / self.count, 20)
            top = TITLE_PX + (room_px - length_px) * tiles[0][0] / (self.count - len(tiles))
            fill_rounded(painter, QRectF(area.right() - _BAR_PX, top, 5, length_px), theme.FAINT, 2)

    def draw_waves(
        self, painter: QPainter, box: QRectF, waves: Waves, colour: QColor, width_px: float = 0
    ) -> None:
        """Each lead in a lane, at one scale on every tile, so that sizes can be compared."""
        signal, shapes = self.review.signal, self.review.shapes
        if signal is None or shapes is None or not len(waves):
            return
        lows, highs = signal.lows[shapes.columns], signal.highs[shapes.columns]
        lane_px = box.height() / len(lows)
        sizes = np.maximum(highs - lows, 0.5 * (highs - lows).max())
        px_per_unit = 0.72 * lane_px / np.where(sizes > 0, sizes, 1)
        baselines = box.top() + lane_px * (np.arange(len(lows)) + 0.5)
        baselines += 0.8 * px_per_unit * (highs + lows) / 2
        y = np.full((*waves.shape[:2], waves.shape[2] + 1), np.nan)
        y[:, :, :-1] = baselines[:, None] - px_per_unit[:, None] * waves
        x = np.broadcast_to(np.linspace(box.left(), box.right(), y.shape[2]), y.shape)
        y = np.clip(y, box.top() - lane_px, box.bottom() + lane_px)
        painter.strokePath(curve(x.ravel(), y.ravel()), QPen(colour, width_px))

    def _tile_at(self, position: QPointF) -> int | None:
        return next((index for index, box in self.tiles() if box.contains(position)), None)
