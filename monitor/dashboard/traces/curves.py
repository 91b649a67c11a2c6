"""From samples to a drawn line."""

import numpy as np
from pyqtgraph import arrayToQPath
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from leadwatch.dsp.arrays import FloatArray, IntArray

_LINE_WIDTH_PX = 1.5


def thin(samples: FloatArray, bucket: int) -> tuple[IntArray, FloatArray]:
    """Keep each lead's lowest and highest sample of every `bucket`, in order of time.

    No peak is lost. Returns the rows kept and their values, both with one column a lead.
    """
    count, lead_count = samples.shape
    if bucket <= 2:
        return np.broadcast_to(np.arange(count)[:, None], samples.shape), samples
    bucket_count = -(-count // bucket)
    padded = np.full((lead_count, bucket_count * bucket), np.nan)
    padded[:, :count] = samples.T
    buckets = padded.reshape(lead_count, bucket_count, bucket)
    missing = np.isnan(buckets)
    lowest = np.where(missing, np.inf, buckets).argmin(axis=2)
    highest = np.where(missing, -np.inf, buckets).argmax(axis=2)
    rows = np.stack((np.minimum(lowest, highest), np.maximum(lowest, highest)), axis=2)
    rows = (rows + bucket * np.arange(bucket_count)[:, None]).reshape(lead_count, -1)
    return rows.T, np.take_along_axis(padded, rows, axis=1).T


def curve(x: FloatArray, y: FloatArray) -> QPainterPath:
    """The line through the points, broken where `y` is NaN."""
    whole = bool(np.isfinite(y).all())
    path: QPainterPath = arrayToQPath(
        x, y, connect="all" if whole else "finite", finiteCheck=not whole
    )
    return path


def bold(path: QPainterPath, pixel_ratio: float) -> QPainterPath:
    """Two hairlines that look like one bold line: Qt takes ten times as long over a wide pen."""
    shift = _LINE_WIDTH_PX - 1 / pixel_ratio
    both = path.translated(shift, shift)
    both.addPath(path)
    return both


def stroke(painter: QPainter, path: QPainterPath, colour: QColor) -> None:
    painter.setPen(QPen(colour, 0))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawPath(bold(path, painter.device().devicePixelRatioF()))
