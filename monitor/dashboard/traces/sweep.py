"""A widget that shows a scene, and repaints only the slices that have changed."""

import math
from collections.abc import Iterator
from typing import TypeVar

from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from leadwatch.drivers.stream import Mark
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import write_wrapped
from leadwatch.monitor.dashboard.traces.layout import ERASE_BAR_PX
from leadwatch.monitor.dashboard.traces.scene import BEAT_REACH_S, Scene
from leadwatch.monitor.live.snapshot import BeatMark

Timed = TypeVar("Timed", BeatMark, Mark)

_OVERLAP_PX = 5  # the newest bucket is redrawn once it is full
_LABEL_PX = 12
_LONGEST_STEP_S = 1.0


class Sweep(QWidget):
    """The traces alone, with nothing around them."""

    def __init__(self) -> None:
        super().__init__()
        self.scene: Scene | None = None
        self.message = ""  # why there is no trace
        self.message_px = 12
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def present(self, scene: Scene | None) -> None:
        old, self.scene = self.scene, scene
        if old is None or scene is None:
            if old is not scene:
                self.update()
        elif _follows(old, scene):
            for start_s, end_s in _changes(old, scene):
                for left, right in scene.extents(start_s, end_s):
                    self.update_slice(left, right)
        else:
            self.update()

    def set_message(self, message: str) -> None:
        if message != self.message:
            self.message = message
            self.update()

    def update_slice(self, left: float, right: float) -> None:
        first = math.floor(left)
        self.update(QRect(first, 0, math.ceil(right) - first + 1, self.height()))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            for box in event.region():  # type: ignore[attr-defined]
                painter.setClipRect(box)
                painter.fillRect(box, theme.BACKGROUND)
                self.paint_slice(painter, box.left(), box.right() + 1)

    def paint_slice(self, painter: QPainter, left: float, right: float) -> None:
        if self.scene:
            self.scene.paint(painter, left, right)
        else:
            write_message(painter, self.rect(), self.message, self.message_px)


def write_message(painter: QPainter, area: QRect, message: str, size_px: int) -> None:
    """In the place of a trace."""
    margin = area.width() / 12
    write_wrapped(painter, QRectF(area).adjusted(margin, 0, -margin, 0), message, size_px)


def _look(scene: Scene) -> tuple[object, ...]:
    trace = scene.trace
    return (
        (scene.layout, scene.px_per_unit, scene.sweeping, scene.best_column, scene.borders),
        (trace.leads, trace.epoch),
    )


def _follows(old: Scene, new: Scene) -> bool:
    """Whether `new` is `old` with at most a little more signal, and the same samples otherwise."""
    step_s = new.trace.end_s - old.trace.end_s
    return _look(old) == _look(new) and 0 <= step_s <= (_LONGEST_STEP_S if new.sweeping else 0)


def _changes(old: Scene, new: Scene) -> Iterator[tuple[float, float]]:
    """The stretches of time that look different in `new`."""
    s_per_px = 1 / new.layout.px_per_s
    before, after = old.trace, new.trace
    if after.end_s > before.end_s:
        back_s = max(_OVERLAP_PX * s_per_px, 2 / after.fs_hz)
        yield before.end_s - back_s, after.end_s + _OVERLAP_PX * s_per_px
        # The tail of the last pass, where the erase bar has advanced.
        tail_s = ERASE_BAR_PX * s_per_px + back_s - new.layout.span_s
        yield before.end_s - new.layout.span_s, after.end_s + tail_s
    label_s = _LABEL_PX * new.layout.zoom * s_per_px
    reach_s = BEAT_REACH_S if new.borders else label_s
    for beat in _shown(old, before.beats) ^ _shown(new, after.beats):
        yield beat.time_s - reach_s, beat.time_s + reach_s
    for note in _shown(old, before.reference) ^ _shown(new, after.reference):
        yield note.time_s - label_s, note.time_s + label_s
    if _shown(old, before.marks) != _shown(new, after.marks):
        yield after.end_s - 2 * new.layout.span_s, after.end_s + new.layout.span_s


def _shown(scene: Scene, items: tuple[Timed, ...]) -> set[Timed]:
    start_s = scene.runs[-1].first_sample / scene.trace.fs_hz
    return {item for item in items if start_s <= item.time_s < scene.trace.end_s}
