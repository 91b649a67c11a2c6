"""Values over time, in a fixed number of bins."""

import numpy as np
from numpy.typing import ArrayLike

from leadwatch.dsp.arrays import FloatArray


class Bins:
    """When time outruns the bins, they are merged in pairs. NaN is not counted."""

    def __init__(self, columns: int, bin_s: float, count: int) -> None:
        self.bin_s = bin_s
        self.sums, self.counts = np.zeros((2, count, columns))
        self.lows, self.highs = np.full((2, count, columns), np.nan)

    def add(self, time_s: float, values: ArrayLike) -> None:
        self.reach(time_s)
        row, given = int(time_s // self.bin_s), np.asarray(values, dtype=float)
        is_known = ~np.isnan(given)
        self.sums[row] += np.where(is_known, given, 0)
        self.counts[row] += is_known
        self.lows[row] = np.fmin(self.lows[row], given)
        self.highs[row] = np.fmax(self.highs[row], given)

    def reach(self, time_s: float) -> None:
        """Widen the bins until they cover `time_s`."""
        half = len(self.sums) // 2
        while time_s >= self.bin_s * len(self.sums):
            self.bin_s *= 2
            for table in (self.sums, self.counts):
                table[:half], table[half:] = table[0::2] + table[1::2], 0
            for table, extreme in ((self.lows, np.fmin), (self.highs, np.fmax)):
                table[:half], table[half:] = extreme(table[0::2], table[1::2]), np.nan

    def means(self) -> FloatArray:
        return np.asarray(self.sums / np.where(self.counts > 0, self.counts, np.nan))

    def edges_s(self) -> FloatArray:
        return np.arange(len(self.sums) + 1.0) * self.bin_s
