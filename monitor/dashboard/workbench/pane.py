"""What every part of the workbench that takes keys can do."""

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from leadwatch.dsp.arrays import IntArray
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.workbench.review import Review
from leadwatch.monitor.words import counted

# The monitor's colours, but N is calm and Q can be seen: here it is a beat still to be decided.
COLOURS = {**theme.BEAT, "N": theme.TRACE, "Q": QColor("#f5e663")}
FIBRILLATION, EXCLUDED, MARK = QColor("#e58ad8"), theme.FAINT, theme.ACCENT
SELECTED = QColor("#1d3a5c")
Key = Qt.Key


class Pane(QWidget):
    """Paints itself from the review. The label keys act on the beats that it has chosen."""

    hints = ""  # its keys, as "KEY:what|KEY:what"
    background = theme.BACKGROUND

    def __init__(self, review: Review) -> None:
        super().__init__()
        self.review = review
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        review.changed.connect(self.follow)
        review.restyled.connect(self.update)

    def follow(self) -> None:
        """The study has changed."""
        self.update()

    def chosen_rows(self) -> IntArray:
        return self.review.selected_rows()

    def advance(self) -> None:
        """The chosen beats have been dealt with."""

    def relabel(self, beat_class: str) -> None:
        rows, review = self.chosen_rows(), self.review
        changing = rows[review.view.beats["beat_class"][rows] != beat_class]
        if len(changing):
            times_s = review.times_s[changing]
            review.correct(lambda study: study.relabel(beat_class, times_s=times_s))
            self.note_fibrillation(beat_class, rows)
        else:
            already = f"{counted(len(rows), 'beat')} already {beat_class}"
            review.said.emit(already if len(rows) else "No beat is chosen")
        self.advance()

    def note_fibrillation(self, beat_class: str, rows: IntArray) -> None:
        beats = self.review.view.beats
        if beat_class == "S" and (beats["beat_class"][rows[rows < len(beats)]] == "N").any():
            self.review.said.emit("Saved. Inside fibrillation no beat counts as S")

    def remove(self) -> None:
        if len(times_s := self.review.times_s[self.chosen_rows()]):
            self.review.correct(lambda study: study.remove_beats(times_s))
        else:
            self.review.said.emit("No beat is chosen")

    def press(self, key: int, shift: bool, ctrl: bool) -> bool:
        """Whether the key meant something here."""
        return False

    def draw(self, painter: QPainter, area: QRectF) -> None:
        raise NotImplementedError

    def keyPressEvent(self, event: QKeyEvent) -> None:
        held = event.modifiers()
        shift = bool(held & Qt.KeyboardModifier.ShiftModifier)
        key = Key.Key_Return if event.key() == Key.Key_Enter else event.key()
        if self.press(key, shift, bool(held & Qt.KeyboardModifier.ControlModifier)):
            self.update()
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter, np.errstate(all="ignore"):
            painter.fillRect(self.rect(), self.background)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self.draw(painter, QRectF(self.rect()))
            if self.hasFocus():
                painter.setClipping(False)
                painter.fillRect(QRectF(0, 0, 2, self.height()), theme.ACCENT)
