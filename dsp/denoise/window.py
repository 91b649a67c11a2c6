"""The stretch of signal that is denoised in one go."""

from dataclasses import dataclass

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.denoise.bandwidth import Bandwidth


@dataclass(frozen=True, slots=True)
class Layout:
    """Where the wanted samples lie in every window. The rest is their context."""

    length: int
    wanted: slice


@dataclass(frozen=True, slots=True)
class Window:
    """Near an end of the signal there are fewer samples than the layout asks for."""

    first: int  # the number of `samples[0]` in the signal
    samples: FloatArray  # with the missing ones filled in
    is_missing: FloatArray  # 1 where a sample was filled in, else 0
    rows: IntArray  # for each row of the layout, the row of `samples`: mirrored past the ends
    new_beats_s: list[float]  # announced since the last window
    beats_s: list[float]  # all that reach into this one
    bandwidth: Bandwidth

    def heart_hz(self, fs_hz: float) -> FloatArray:
        """The heart's bandwidth at each row of the layout."""
        time_s = (self.first + np.arange(len(self.samples))) / fs_hz
        return self.bandwidth.at(time_s, self.beats_s)[self.rows]


@kernel
def mirrored_rows(start: int, length: int, count: int) -> IntArray:
    """`length` row numbers from `start` on, reflected into `range(count)`."""
    rows = np.empty(length, np.int64)
    period = max(2 * count - 2, 1)
    for at in range(length):
        row = abs(start + at)
        if row >= count:
            row %= period
            row = min(row, period - row)
        rows[at] = row
    return rows


@kernel
def fill_missing(samples: FloatArray) -> FloatArray:
    """Join the two sides of each gap by a line, in place. Returns 1 where it did, else 0."""
    count, leads = samples.shape
    is_missing = np.zeros((count, leads))
    for lead in range(leads):
        last = -1
        for row in range(count + 1):
            # Anything this large is no measurement, and its power would overflow.
            if row < count and not abs(samples[row, lead]) < 1e30:
                is_missing[row, lead] = 1.0
                continue
            if row > last + 1:
                after = samples[row, lead] if row < count else np.nan
                before = samples[last, lead] if last >= 0 else after
                before = 0.0 if np.isnan(before) else before
                after = before if np.isnan(after) else after
                for gap in range(last + 1, row):
                    samples[gap, lead] = before + (after - before) * (gap - last) / (row - last)
            last = row
    return is_missing
