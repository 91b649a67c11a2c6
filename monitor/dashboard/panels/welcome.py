"""What the window shows while no source is open."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QVBoxLayout, QWidget

from leadwatch.monitor.dashboard.panels.controls import ButtonRow
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import plain_label


class Welcome(QWidget):
    def __init__(self) -> None:
        super().__init__()
        title = plain_label("No source is open", wrap=False)
        title.setFont(theme.font(28, bold=True))
        self.buttons = ButtonRow()
        column = QVBoxLayout(self)
        column.setSpacing(14)
        column.addStretch()
        hint = plain_label("Or drop a recording on this window.", theme.MUTED, wrap=False)
        for part in (title, self.buttons, hint):
            column.addWidget(part, alignment=Qt.AlignmentFlag.AlignHCenter)
        column.addStretch()
