"""Histograms of the intervals and a Poincaré plot. What is selected in one leads to its beats."""

from functools import cached_property

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QMouseEvent, QPainter, QPen

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import CENTRE, RIGHT, write
from leadwatch.monitor.dashboard.workbench.pane import COLOURS, Key, Pane
from leadwatch.monitor.dashboard.workbench.review import Review
from leadwatch.monitor.words import counted

_DRAWN_LAST = "NPQSV"  # the rare classes are not to be hidden


class Axis:
    """Equal bins, of which the first and the last also take all that lies beyond."""

    def __init__(self, low: float, high: float, step: float, tick: float, unit: str) -> None:
        self.low, self.high, self.step, self.tick, self.unit = low, high, step, tick, unit
        self.count = round((high - low) / step)

    def bins(self, values: FloatArray, finer: int = 1) -> IntArray:
        """-1 for what is not known."""
        places = np.clip((values - self.low) / self.step * finer, 0, self.count * finer - 1)
        return np.nan_to_num(places, nan=-1).astype(int)

    def words(self, first: int, last: int) -> str:
        start, end = self.low + first * self.step, self.low + (last + 1) * self.step
        if last == self.count - 1:
            return f"{start:g} {self.unit} or more" if first else "any"
        return f"{start:g}–{end:g} {self.unit}" if first else f"under {end:g} {self.unit}"

    def ticks(self) -> list[tuple[float, str]]:
        """Each as a share of the axis, and in words."""
        values = np.arange(np.ceil(self.low / self.tick) * self.tick, self.high, self.tick)
        return [((each - self.low) / (self.high - self.low), f"{each:g}") for each in values]


