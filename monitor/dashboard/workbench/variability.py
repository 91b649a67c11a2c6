"""Heart-rate variability as the corrections leave it: its spectrum and its trend."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen

from leadwatch.dsp.arrays import FloatArray
from leadwatch.monitor.dashboard.sources.background import Job
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import CENTRE, RIGHT, write, write_wrapped
from leadwatch.monitor.dashboard.traces.curves import curve
from leadwatch.monitor.dashboard.workbench.pane import COLOURS, Pane
from leadwatch.monitor.dashboard.workbench.review import Review
from leadwatch.monitor.holter.view import View

if TYPE_CHECKING:
    from leadwatch.monitor.hrv.measures import Trend
    from leadwatch.monitor.hrv.spectrum import Spectrum

_LOWEST_HZ, _HIGHEST_HZ = 0.003, 0.5
_DECADES = 4  # of the spectrum, below its peak
_BAND_COLOURS = {"vlf": theme.FAINT, "lf": theme.ACCENT, "hf": theme.GOOD}


@dataclass(frozen=True)
class _Worked:
    view: View
    spectrum: "Spectrum | str"
    bands: dict[str, tuple[float, float, float | None]]  # the edges in Hz, and the power in ms²
    trend: "Trend"


def _work_out(view: View) -> _Worked:
    from leadwatch.monitor.hrv.measures import trend  # these load scipy
    from leadwatch.monitor.hrv.spectrum import BANDS, spectrum

    found, bands = spectrum(view.tachogram), {}
    for name, band in BANDS.items():
        is_given = not view.tachogram.shortfall(band.least_s, 0)
        power_ms2 = found.power_ms2(band) if is_given and not isinstance(found, str) else None
        bands[name] = (band.low_hz, band.high_hz, power_ms2)
    return _Worked(view, found, bands, trend(view.tachogram))


class Variability(Pane):
    """It is worked out in a thread, and only while in sight. Nothing stale is shown meanwhile."""

    background = theme.PANEL

    def __init__(self, review: Review) -> None:
        super().__init__(review)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAccessibleName("Heart-rate variability")
        self._worked: _Worked | None = None
        self._is_working = False
        self._trend_box = QRectF()

    @property
    def is_current(self) -> bool:
        return self._worked is not None and self._worked.view is self.review.view

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._trend_box.contains(event.position()):
            share = (event.position().x() - self._trend_box.left()) / self._trend_box.width()
            self.review.jump(self.review.nearest_beat_s(share * self.review.view.duration_s, 1))

    def draw(self, painter: QPainter, area: QRectF) -> None:
        view = self.review.view
        write(
            painter, QRectF(12, 4, area.width() - 24, 18), "Heart-rate variability", 12, bold=True
        )
        if self._worked is None or not self.is_current:
            write(painter, area, "Working…", 12, theme.FAINT, CENTRE)
            if not self._is_working:
                self._is_working = True
                Job(
                    self,
                    "The variability",
                    lambda: _work_out(view),
                    self._take,
                    self.review.said.emit,
                )
            return
        hrv, worked = view.summary["hrv"], self._worked
        left = 12.0
        for name, colour in (("sdnn_ms", theme.TRACE), ("rmssd_ms", COLOURS["S"])):
            figure = "–" if hrv[name] is None else f"{hrv[name]:.0f} ms"
            text = f"{name.removesuffix('_ms').upper()} {figure}"
            left += write(painter, QRectF(left, 22, 140, 18), text, 11, colour) + 14
        room = area.adjusted(44, 44, -12, 0)
        self._trend_box = QRectF(room.left(), room.top(), room.width(), room.height() / 2 - 24)
        self._draw_trend(painter, self._trend_box, worked.trend)
        lower = room.adjusted(0, room.height() / 2 + 12, 0, -20)
        painter.fillRect(lower, theme.BACKGROUND)
        if isinstance(worked.spectrum, str):
            write_wrapped(
                painter, lower.adjusted(6, 0, -6, 0), f"No spectrum: {worked.spectrum}", 11
            )
        else:
            self._draw_spectrum(painter, lower, worked.spectrum, worked.bands)

    def _take(self, worked: _Worked) -> None:
        self._worked, self._is_working = worked, False
        self.update()

    def _draw_trend(self, painter: QPainter, box: QRectF, trend: "Trend") -> None:
        review = self.review
        painter.fillRect(box, theme.BACKGROUND)
        top_ms = 20 * (np.nanmax([0, *trend.sdnn_ms, *trend.rmssd_ms]) // 20 + 1)
        for text, y in ((f"{top_ms:.0f} ms", box.top()), ("0", box.bottom() - 12)):
            write(painter, QRectF(0, y, box.left() - 4, 12), text, 10, theme.MUTED, RIGHT)
        px_per_s = box.width() / review.view.duration_s
        for time_s, text in review.clock.ticks(int(box.width() // 70)):
            label = QRectF(box.left() + time_s * px_per_s - 35, box.bottom() + 1, 70, 14)
            write(painter, label, text, 10, theme.MUTED, CENTRE)
        x = box.left() + px_per_s * np.column_stack([trend.start_s, trend.end_s]).ravel()
        for values_ms, colour in ((trend.sdnn_ms, theme.TRACE), (trend.rmssd_ms, COLOURS["S"])):
            _line(
                painter, x, box.bottom() - box.height() * np.repeat(values_ms, 2) / top_ms, colour
            )

    def _draw_spectrum(
        self,
        painter: QPainter,
        box: QRectF,
        spectrum: "Spectrum",
        bands: dict[str, tuple[float, float, float | None]],
    ) -> None:
        px_per_hz, left = box.width() / _HIGHEST_HZ, 12.0
        for name, (low_hz, high_hz, power_ms2) in bands.items():
            colour = _BAND_COLOURS[name]
            shade = QRectF(
                box.left() + low_hz * px_per_hz,
                box.top(),
                (high_hz - low_hz) * px_per_hz,
                box.height(),
            )
            painter.fillRect(shade, theme.faded(colour, 0.15))
            text = f"{name.upper()} {'–' if power_ms2 is None else f'{power_ms2:,.0f} ms²'}"
            ink = theme.MUTED if name == "vlf" else colour
            left += write(painter, QRectF(left, box.top() - 18, 120, 16), text, 11, ink) + 12
        for hz in (0.0, 0.2, 0.4):
            label = QRectF(box.left() + hz * px_per_hz - 30, box.bottom() + 2, 60, 14)
            write(painter, label, f"{hz:g} Hz", 10, theme.MUTED, CENTRE)
        shown = spectrum.frequency_hz >= _LOWEST_HZ
        levels = np.log10(np.maximum(spectrum.density_ms2_hz[shown], 1e-3))
        top = int(np.ceil(levels.max()))
        for text, y in (
            (f"1e{top}", box.top()),
            ("ms²/Hz", box.center().y() - 6),
            (f"1e{top - _DECADES}", box.bottom() - 12),
        ):
            write(painter, QRectF(0, y, box.left() - 3, 12), text, 10, theme.MUTED, RIGHT)
        y_px = box.top() + box.height() * np.minimum((top - levels) / _DECADES, 1)
        _line(painter, box.left() + spectrum.frequency_hz[shown] * px_per_hz, y_px, theme.TEXT)


def _line(painter: QPainter, x: FloatArray, y: FloatArray, colour: QColor) -> None:
    painter.strokePath(curve(x, y), QPen(colour, 1))
