"""Turns each chunk of a table into the rows that are samples."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from leadwatch.drivers.formats.text.cells import CLOCK, GARBLED, NUMBER, TEXT, parse
from leadwatch.drivers.formats.text.chunks import Chunk, Lines
from leadwatch.drivers.formats.text.sheet import Sheet
from leadwatch.dsp.arrays import FloatArray

WORDS = "has lines that are not samples; they are passed over"
DAMAGE = "has lines or values that cannot be read; they are left as missing samples"
CUT = "ends in the middle of a line, which is left out"


@dataclass(frozen=True)
class Rows:
    offset: int  # of their chunk in the file
    samples: FloatArray
    stamps: FloatArray  # one column a clock
    faults: tuple[str, ...]


class RowParser:
    def __init__(
        self, lines: Lines, sheet: Sheet, signals: Sequence[int], clocks: Sequence[int]
    ) -> None:
        self._lines, self._table = lines, sheet.table
        self._signal_count, self._clock_count = len(signals), len(clocks)
        self._columns = [*signals, *clocks]
        named = [column.index + 1 for column in sheet.columns if column.heading]
        self._most_cells = max([self._table.most_cells, max(self._columns) + 1, *named])
        # A word where the first column has its time marks a comment, or a row of totals.
        first = sheet.columns[0]
        self._anchor = None
        if self._table.is_numeric[0] and not first.is_signal:
            if first.index not in self._columns:
                self._columns.append(first.index)
            self._anchor = self._columns.index(first.index)

    def rows(self, offset: int) -> Iterator[Rows]:
        return map(self._parse, self._lines.chunks(offset))

    def _parse(self, chunk: Chunk) -> Rows:
        skip = self._table.heading_bytes if chunk.offset == self._lines.first_offset else 0
        cells = parse(chunk.text[skip:], self._table.dialect, self._columns)
        values, kinds, leads = cells.values, cells.kinds, self._signal_count
        is_ragged = (cells.counts < self._table.fewest_cells) | (cells.filled > self._most_cells)
        faults = []
        if len(kinds) and (kinds.min() < NUMBER or is_ragged.any() or CLOCK in kinds[:, :leads]):
            is_kept = (kinds >= GARBLED).any(axis=1) | (~is_ragged & (kinds != TEXT).all(axis=1))
            if self._anchor is not None:
                is_kept &= kinds[:, self._anchor] != TEXT
            if not is_kept.all():
                faults.append(WORDS)
            is_unread = np.isin(kinds[:, :leads], (TEXT, GARBLED, CLOCK))
            # The lone "!" of a lead that is off is short, but it is no damage.
            is_damaged = is_unread.any(axis=1) | (is_ragged & (kinds >= NUMBER).any(axis=1))
            is_open = chunk.is_last and not chunk.text.endswith((b"\n", b"\r"))
            if is_open and is_kept[-1] and (is_damaged[-1] or not kinds[-1, :leads].any()):
                is_kept[-1] = False
                faults.append(CUT)
            if (is_damaged & is_kept).any():
                faults.append(DAMAGE)
            values[:, :leads][is_unread] = np.nan
            values[is_ragged] = np.nan
            values = values[is_kept]
        stamps = values[:, leads : leads + self._clock_count]
        return Rows(chunk.offset, values[:, :leads], stamps, tuple(faults))
