"""Intervals and axes with their ranges, beside the median complex that they came from."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from leadwatch.drivers.stream import CartMeasurements
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.results import Borders, Estimate, Measurements, MedianComplex
from leadwatch.monitor.dashboard.style import theme, words
from leadwatch.monitor.dashboard.style.canvas import (
    CENTRE,
    RIGHT,
    ResultCanvas,
    fill_rounded,
    plain_tip,
    write,
    write_title,
    write_wrapped,
)
from leadwatch.monitor.dashboard.traces.curves import curve, stroke
from leadwatch.monitor.dashboard.traces.scene import wave_spans
from leadwatch.monitor.live.rhythm_words import withheld
from leadwatch.monitor.words import plus_minus, sentence

_ROWS = (
    ("PR", "pr_ms", "ms"),
    ("QRS", "qrs_ms", "ms"),
    ("QT", "qt_ms", "ms"),
    ("QTc Baz.", "qtc_bazett_ms", "ms"),
    ("QTc Frid.", "qtc_fridericia_ms", "ms"),
    ("P axis", "p_axis_deg", "°"),
    ("QRS axis", "qrs_axis_deg", "°"),
    ("T axis", "t_axis_deg", "°"),
)
_TABLE_PX, _TALLEST_ROW_PX, _TALLEST_PLOT_PX = 160, 28, 224
_REASON_PX, _CART_PX = 15, 54
_CART_NAMES = {"qtc_bazett_ms": "qtc_ms"}  # the formula that most carts use
_MARGIN_S = 0.08


class MeasurementsCard(ResultCanvas[Measurements | None]):
    def __init__(self) -> None:
        super().__init__(None)
        self.best_column: int | None = None
        self.cart: CartMeasurements | None = None  # what the machine that took the ECG measured

    def display(self, content: Measurements | None) -> None:
        if content is not self.content:
            why = content.missing if content else {}
            reasons = [f"{title}: {why[name]}" for title, name, _ in _ROWS if name in why]
            self.setToolTip(plain_tip("\n".join(reasons)))
        super().display(content)

    def draw(self, painter: QPainter, area: QRectF) -> None:
        measured = self.content
        median = measured.median if measured else None
        note = f"{median.beat_count} beats · ± 95 % range" if median else ""
        body = write_title(painter, area, "MEDIAN BEAT", note)
        if median and (reasons := withheld(measured, {title: name for title, name, _ in _ROWS})):
            body.setHeight(min(body.height(), _TALLEST_PLOT_PX + _REASON_PX) - _REASON_PX)
            line = QRectF(body.left(), body.bottom() + 2, body.width(), _REASON_PX)
            write(painter, line, reasons, 11, theme.MUTED)
        body.setHeight(min(body.height(), _TALLEST_PLOT_PX))
        cart_px = _CART_PX if self.cart else 0
        plot = body.adjusted(0, 0, -_TABLE_PX - cart_px - 10, 0)
        fill_rounded(painter, plot, theme.BACKGROUND)
        if measured and median:
            _draw_complex(painter, plot, median, measured.borders, self.best_column)
        else:
            reason = next(iter(measured.missing.values()), "") if measured else "no measurement now"
            write_wrapped(painter, plot.adjusted(8, 0, -8, 0), sentence(reason), 12)
        row_px = min(body.height() / len(_ROWS), _TALLEST_ROW_PX)
        for index, (title, name, unit) in enumerate(_ROWS):
            row = QRectF(plot.right() + 10, body.top() + index * row_px, _TABLE_PX, row_px)
            _draw_row(painter, row, title, getattr(measured, name, None), unit)
            if (theirs := getattr(self.cart, _CART_NAMES.get(name, name), None)) is not None:
                box = QRectF(row.right(), row.top() + 1, cart_px, row_px)
                write(painter, box, f"cart {words.whole(theirs)}", 11, theme.ACCENT, RIGHT)


def _draw_row(
    painter: QPainter, row: QRectF, title: str, estimate: Estimate | None, unit: str
) -> None:
    write(painter, row, title, 12, theme.MUTED)
    value_box = row.adjusted(0, 0, -54, 0)
    if estimate is None:
        write(painter, value_box, words.MISSING, 13, theme.FAINT, RIGHT)
        return
    size_px = 18 if row.height() >= 22 else 15
    write(painter, value_box, words.whole(estimate.value), size_px, theme.TEXT, RIGHT, bold=True)
    spread = f"{plus_minus(estimate)}{'' if unit == '°' else ' '}{unit}"
    write(painter, row.adjusted(row.width() - 49, 2, 4, 0), spread, 11, theme.MUTED)


def _draw_complex(
    painter: QPainter,
    plot: QRectF,
    median: MedianComplex,
    borders: Borders | None,
    best_column: int | None,
) -> None:
    """Every lead superimposed, because the borders hold for all of them together."""
    time_s, samples = _around_waves(median, borders)
    if len(time_s) < 2 or not np.isfinite(samples).any():
        return

    def x_of(when_s: float) -> float:
        return float(np.interp(when_s, time_s[[0, -1]], (plot.left() + 2, plot.right() - 2)))

    if borders:
        for start_s, end_s, shade in wave_spans(borders):
            band = QRectF(x_of(start_s), plot.top(), x_of(end_s) - x_of(start_s), plot.height())
            painter.fillRect(band, shade)
            for edge in (band.left(), band.right()):
                painter.fillRect(
                    QRectF(edge - 0.4, band.top(), 0.8, band.height() - 15), theme.FAINT
                )
        for title, start, end in (
            ("P", borders.p_onset_s, borders.p_offset_s),
            ("QRS", borders.qrs_onset_s, borders.qrs_offset_s),
            ("T", borders.qrs_offset_s, borders.t_offset_s),
        ):
            if start is not None and end is not None:
                box = QRectF(x_of((start + end) / 2) - 15, plot.bottom() - 15, 30, 14)
                write(painter, box, title, 10, theme.MUTED, CENTRE)
    low, high = float(np.nanmin(samples)), float(np.nanmax(samples))
    x = np.linspace(plot.left() + 2, plot.right() - 2, len(time_s))
    y = plot.bottom() - 18 - (samples - low) / (high - low or 1) * (plot.height() - 24)
    for column in sorted(range(y.shape[1]), key=lambda column: column == best_column):
        chosen = column == best_column or y.shape[1] == 1
        stroke(painter, curve(x, y[:, column]), theme.BEST if chosen else theme.DIM_TRACE)


def _around_waves(median: MedianComplex, borders: Borders | None) -> tuple[FloatArray, FloatArray]:
    """From just before P to just after T, with every lead at zero where QRS begins."""
    time_s = median.time_s
    if borders is None:
        return time_s, median.samples - median.samples[0]
    start_s = (borders.p_onset_s or borders.qrs_onset_s - 0.15) - _MARGIN_S
    end_s = (borders.t_offset_s or borders.qrs_offset_s + 0.35) + _MARGIN_S
    inside = (time_s >= start_s) & (time_s <= end_s)
    level = median.samples[np.abs(time_s - borders.qrs_onset_s).argmin()]
    return time_s[inside], median.samples[inside] - level
