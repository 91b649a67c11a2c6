"""Rows of buttons. Each button stands for a menu command, so none needs the keyboard's focus."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QMenu, QToolButton, QWidget

from leadwatch.monitor.dashboard.style import theme


class ButtonRow(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(8, 3, 8, 3)
        self.row.setSpacing(4)

    def set_zoom(self, zoom: float) -> None:
        for child in self.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly):
            child.setFont(theme.font(round(13 * zoom)))

    def add_command(self, action: QAction) -> QToolButton:
        button = self._add_button()
        button.setDefaultAction(action)
        return button

    def add_choice(self, menu: QMenu) -> QToolButton:
        button = self._add_button()
        button.setMenu(menu)
        button.setToolTip(menu.title().replace("&", ""))
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        return button

    def _add_button(self) -> QToolButton:
        button = QToolButton()
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.row.addWidget(button)
        return button
