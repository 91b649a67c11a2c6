"""The grid of tiles."""

import math
from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from leadwatch.monitor.dashboard.patient import Patient
from leadwatch.monitor.dashboard.ward.tile import Tile

_GAP_PX = 4
_FRAMES_TO_A_READING = 5
_BEST_SHAPE = 3.6  # a tile's width over its height


class WardView(QWidget):
    opened = Signal(Patient)

    def __init__(self) -> None:
        super().__init__()
        self.tiles: list[Tile] = []
        self._across = 1
        self._turn = 0

    def set_patients(self, patients: Sequence[Patient]) -> None:
        old = {tile.patient: tile for tile in self.tiles}
        self.tiles = [old.pop(each) if each in old else self._add_tile(each) for each in patients]
        for tile in old.values():
            tile.hide()
            tile.deleteLater()
        self._arrange()

    def show_readings(self) -> None:
        for tile in self.tiles:
            tile.show_readings()
            tile.sweep.advance()

    def show_frame(self) -> None:
        """Every trace, and the readings of the tiles whose turn it is, so that no frame has all."""
        self._turn = (self._turn + 1) % _FRAMES_TO_A_READING
        for tile in self.tiles[self._turn :: _FRAMES_TO_A_READING]:
            tile.patient.refresh()
            tile.show_readings()
        for tile in self.tiles:
            tile.sweep.advance()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        steps: dict[int, int] = {
            Qt.Key.Key_Left: -1,
            Qt.Key.Key_Right: 1,
            Qt.Key.Key_Up: -self._across,
            Qt.Key.Key_Down: self._across,
        }
        if event.key() not in steps or not self.tiles:
            super().keyPressEvent(event)
            return
        now = [index for index, tile in enumerate(self.tiles) if tile.hasFocus()]
        self.tiles[(now[0] + steps[event.key()]) % len(self.tiles) if now else 0].setFocus()

    def _add_tile(self, patient: Patient) -> Tile:
        tile = Tile(patient)
        tile.setParent(self)
        tile.opened.connect(lambda: self.opened.emit(patient))
        tile.show()
        return tile

    def _arrange(self) -> None:
        count = len(self.tiles)
        if not count:
            return

        def size_for(across: int) -> tuple[int, int]:
            down = math.ceil(count / across)
            return (self.width() - _GAP_PX) // across, (self.height() - _GAP_PX) // down

        def usable_height(across: int) -> float:
            width, height = size_for(across)
            return min(width / _BEST_SHAPE, height)

        self._across = max(range(1, count + 1), key=usable_height)
        width, height = size_for(self._across)
        for index, tile in enumerate(self.tiles):
            row, column = divmod(index, self._across)
            left, top = _GAP_PX + column * width, _GAP_PX + row * height
            tile.setGeometry(left, top, width - _GAP_PX, height - _GAP_PX)
