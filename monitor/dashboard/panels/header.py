"""The top of the window: the source, and the alarms."""

from collections.abc import Sequence

from PySide6.QtWidgets import QHBoxLayout, QWidget

from leadwatch.monitor.dashboard.alarms.banner import Banner, announce, announce_among
from leadwatch.monitor.dashboard.panels import clock
from leadwatch.monitor.dashboard.panels.controls import ButtonRow
from leadwatch.monitor.dashboard.panels.source_card import SourceCard
from leadwatch.monitor.live.snapshot import Snapshot

_HEIGHT_PX, _SOURCE_PX = 48, 300


class Header(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.source = SourceCard()
        self.technical = Banner()
        self.rhythm = Banner()
        self.elsewhere = Banner()  # the other patients' most urgent alarm
        self.elsewhere.hide()
        self.buttons = ButtonRow()
        self.clock = clock.Clock()
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(0)
        row.addWidget(self.source)
        row.addWidget(self.elsewhere, 1)
        row.addWidget(self.technical, 1)
        row.addWidget(self.rhythm, 1)
        row.addWidget(self.buttons)
        row.addWidget(self.clock)
        self.set_zoom(1.0)

    def set_zoom(self, zoom: float) -> None:
        self.setFixedHeight(round(_HEIGHT_PX * zoom))
        self.source.setFixedWidth(round(_SOURCE_PX * zoom))
        self.source.zoom = self.elsewhere.zoom = self.technical.zoom = self.rhythm.zoom = zoom
        self.buttons.set_zoom(zoom)
        self.clock.zoom = zoom
        self.clock.setFixedWidth(round(clock.WIDTH_PX * zoom))

    def show_alarms(self, patients: Sequence[Snapshot], shown: Snapshot | None) -> None:
        """No patient's alarm is out of sight while another patient fills the window."""
        if shown:
            self.rhythm.display(announce(shown.alarms.rhythm))
            self.technical.display(announce(shown.alarms.technical))
        else:
            self.rhythm.display(announce_among(patients, technical=False))
            self.technical.display(announce_among(patients, technical=True))
        rest = [each for each in patients if each is not shown] if shown else []
        others = announce_among(rest, prefix="Other patient: ")
        self.elsewhere.display(others)
        self.elsewhere.setVisible(others is not None)
        self.technical.setVisible(others is None or self.technical.content is not None)
