"""The strip on screen as a picture, or on ECG paper at true scale."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PySide6.QtCore import QBuffer, QIODevice, QLineF, QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPageLayout, QPageSize, QPainter, QPdfWriter, QPen

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.dashboard.style import theme, words
from leadwatch.monitor.dashboard.style.canvas import CENTRE, RIGHT, write
from leadwatch.monitor.dashboard.traces.curves import curve
from leadwatch.monitor.dashboard.traces.leads_view import LeadsView
from leadwatch.monitor.live.snapshot import Trace
from leadwatch.monitor.words import clock

_MM = 10  # dots
_MM_PER_S, _MM_PER_MV = 25, 10
_ROW_S, _ROW_MM, _ROWS_A_PAGE = 10, 30, 6
_SLIVER_S, _STUB_S = 1, 4  # a row under the second is too short to read a rhythm from
_PULSE_MM = 10
_CORNER = QPointF(18 * _MM, 17 * _MM)
_INK, _FINE_GRID, _BOLD_GRID = QColor("black"), QColor("#f8d7d7"), QColor("#ea9f9f")
_CAPTION_PX = 28


def save_image(image: QImage, path: Path) -> None:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    _write_file(path, buffer)


def picture_of(view: LeadsView, name: str) -> QImage:
    """The view as it is on the screen, under a caption."""
    end_s = view.scene.trace.end_s if view.scene else 0.0
    caption = f"{name} · up to {clock(end_s)} · {view.caption()}"
    shot = view.grab()
    ratio = shot.devicePixelRatio()
    image = QImage(
        shot.width(), shot.height() + round(_CAPTION_PX * ratio), QImage.Format.Format_RGB32
    )
    image.setDevicePixelRatio(ratio)
    image.fill(theme.PANEL)
    with QPainter(image) as painter:
        write(painter, QRectF(8, 0, view.width() - 16, _CAPTION_PX), caption, 13)
        painter.drawPixmap(0, _CAPTION_PX, shot)
    return image


@dataclass(frozen=True)
class _Row:
    column: int
    start_s: float


def printed_s(on_screen_s: float) -> float:
    """The whole rows that hold what is on the screen, but for a sliver of its oldest part."""
    return _ROW_S * max(math.ceil((on_screen_s - _SLIVER_S) / _ROW_S), 1)


def export_pdf(trace: Trace, start_s: float, name: str, calibrated: bool, path: Path) -> None:
    """`trace` from `start_s` on, on A4 pages at 25 mm/s and 10 mm/mV, ten seconds a row."""
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setResolution(round(25.4 * _MM))
    writer.setCreator("Leadwatch")
    a4, landscape = QPageSize(QPageSize.PageSizeId.A4), QPageLayout.Orientation.Landscape
    writer.setPageLayout(QPageLayout(a4, landscape, QMarginsF()))
    gain = f"{_MM_PER_MV} mm/mV" if calibrated else "counts, amplitude not calibrated"
    peak = float(np.nan_to_num(np.abs(trace.samples)).max(initial=0)) or 1.0
    mm_per_unit = _MM_PER_MV if calibrated else _ROW_MM / 2 / peak
    pages = list(_pages(trace, start_s))
    with QPainter(writer) as painter:
        for number, rows in enumerate(pages, 1):
            if number > 1:
                writer.newPage()
            _paper(painter, len(rows))
            _captions(
                painter,
                name,
                f"{_MM_PER_S} mm/s · {gain} · {words.treatment(trace)}",
                f"Page {number} of {len(pages)}",
            )
            for index, row in enumerate(rows):
                _paint_row(painter, trace, row, index, mm_per_unit, calibrated)
    _write_file(path, buffer)


def _pages(trace: Trace, start_s: float) -> Iterator[list[_Row]]:
    whole_rows, rest_s = divmod(trace.end_s - start_s, _ROW_S)
    if whole_rows and rest_s < _STUB_S:
        start_s += rest_s
    row_count = max(1, math.ceil((trace.end_s - start_s) / _ROW_S - 1e-6))
    rows = [
        _Row(column, start_s + index * _ROW_S)
        for index in range(row_count)
        for column in range(len(trace.leads))
    ]
    for first in range(0, len(rows), _ROWS_A_PAGE):
        yield rows[first : first + _ROWS_A_PAGE]


def _paper(painter: QPainter, row_count: int) -> None:
    width_mm, height_mm = _PULSE_MM + _ROW_S * _MM_PER_S, row_count * _ROW_MM
    for step_mm, colour, line_mm in ((1, _FINE_GRID, 0.08), (5, _BOLD_GRID, 0.15)):
        upright = [(x, 0, x, height_mm) for x in range(0, width_mm + 1, step_mm)]
        level = [(0, y, width_mm, y) for y in range(0, height_mm + 1, step_mm)]
        lines = (QLineF(*(_MM * mm for mm in ends)) for ends in upright + level)
        painter.setPen(QPen(colour, line_mm * _MM))
        painter.drawLines([line.translated(_CORNER) for line in lines])


def _captions(painter: QPainter, name: str, scale: str, page: str) -> None:
    head = QRectF(_CORNER.x(), 10 * _MM, (_PULSE_MM + _ROW_S * _MM_PER_S) * _MM, 6 * _MM)
    used = write(painter, head, scale, 32, _INK, RIGHT)
    write(painter, head.adjusted(0, 0, -used - 5 * _MM, 0), name, 36, _INK, bold=True)
    foot = head.translated(0, (_ROWS_A_PAGE * _ROW_MM + 7) * _MM)
    write(painter, foot, "Leadwatch · Print at 100 % for true scale", 26, _INK)
    write(painter, foot, page, 26, _INK, RIGHT)


def _paint_row(
    painter: QPainter, trace: Trace, row: _Row, index: int, mm_per_unit: float, calibrated: bool
) -> None:
    top = _CORNER.y() + index * _ROW_MM * _MM
    baseline, left = top + 20 * _MM, _CORNER.x() + _PULSE_MM * _MM
    title = f"{trace.leads[row.column]}   {clock(row.start_s)}{f'{row.start_s % 1:.2f}'[1:]}"
    write(painter, QRectF(_CORNER.x() + _MM, top + 4 * _MM, 80 * _MM, 5 * _MM), title, 30, _INK)
    for beat in trace.beats if row.column == 0 else ():
        if beat.label and 0 <= beat.time_s - row.start_s < _ROW_S:
            x = left + (beat.time_s - row.start_s) * _MM_PER_S * _MM
            write(painter, QRectF(x - 3 * _MM, top, 6 * _MM, 4 * _MM), beat.label, 26, _INK, CENTRE)
    pen = QPen(_INK, 0.25 * _MM)
    pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    painter.setPen(pen)
    if calibrated:
        x_mm, mv = np.array([0, 2.5, 2.5, 7.5, 7.5, 9]), np.array([0, 0, 1, 1, 0, 0.0])
        painter.drawPath(curve(_CORNER.x() + x_mm * _MM, baseline - mv * _MM_PER_MV * _MM))
    time_s = trace.start_s + np.arange(len(trace.samples)) / trace.fs_hz - row.start_s
    inside = (time_s >= 0) & (time_s <= _ROW_S)
    rise = trace.samples[inside, row.column] * mm_per_unit * _MM
    painter.drawPath(curve(left + time_s[inside] * _MM_PER_S * _MM, baseline - rise))


def _write_file(path: Path, buffer: QBuffer) -> None:
    """Python writes the file, because Qt would not say why it could not."""
    try:
        path.write_bytes(buffer.data().data())
    except OSError as error:
        raise LeadwatchError(
            f"{path} could not be written: {error.strerror}. Choose another folder or name."
        ) from error
