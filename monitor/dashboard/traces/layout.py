"""Where each lead and each sample lies on the screen."""

import math
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF

from leadwatch.monitor.live.snapshot import TRACE_S, Trace

ERASE_BAR_PX = 16
NAME_PX, PULSE_PX, QUALITY_PX, MARKS_PX, AXIS_PX = 62, 22, 112, 20, 16
_LOWEST_LANE_MM = 16  # below this, leads go into two columns
_CASCADE_LANE_MM, _MOST_CASCADE_ROWS = 32, 3
_PAIR_ROW_MM = 56


@dataclass(frozen=True)
class Block:
    """Leads stacked on one stretch of the time axis."""

    area: QRectF  # of the traces alone
    columns: tuple[int, ...]
    offset_px: float = 0.0  # how far along the sweep it begins

    @property
    def lane_px(self) -> float:
        return self.area.height() / len(self.columns)

    def baseline(self, lane: int) -> float:
        return round(self.area.top() + (lane + 0.56) * self.lane_px) + 0.25


@dataclass(frozen=True)
class Run:
    """Samples drawn left to right without a break."""

    first_sample: int
    end_sample: int
    origin: float  # the sample that would lie at the start of the sweep


@dataclass(frozen=True)
class Layout:
    """The blocks of one view, and its time scale."""

    blocks: tuple[Block, ...]
    px_per_s: float
    px_per_mm: float
    zoom: float = 1.0
    margin_px: float = 0.0  # left of each block, for names and calibration pulses
    quality_beside: bool = False  # else each lead's quality is written under its name

    @property
    def length_px(self) -> float:
        return self.blocks[-1].offset_px + self.blocks[-1].area.width()

    @property
    def span_s(self) -> float:
        return self.length_px / self.px_per_s

    def runs(self, trace: Trace, sweeping: bool) -> tuple[Run, ...]:
        """A still trace is one run. A sweep is the new pass, and what is left of the last."""
        end = trace.first_sample + len(trace.samples)
        span = max(1, int(self.span_s * trace.fs_hz))
        if not sweeping:
            origin = max(end - span, 0)
            return (Run(origin, end, origin),)
        origin = end - end % span
        erased = math.ceil(ERASE_BAR_PX / self.px_per_s * trace.fs_hz)
        return Run(origin, end, origin), Run(end - span + erased, origin, origin - span)

    def x_of(self, block: Block, run: Run, sample: float, fs_hz: float) -> float:
        return block.area.left() - block.offset_px + (sample - run.origin) / fs_hz * self.px_per_s

    def sample_at(self, block: Block, run: Run, x: float, fs_hz: float) -> float:
        return run.origin + (x - block.area.left() + block.offset_px) / self.px_per_s * fs_hz

    def block_near(self, point: QPointF) -> Block:
        def distance(block: Block) -> float:
            area = block.area
            across = max(area.left() - point.x(), 0, point.x() - area.right())
            return across + max(area.top() - point.y(), 0, point.y() - area.bottom())

        return min(self.blocks, key=distance)


def arrange(
    area: QRectF,
    lead_count: int,
    px_per_mm: float,
    sweep_mm_per_s: float,
    zoom: float = 1.0,
    columns: int | None = None,
    mark_rows: int = 1,
    rated: bool = True,
    name_px: float = NAME_PX,
    fills: bool = False,
) -> Layout:
    """One column of leads, or two where they would be cramped; a lone lead runs over rows.

    With `fills`, as for a file, so do two leads.
    """
    px_per_s = px_per_mm * sweep_mm_per_s
    height_mm = area.height() / px_per_mm
    if columns is None:
        columns = 2 if lead_count > 4 and height_mm / lead_count < _LOWEST_LANE_MM else 1
    columns = min(columns, lead_count)
    left = round((name_px + PULSE_PX) * zoom)
    right = round((QUALITY_PX if rated and columns == 1 else 10) * zoom)
    top, bottom = round(MARKS_PX * zoom * mark_rows), round(AXIS_PX * zoom)
    longest_px = int((TRACE_S - 1) * px_per_s)
    width = min(max(int(area.width() / columns) - left - right, 50), longest_px)
    rows = 1
    if lead_count == 1 or (fills and lead_count == 2 and columns == 1):
        row_mm = _CASCADE_LANE_MM if lead_count == 1 else _PAIR_ROW_MM
        most = min(height_mm / row_mm, _MOST_CASCADE_ROWS + fills, longest_px / width)
        rows = max(1, int(most))
    row_px = area.height() / rows
    per_column = math.ceil(lead_count / columns)
    blocks = []
    for row in range(rows):
        for column in range(columns):
            leads = tuple(range(lead_count)[column * per_column : (column + 1) * per_column])
            corner = area.topLeft() + QPointF(column * int(area.width() / columns), row * row_px)
            height = max(row_px - top - bottom, 1) * len(leads) / per_column
            box = QRectF(corner.x() + left, round(corner.y() + top), width, height)
            blocks.append(Block(box, leads, row * width))
    return Layout(tuple(blocks), px_per_s, px_per_mm, zoom, left, quality_beside=columns == 1)
