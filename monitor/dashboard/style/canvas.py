"""Widgets that paint themselves, and text that is only ever text."""

import html
from functools import lru_cache
from typing import Generic, TypeVar

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QDialog, QLabel, QMessageBox, QWidget

from leadwatch.monitor.dashboard.style import theme

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter
TOP_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop

Content = TypeVar("Content")


class Canvas(QWidget, Generic[Content]):
    """Shows one value, and repaints only when that changes.

    It draws in the pixels of a 1280×720 window; `zoom` enlarges them for a larger one.
    """

    background = theme.PANEL

    def __init__(self, content: Content) -> None:
        super().__init__()
        self.content = content
        self.zoom = 1.0
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def display(self, content: Content) -> None:
        if not self.shows(content):
            self.content = content
            self.update()

    def shows(self, content: Content) -> bool:
        return content == self.content

    def draw(self, painter: QPainter, area: QRectF) -> None:
        raise NotImplementedError

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.background)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.scale(self.zoom, self.zoom)
            self.draw(painter, QRectF(0, 0, self.width() / self.zoom, self.height() / self.zoom))


class ResultCanvas(Canvas[Content]):
    """A canvas for a result that holds arrays, and so is compared by identity."""

    def shows(self, content: Content) -> bool:
        return content is self.content


def write(
    painter: QPainter,
    box: QRectF,
    text: str,
    size_px: int,
    colour: QColor = theme.TEXT,
    align: Qt.AlignmentFlag = LEFT,
    bold: bool = False,
) -> float:
    """Draw one line, shortened to fit, and return its width."""
    painter.setFont(theme.font(size_px, bold))
    painter.setPen(colour)
    flags = align.value | Qt.TextFlag.TextSingleLine.value
    width = text_width(text, size_px, bold)
    if width > box.width():
        metrics = QFontMetricsF(painter.font())
        text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, box.width())
        width = metrics.horizontalAdvance(text)
    painter.drawText(box, flags | Qt.TextFlag.TextDontClip.value, text)
    return width


def write_wrapped(
    painter: QPainter,
    box: QRectF,
    text: str,
    size_px: int,
    colour: QColor = theme.MUTED,
    align: Qt.AlignmentFlag = CENTRE,
) -> None:
    painter.setFont(theme.font(size_px))
    painter.setPen(colour)
    painter.drawText(box, align.value | Qt.TextFlag.TextWordWrap.value, text)


@lru_cache(maxsize=1024)
def text_width(text: str, size_px: int, bold: bool = False) -> float:
    return QFontMetricsF(theme.font(size_px, bold)).horizontalAdvance(text)


def fill_rounded(painter: QPainter, box: QRectF, colour: QColor, radius: float = 4) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawRoundedRect(box, radius, radius)
    painter.setBrush(Qt.BrushStyle.NoBrush)


def write_title(painter: QPainter, area: QRectF, title: str, note: str = "") -> QRectF:
    """Head a card with a rule, its title and a note on the right; return the room left."""
    painter.fillRect(QRectF(12, 0, area.width() - 24, 1), theme.RAISED)
    line = QRectF(12, 4, area.width() - 24, 18)
    used = write(painter, line, title, 11, theme.MUTED, bold=True)
    write(painter, line.adjusted(used + 8, 0, 0, 0), note, 11, theme.MUTED, RIGHT)
    return area.adjusted(12, 24, -12, -5)


def plain_label(text: str = "", colour: QColor = theme.TEXT, wrap: bool = True) -> QLabel:
    """A label that never reads its text as markup."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wrap)
    palette = label.palette()
    palette.setColor(QPalette.ColorRole.WindowText, colour)
    label.setPalette(palette)
    return label


def plain_tip(text: str) -> str:
    """Tool tips guess at markup, so give them markup that spells out `text`."""
    return f"<p style='white-space:pre-wrap'>{html.escape(text)}</p>" if text else ""


def present(dialog: QDialog, modal: bool = True) -> None:
    """Show a dialog while the window behind it goes on."""
    dialog.finished.connect(dialog.deleteLater)
    if modal:
        dialog.open()
    else:
        dialog.show()


def tell(
    parent: QWidget,
    title: str,
    text: str,
    buttons: QMessageBox.StandardButton = QMessageBox.StandardButton.Ok,
) -> QMessageBox:
    box = QMessageBox(parent)
    box.setWindowTitle(title)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setStandardButtons(buttons)
    present(box)
    return box
