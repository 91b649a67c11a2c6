"""A median in bounded memory."""

import cmath
import math
from collections import Counter

import numpy as np

from leadwatch.dsp.arrays import FloatArray


class Tally:
    """Counts rounded values, so it grows with their range and not with their number."""

    def __init__(self, decimals: int) -> None:
        self._scale: int = 10**decimals
        self._counts: Counter[int] = Counter()

    def __len__(self) -> int:
        return self._counts.total()

    def add(self, value: float | None) -> None:
        if value is not None and math.isfinite(value):
            self._counts[round(value * self._scale)] += 1

    def add_all(self, values: FloatArray) -> None:
        self._counts.update(np.rint(values[np.isfinite(values)] * self._scale).astype(int).tolist())

    def median(self) -> float | None:
        return self._middle(self._counts) / self._scale if self._counts else None

    def median_angle_deg(self) -> float | None:
        """The median of angles, for which 179° and -179° are neighbours."""
        if not self._counts:
            return None
        half_turn = 180 * self._scale
        radians = math.pi / half_turn
        mean = sum(cmath.rect(count, angle * radians) for angle, count in self._counts.items())
        cut = round(cmath.phase(mean) / radians) - half_turn
        unwrapped: Counter[int] = Counter()
        for angle, count in self._counts.items():
            unwrapped[cut + (angle - cut) % (2 * half_turn)] += count
        return (half_turn - (half_turn - self._middle(unwrapped)) % (2 * half_turn)) / self._scale

    @staticmethod
    def _middle(counts: Counter[int]) -> int:
        total, seen, low = counts.total(), 0, None
        for value in sorted(counts):
            seen += counts[value]
            if low is None and 2 * seen >= total:
                low = value
            if low is not None and 2 * seen > total:
                return round((low + value) / 2)
        raise ValueError("nothing has been counted")
