"""A list of alarms, each with a swatch of its priority."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.live.snapshot import Priority


class Row(NamedTuple):
    key: object
    priority: Priority
    cells: tuple[str, ...]


class AlarmTable(QTreeWidget):
    def __init__(self, widths_px: Mapping[str, int]) -> None:
        super().__init__()
        self._rows: Sequence[Row] = ()
        self.setHeaderLabels([*widths_px, "Detail"])
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        for column, width_px in enumerate(widths_px.values()):
            self.setColumnWidth(column, width_px)

    @property
    def chosen(self) -> int | None:
        """The number of the row."""
        row = self.currentIndex().row()
        return row if 0 <= row < len(self._rows) else None

    def display(self, rows: Sequence[Row]) -> None:
        """The chosen alarm and the scrolling stay as they were, and no signal is sent."""
        if rows == self._rows:
            return
        key = None if self.chosen is None else self._rows[self.chosen].key
        scrolled, self._rows = self.verticalScrollBar().value(), rows
        swatches = {priority: _swatch(priority) for priority in theme.PRIORITY}
        self.blockSignals(True)
        self.clear()
        for row in rows:
            item = QTreeWidgetItem(self, list(row.cells))
            item.setIcon(0, swatches[row.priority])
            if row.key == key:
                self.setCurrentItem(item)
        self.blockSignals(False)
        self.doItemsLayout()
        self.verticalScrollBar().setValue(scrolled)


def lasted(start_s: float, end_s: float | None, otherwise: str) -> str:
    return otherwise if end_s is None else f"{end_s - start_s:.0f} s"


def _swatch(priority: str) -> QIcon:
    pixmap = QPixmap(10, 10)
    pixmap.fill(theme.PRIORITY[priority])
    icon = QIcon(pixmap)
    icon.addPixmap(pixmap, QIcon.Mode.Selected)
    return icon
