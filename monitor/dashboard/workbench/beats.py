"""The beats of one class, or of any other choice, side by side."""

import numpy as np
from PySide6.QtCore import QRectF, Signal
from PySide6.QtGui import QPainter

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import CENTRE, RIGHT, write
from leadwatch.monitor.dashboard.workbench.grid import Grid
from leadwatch.monitor.dashboard.workbench.pane import COLOURS, Key
from leadwatch.monitor.dashboard.workbench.review import Review
from leadwatch.monitor.holter.shapes import Waves
from leadwatch.monitor.words import counted

ORDERS = ("least typical first", "most premature first", "in order of time")
_ALIKE = "most like the chosen beat first"
_EARLY_PERCENT = 85


class BeatGrid(Grid):
    """The tiles keep their places through corrections, so that nothing moves under the eye."""

    hints = (
        "N S V P Q:label|Shift, Space:select|T:split off|Del:remove|O:order|K:like this one|"
        "Enter:to the trace|Esc:back"
    )
    least_px = (92, 104)
    closed = Signal()
    entered = Signal()

    def __init__(self, review: Review) -> None:
        super().__init__(review)
        self.setAccessibleName("Beats")
        self.title, self.order = "", ORDERS[0]
        self.times_s: FloatArray = np.empty(0)
        self._morphology: int | None = None
        self._template: Waves | None = None
        self._awaits_shapes = False

    def show_beats(self, title: str, times_s: FloatArray, morphology: int | None = None) -> None:
        self.title, self.times_s, self._morphology = title, times_s, morphology
        self.set_order(ORDERS[0])

    def set_order(self, order: str) -> None:
        series, shapes = self.review.series, self.review.shapes
        like_s = self.times_s[self.current : self.current + 1]
        times_s = np.sort(self.times_s[series.rows_of(self.times_s) >= 0])
        is_read = shapes is not None and shapes.is_complete and not shapes.error
        self.order, self._awaits_shapes = order, shapes is not None and not shapes.is_complete
        self._template = shapes.template(times_s) if shapes and is_read and len(times_s) else None
        keys = times_s
        if order == ORDERS[1]:
            keys = series.prematurity_percent[series.rows_of(times_s)]
        elif shapes and self._template is not None and order == ORDERS[0]:
            keys = -shapes.unlikeness(times_s, self._template)
        elif shapes and self._template is not None and order == _ALIKE:
            keys = shapes.unlikeness(times_s, shapes.waves(like_s)[0])
        self.times_s = times_s[np.argsort(keys, kind="stable")]
        self.selected = np.zeros(len(times_s), bool)
        self.go(0)

    def on_shapes_read(self) -> None:
        if self._awaits_shapes and not (self.current or self.selected.any()) and self.isVisible():
            self.set_order(self.order)

    def titles(self) -> tuple[str, str]:
        is_by_shape = self.order in (ORDERS[0], _ALIKE)
        order = ORDERS[2] if is_by_shape and self._template is None else self.order
        note = f"{int(self.selected.sum()):,} selected · " if self.selected.any() else ""
        note += f"beat {self.current + 1:,} of {self.count:,}" if self.count else ""
        return f"{self.title}: {counted(self.count, 'beat')}, {order}", note

    def chosen_rows(self) -> IntArray:
        rows = self.review.series.rows_of(self.times_s[self.chosen()])
        return rows[rows >= 0]

    def remove(self) -> None:
        super().remove()
        self.advance()

    def split(self) -> None:
        times_s = self.review.times_s[self.chosen_rows()]
        if len(times_s):
            self.review.correct(lambda study: study.split(times_s))
            self.advance()

    def show_current(self) -> None:
        self.review.jump(self.times_s[self.current])

    def open_current(self) -> None:
        self.entered.emit()

    def press(self, key: int, shift: bool, ctrl: bool) -> bool:
        if super().press(key, shift, ctrl):
            return True
        if key == Key.Key_O:
            after = ORDERS.index(self.order) + 1 if self.order in ORDERS else 0
            self.set_order(ORDERS[after % len(ORDERS)])
        elif key == Key.Key_K and self.count:
            self.set_order(_ALIKE)
        elif key == Key.Key_Escape:
            self.closed.emit()
        else:
            return False
        return True

    def draw_tile(self, painter: QPainter, box: QRectF, index: int) -> None:
        review, at_s = self.review, self.times_s[index : index + 1]
        (row,) = review.series.rows_of(at_s)
        beat = review.view.beats[row] if row >= 0 else None
        colour = theme.LINE if beat is None else COLOURS[beat["beat_class"]]
        room = box.adjusted(3, 18, -3, -16)
        if self._template is not None:
            self.draw_waves(painter, room, self._template[None], theme.faded(theme.MUTED, 0.25))
        if review.shapes:
            self.draw_waves(painter, room, review.shapes.waves(at_s), colour)
        head = QRectF(box.left() + 6, box.top() + 2, box.width() - 12, 16)
        foot = QRectF(head.left(), box.bottom() - 17, head.width(), 15)
        write(painter, foot, review.clock(float(at_s[0])), 10, theme.FAINT, CENTRE)
        if beat is None:
            write(painter, head, "gone", 11, theme.MUTED)
            return
        used_px = write(painter, head, str(beat["beat_class"]), 13, colour, bold=True)
        if self._morphology not in (None, beat["morphology"]):
            write(
                painter,
                head.adjusted(used_px + 4, 0, 0, 0),
                f"#{beat['morphology']}",
                11,
                theme.ACCENT,
            )
        if np.isfinite(share := review.series.prematurity_percent[row]):
            ink = theme.TEXT if share < _EARLY_PERCENT else theme.FAINT
            write(painter, head, f"{share:.0f} %", 10, ink, RIGHT)
