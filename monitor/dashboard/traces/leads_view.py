"""All the leads of one patient, with their names, their quality and the calipers."""

from dataclasses import replace

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter

from leadwatch.dsp.results import Borders, Quality
from leadwatch.monitor.dashboard.style import words
from leadwatch.monitor.dashboard.traces.calipers import Calipers
from leadwatch.monitor.dashboard.traces.layout import NAME_PX, Layout, arrange
from leadwatch.monitor.dashboard.traces.margins import (
    name_width,
    paint_names,
    paint_qualities,
    quality_extent,
)
from leadwatch.monitor.dashboard.traces.scale import FittedGain, Scale, px_per_mm
from leadwatch.monitor.dashboard.traces.scene import Scene
from leadwatch.monitor.dashboard.traces.sweep import Sweep
from leadwatch.monitor.live.snapshot import Trace


class LeadsView(Sweep):
    def __init__(self, rated: bool = True) -> None:
        super().__init__()
        self.rated = rated  # with each lead's quality
        self.scale = Scale()
        self.zoom = 1.0
        self.calibrated = True
        self.fills = False  # few leads run over several rows
        self.gain = 10.0  # mm a unit, as drawn
        self.qualities: list[tuple[str, str]] = []
        self.calipers: Calipers | None = None
        self._fitted = FittedGain()
        self._has_reference = False
        self._name_px: float = NAME_PX
        self.setMinimumSize(300, 160)

    @property
    def has_signal(self) -> bool:
        return self.scene is not None and len(self.scene.trace.samples) > 1

    @property
    def band(self) -> str | None:
        """That of the trace drawn, which a freeze may have kept."""
        return self.scene.trace.band if self.scene else None

    def layout_for(self, lead_count: int) -> Layout:
        return arrange(
            QRectF(self.rect()),
            lead_count,
            px_per_mm(self),
            self.scale.sweep_mm_per_s,
            self.zoom,
            self.scale.columns,
            mark_rows=1 + self._has_reference,
            rated=self.rated,
            name_px=self._name_px,
            fills=self.fills,
        )

    def show_trace(
        self,
        trace: Trace,
        *,
        sweeping: bool,
        quality: Quality | None = None,
        borders: Borders | None = None,
        with_reference: bool = True,
        is_learning: bool = False,
    ) -> None:
        self._has_reference = with_reference and (self._has_reference or bool(trace.reference))
        if not with_reference:
            trace = replace(trace, reference=())
        if sweeping and self.calipers:
            self.set_calipers(None)
        self._name_px = name_width(trace.leads)
        layout = self.layout_for(len(trace.leads))
        if self.calibrated and self.scale.gain_mm_per_mv:
            self.gain = self.scale.gain_mm_per_mv
        else:
            lane_mm = layout.blocks[0].lane_px / layout.px_per_mm
            self.gain = self._fitted.follow(trace, lane_mm, self.calibrated)
        best = quality.best_lead if quality else None
        scene = Scene(
            trace=trace,
            layout=layout,
            px_per_unit=self.gain * layout.px_per_mm,
            sweeping=sweeping,
            best_column=trace.leads.index(best) if best in trace.leads else None,
            borders=borders,
        )
        if self.scene and bool(self.scene.trace.reference) != bool(trace.reference):
            self.update()
        self.present(scene)
        columns = range(len(trace.leads))
        self._show_qualities(
            layout, [words.lead_quality(quality, at, is_learning) for at in columns]
        )

    def show_message(self, message: str) -> None:
        """Say why there is no trace."""
        self.present(None)
        self.message_px = round(20 * self.zoom)
        self.set_message(message)

    def gain_text(self) -> str:
        if not self.calibrated:
            return "Fitted counts"
        return f"{'' if self.scale.gain_mm_per_mv else 'Auto '}{self.gain:g} mm/mV"

    def caption(self) -> str:
        """All that a reader must know about the picture."""
        parts = [f"{self.scale.sweep_mm_per_s:g} mm/s", self.gain_text()]
        return " · ".join([*parts, words.treatment(self.scene.trace)] if self.scene else parts)

    def forget(self) -> None:
        """Prepare for another source."""
        self._fitted, self._has_reference, self.qualities = FittedGain(), False, []
        self.set_calipers(None)
        self.show_message("")

    def set_calipers(self, calipers: Calipers | None) -> None:
        self.calipers = calipers
        self.setCursor(Qt.CursorShape.CrossCursor if calipers else Qt.CursorShape.ArrowCursor)
        self.update()

    def nudge_calipers(self, start_px: int, end_px: int) -> None:
        if self.scene and self.calipers:
            self.set_calipers(self.calipers.nudged(self.scene, start_px, end_px))

    def _show_qualities(self, layout: Layout, qualities: list[tuple[str, str]]) -> None:
        if qualities != self.qualities:
            self.qualities = qualities
            for block in layout.blocks:
                self.update_slice(*quality_extent(layout, block))

    def paint_slice(self, painter: QPainter, left: float, right: float) -> None:
        scene = self.scene
        if scene is None:
            super().paint_slice(painter, left, right)
            return
        scene.paint(painter, left, right)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for block in scene.layout.blocks:
            margin = block.area.left() - scene.layout.margin_px
            if left < block.area.left() and margin < right:
                paint_names(painter, scene, block, self.calibrated)
            low, high = quality_extent(scene.layout, block)
            if self.rated and left <= high and low <= right and not block.offset_px:
                paint_qualities(painter, scene.layout, block, self.qualities)
        if self.calipers and not scene.sweeping:
            self.calipers.paint(painter, scene, self.calibrated)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.scene and not self.scene.sweeping:
            self.set_calipers(Calipers.pressed(self.scene, event.position()))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.scene and self.calipers:
            self.set_calipers(self.calipers.dragged(self.scene, event.position()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self.calipers and self.calipers.start == self.calipers.end:
            self.set_calipers(None)
