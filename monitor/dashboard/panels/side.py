"""The column of readings beside the traces."""

from typing import Any

from PySide6.QtWidgets import QVBoxLayout, QWidget

from leadwatch.drivers.stream import StreamInfo
from leadwatch.dsp.leads import independent_columns
from leadwatch.monitor.dashboard.panels.coherence import PairsCard, SpectrumCard
from leadwatch.monitor.dashboard.panels.measurements import MeasurementsCard
from leadwatch.monitor.dashboard.panels.rate import RateCard, Vitals
from leadwatch.monitor.dashboard.panels.st_levels import StCard
from leadwatch.monitor.dashboard.style.canvas import Canvas
from leadwatch.monitor.live.snapshot import Readings

_WIDTH_PX = 350


class SidePanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.rate = RateCard()
        self.measurements = MeasurementsCard()
        self.st_levels = StCard()
        self.spectrum = SpectrumCard()
        self.pairs = PairsCard()
        self._cards: tuple[Canvas[Any], ...] = (
            self.rate,
            self.measurements,
            self.st_levels,
            self.spectrum,
            self.pairs,
        )
        self.is_file = False
        self._zoom = 1.0
        self._info: StreamInfo | None = None
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(0)
        for card in self._cards:
            self._column.addWidget(card)
        self._share_height()

    def set_zoom(self, zoom: float) -> None:
        self._zoom = zoom
        self._share_height()

    def set_st_point(self, point: str) -> None:
        self.st_levels.point = point
        self.st_levels.update()

    def display(self, info: StreamInfo | None, readings: Readings, vitals: Vitals) -> None:
        if info is not self._info:
            self._info = info
            self.measurements.cart = info.cart if info else None
            self.st_levels.leads = info.leads if info else ()
            self.st_levels.calibrated = info is None or info.unit == "mV"
            self._share_height()
        self.rate.display(vitals)
        best = vitals.best_lead
        best_column = info.leads.index(best) if info and best in info.leads else None
        if best_column != self.measurements.best_column:
            self.measurements.best_column = best_column
            self.measurements.update()
        statuses = (
            zip(info.leads, readings.quality.status, strict=True)
            if info and readings.quality
            else ()
        )
        if (off := {lead for lead, status in statuses if status == "off"}) != self.st_levels.off:
            self.st_levels.off = off
            self.st_levels.update()
        self.measurements.display(readings.measurements)
        needed_px = self.st_levels.needed_px()
        self.st_levels.display(readings.measurements)
        if self.st_levels.needed_px() != needed_px:  # for the line that says why ST has no alarm
            self._share_height()
        self.spectrum.display(readings.coherence)
        self.pairs.display(readings.coherence)

    def _share_height(self) -> None:
        """Few leads leave more room for the rate and the measurements."""
        independent = len(independent_columns(self._info.leads)) if self._info else 1
        shares = (112, 172, 0, 96 if independent > 1 else 44, 42 + 14 * min(independent - 1, 8))
        # Of a file, a card with nothing to show is left out: no lead will be added to it.
        self.spectrum.setVisible(independent > 1 or not self.is_file)
        self.pairs.setVisible(independent > 1 + self.is_file)
        self.setFixedWidth(round(_WIDTH_PX * self._zoom))
        for index, (card, share) in enumerate(zip(self._cards, shares, strict=True)):
            card.zoom = self._zoom
            self._column.setStretch(index, share)
            card.update()
        self.st_levels.setFixedHeight(round(self.st_levels.needed_px() * self._zoom))
