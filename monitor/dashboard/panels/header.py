"""The top of the window: the source, and the alarms."""

from PySide6.QtWidgets import QHBoxLayout, QWidget

from monitor.dashboard.alarms.banner import Banner
from monitor.dashboard.panels.controls import ButtonRow
from monitor.dashboard.panels.source_card import SourceCard

_HEIGHT_PX, _SOURCE_PX = 48, 300


class Header(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.source = SourceCard()
        self.technical = Banner()
        self.rhythm = Banner()
        self.buttons = ButtonRow()
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(0)
        row.addWidget(self.source)
        row.addWidget(self.technical, 1)
        row.addWidget(self.rhythm, 1)
        row.addWidget(self.buttons)
        self.set_zoom(1.0)

    def set_zoom(self, zoom: float) -> None:
        self.setFixedHeight(round(_HEIGHT_PX * zoom))
        self.source.setFixedWidth(round(_SOURCE_PX * zoom))
        self.source.zoom = self.technical.zoom = self.rhythm.zoom = zoom
