"""From samples to a drawn line."""

import numpy as np
from pyqtgraph import arrayToQPath
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from leadwatch.dsp.arrays import FloatArray

_LINE_WIDTH_PX = 1.5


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