class Plot(Pane):
    """Each beat falls in one cell, of a row or of a square."""

    hints = (
        "Arrows:move|Shift:widen|Home End:the extremes|Enter:see the beats|"
        "N S V:label them|Tab:next plot"
    )
    background = theme.PANEL
    title = ""

    def __init__(self, review: Review, *axes: Axis) -> None:
        super().__init__(review)
        self.setAccessibleName(self.title)
        self.axes = axes
        self.corner: IntArray | None = None  # with `anchor`, the cells that are selected
        self.anchor: IntArray | None = None

    def values(self) -> list[FloatArray]:
        """For each axis, one for each beat."""
        raise NotImplementedError

    def draw_beats(self, painter: QPainter, box: QRectF) -> None:
        raise NotImplementedError

    @cached_property
    def cells(self) -> IntArray:
        return np.array([axis.bins(v) for axis, v in zip(self.axes, self.values(), strict=True)]).T

    @property
    def box(self) -> QRectF:
        return QRectF(self.rect()).adjusted(44, 44, -12, -20)

    def follow(self) -> None:
        self.__dict__.pop("cells", None)
        self.update()

    def words(self) -> str:
        if self.corner is None or self.anchor is None:
            return ""
        ends = zip(self.axes, self.corner.tolist(), self.anchor.tolist(), strict=True)
        return " then ".join(
            axis.words(min(one, other), max(one, other)) for axis, one, other in ends
        )

    def chosen_rows(self) -> IntArray:
        if self.corner is None or self.anchor is None:
            return np.zeros(0, int)
        low, high = np.minimum(self.corner, self.anchor), np.maximum(self.corner, self.anchor)
        return np.flatnonzero(((self.cells >= low) & (self.cells <= high)).all(axis=1))

    def select(self, cell: IntArray, extend: bool) -> None:
        self.corner = np.clip(cell, 0, [axis.count - 1 for axis in self.axes])
        if not extend or self.anchor is None:
            self.anchor = self.corner
        if len(rows := self.chosen_rows()):
            self.review.jump(self.review.times_s[rows[len(rows) // 2]])
        self.update()

    def press(self, key: int, shift: bool, ctrl: bool) -> bool:
        steps = {
            Key.Key_Left: (-1, 0),
            Key.Key_Right: (1, 0),
            Key.Key_Up: (0, 1),
            Key.Key_Down: (0, -1),
        }
        filled = self.cells[(self.cells >= 0).all(axis=1)]
        if key == Key.Key_Return and len(rows := self.chosen_rows()):
            self.review.beats_wanted.emit(f"{self.title} {self.words()}", self.review.times_s[rows])
        elif key in (Key.Key_Home, Key.Key_End) and len(filled):
            self.select(
                filled[(np.argmin if key == Key.Key_Home else np.argmax)(filled[:, 0])], shift
            )
        elif key in steps and len(filled):
            step = np.array(steps[Key(key)][: len(self.axes)]) * (5 if ctrl else 1)
            usual = np.median(filled, axis=0).astype(int)
            self.select(usual if self.corner is None else self.corner + step, shift)
        else:
            return False
        return True

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            extend = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self.select(self._cell_at(event.position()), extend)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.select(self._cell_at(event.position()), extend=True)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.press(Key.Key_Return, False, False)

    def draw(self, painter: QPainter, area: QRectF) -> None:
        box = self.box
        write(
            painter,
            QRectF(12, 4, area.width() - 24, 18),
            f"{self.title}, {self.axes[0].unit}",
            12,
            bold=True,
        )
        painter.fillRect(box, theme.BACKGROUND)
        for share, text in self.axes[0].ticks():
            x = round(box.left() + share * box.width())
            painter.fillRect(QRectF(x, box.top(), 1, box.height()), theme.GRID)
            write(painter, QRectF(x - 30, box.bottom() + 2, 60, 14), text, 10, theme.MUTED, CENTRE)
        self.draw_beats(painter, box)
        note = "Drag, or use the arrows, to choose beats"
        if self.corner is not None and self.anchor is not None:
            counts = [axis.count for axis in self.axes]
            low = [*(np.minimum(self.corner, self.anchor) / counts), 0.0]
            high = [*((np.maximum(self.corner, self.anchor) + 1) / counts), 1.0]
            chosen = QRectF(self._point(low[0], high[1]), self._point(high[0], low[1]))
            painter.fillRect(chosen, theme.faded(theme.ACCENT, 0.25))
            painter.setPen(QPen(theme.ACCENT, 1))
            painter.drawRect(chosen)
            note = f"{counted(len(self.chosen_rows()), 'beat')}: {self.words()}"
        ink = theme.FAINT if self.corner is None else theme.ACCENT
        write(painter, QRectF(12, 22, area.width() - 24, 18), note, 11, ink)

    def draw_level(self, painter: QPainter, share: float, text: str) -> None:
        left = self._point(0, share)
        painter.fillRect(QRectF(left.x(), round(left.y()), self.box.width(), 1), theme.GRID)
        write(painter, QRectF(0, left.y() - 7, left.x() - 4, 14), text, 10, theme.MUTED, RIGHT)

    def _point(self, across: float, up: float) -> QPointF:
        box = self.box
        return QPointF(box.left() + across * box.width(), box.bottom() - up * box.height())

    def _cell_at(self, position: QPointF) -> IntArray:
        box = self.box
        shares = (
            (position.x() - box.left()) / box.width(),
            (box.bottom() - position.y()) / box.height(),
        )
        return np.array([int(s * axis.count) for s, axis in zip(shares, self.axes, strict=False)])


class Histogram(Plot):
    def draw_beats(self, painter: QPainter, box: QRectF) -> None:
        """On a log scale, where a single stray beat still shows."""
        bins, classes = self.cells[:, 0], self.review.view.beats["beat_class"]
        count = self.axes[0].count
        totals = np.bincount(bins[bins >= 0], minlength=count)
        top = np.log10(3 * max(totals.max(), 10) * 1.3)
        for power in range(int(top - np.log10(3)) + 1):
            text = f"{10**power:,}" if power < 4 else f"{10 ** (power - 3)}k"
            self.draw_level(painter, np.log10(3 * 10**power) / top, text)
        own = {
            each: np.bincount(bins[(classes == each) & (bins >= 0)], minlength=count)
            for each in COLOURS
        }
        width_px = box.width() / count
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        for place in np.flatnonzero(totals).tolist():
            for beat_class in sorted(own, key=lambda each: -own[each][place]):  # the tallest behind
                if number := own[beat_class][place]:
                    height_px = box.height() * np.log10(3 * number) / top
                    left = box.left() + place * width_px
                    bar = QRectF(left, box.bottom() - height_px, width_px, height_px)
                    painter.fillRect(bar, COLOURS[beat_class])


class RrHistogram(Histogram):
    title = "RR interval"

    def __init__(self, review: Review) -> None:
        super().__init__(review, Axis(160, 2200, 20, 400, "ms"))

    def values(self) -> list[FloatArray]:
        return [self.review.view.beats["rr_ms"]]


class PrematurityHistogram(Histogram):
    title = "RR over the usual RR"

    def __init__(self, review: Review) -> None:
        super().__init__(review, Axis(20, 224, 2, 25, "%"))

    def values(self) -> list[FloatArray]:
        return [self.review.series.prematurity_percent]


class Poincare(Plot):
    title = "RR before and after"

    def __init__(self, review: Review) -> None:
        super().__init__(review, *[Axis(160, 2000, 40, 400, "ms")] * 2)

    @property
    def box(self) -> QRectF:
        room = super().box
        side_px = min(room.width(), room.height())
        return QRectF(room.left(), room.bottom() - side_px, side_px, side_px)

    def values(self) -> list[FloatArray]:
        rr_ms = self.review.view.beats["rr_ms"]
        return [rr_ms, np.append(rr_ms[1:], np.nan)[: len(rr_ms)]]

    def draw_beats(self, painter: QPainter, box: QRectF) -> None:
        axis, finer = self.axes[0], 4
        for share, text in axis.ticks():
            self.draw_level(painter, share, text)
        painter.setPen(QPen(theme.RAISED, 1))
        painter.drawLine(QLineF(box.bottomLeft(), box.topRight()))
        side = axis.count * finer
        across, up = (axis.bins(each, finer) for each in self.values())
        places, is_known = (side - 1 - up) * side + across, (across >= 0) & (up >= 0)
        pixels, classes = np.zeros(side * side, np.uint32), self.review.view.beats["beat_class"]
        for beat_class in _DRAWN_LAST:
            counts = np.bincount(places[is_known & (classes == beat_class)], minlength=side * side)
            filled = np.flatnonzero(counts)
            opacity = 150 + 105 * np.log1p(counts[filled]) / np.log1p(max(counts.max(), 1))
            pixels[filled] = opacity.astype(np.uint32) << 24 | COLOURS[beat_class].rgb() & 0xFFFFFF
        painter.drawImage(box, QImage(pixels.data, side, side, QImage.Format.Format_ARGB32))
