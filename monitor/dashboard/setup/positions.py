"""Trying electrode positions, and comparing their SNR side by side."""

import math
from dataclasses import dataclass
from statistics import median

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from leadwatch.dsp.results import Quality
from leadwatch.monitor.dashboard.style import theme, words
from leadwatch.monitor.dashboard.style.canvas import (
    CENTRE,
    Canvas,
    fill_rounded,
    write,
    write_title,
    write_wrapped,
)

HEIGHT_PX = 132
TRIAL_S = 8.0
MOST_POSITIONS = 8
_FULL_BAR_DB = 40
_HINT = "To compare positions: choose Measure position, move the electrodes, and measure again."


@dataclass(frozen=True)
class Position:
    name: str
    snr_db: float | None = None  # None: no heartbeat could be measured
    left_s: int = 0  # until its trial is over


class Trials:
    """Each position is measured only on signal that came after it was asked for."""

    def __init__(self) -> None:
        self.positions: tuple[Position, ...] = ()
        self._count = 0
        self._start_s: float | None = None
        self._snr_db: dict[float, float] = {}  # by the window's start

    def begin(self, now_s: float) -> None:
        kept = [position for position in self.positions if not position.left_s]
        self._count += len(kept) == len(self.positions)
        if len(kept) == MOST_POSITIONS:
            kept.remove(min(kept, key=_rank))
        self.positions = (*kept, Position(f"Position {self._count}", left_s=round(TRIAL_S)))
        self._start_s, self._snr_db = now_s, {}

    def follow(self, now_s: float, quality: Quality | None) -> None:
        if self._start_s is None:
            return
        if quality and quality.start_s >= self._start_s:
            known = [float(snr_db) for snr_db in quality.snr_db if math.isfinite(snr_db)]
            self._snr_db[quality.start_s] = median(known) if known else -math.inf
        left_s = min(max(math.ceil(self._start_s + TRIAL_S - now_s), 0), round(TRIAL_S))
        snr_db = median(self._snr_db.values()) if self._snr_db else -math.inf
        *done, trying = self.positions
        tried = Position(trying.name, round(snr_db) if math.isfinite(snr_db) else None, left_s)
        self.positions = (*done, tried)
        if not left_s:
            self._start_s = None


def _rank(position: Position) -> float:
    return -math.inf if position.snr_db is None else position.snr_db


class PositionsCard(Canvas[tuple[Position, ...]]):
    def __init__(self) -> None:
        super().__init__(())

    def draw(self, painter: QPainter, area: QRectF) -> None:
        body = write_title(painter, area, "POSITIONS TRIED", f"median SNR over {TRIAL_S:g} s")
        if not self.content:
            write_wrapped(painter, body, _HINT, 13)
            return
        done = [each for each in self.content if not each.left_s and each.snr_db is not None]
        best = max(done, key=_rank) if len(done) > 1 else None
        width = min(body.width() / len(self.content), 150)
        for index, position in enumerate(self.content):
            cell = QRectF(body.left() + index * width, body.top(), width - 8, body.height())
            _draw_position(painter, cell, position, position is best)


def _draw_position(painter: QPainter, cell: QRectF, position: Position, best: bool) -> None:
    colour = theme.BEST if best else theme.MUTED if position.left_s else theme.ACCENT
    well = cell.adjusted(0, 0, 0, -20)
    fill_rounded(painter, well, theme.BACKGROUND)
    share = min(max((position.snr_db or 0) / _FULL_BAR_DB, 0), 1)
    fill_rounded(
        painter, well.adjusted(0, (1 - share) * well.height(), 0, 0), theme.faded(colour, 0.3)
    )
    if position.snr_db is None and not position.left_s:
        write(painter, well, "No signal", 15, theme.POOR, CENTRE, bold=True)
    else:
        write(
            painter, well, f"{words.whole(position.snr_db)} dB", 22, theme.TEXT, CENTRE, bold=True
        )
    note = f"Keep still: {position.left_s} s" if position.left_s else position.name
    foot = cell.adjusted(0, well.height(), 0, 0)
    write(painter, foot, note + (" · best" if best else ""), 12, colour, CENTRE, bold=best)
