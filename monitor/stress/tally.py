"""Each measurement's bias and spread, by the lead quality of the noisy copies."""

from array import array
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.monitor.stress.ecgs import GRADES
from leadwatch.monitor.stress.values import MEASUREMENTS, Values, shift

ALL = "all"


@dataclass(frozen=True, kw_only=True)
class Row:
    """The shifts of one measurement in the copies of one grade. ST counts once in each lead."""

    measurement: str
    quality: str
    values: int  # that the ECGs gave without the added noise
    reported_percent: float
    bias: float | None = None
    sd: float | None = None
    centile_2_5: float | None = None
    centile_97_5: float | None = None
    median_range: float | None = None
    within_range_percent: float | None = None


class Tally:
    def __init__(self) -> None:
        self.copies: Counter[str] = Counter()  # by grade
        self._expected: Counter[tuple[str, str]] = Counter()
        self._pairs: defaultdict[tuple[str, str], array[float]] = defaultdict(lambda: array("f"))

    def add(self, grade: str, before: Values, after: Values) -> None:
        self.copies[grade] += 1
        for (name, lead), was in before.items():
            self._expected[name, grade] += 1
            if now := after.get((name, lead)):
                self._pairs[name, grade].extend((shift(name, was.value, now.value), now.plus_minus))

    def rows(self) -> list[Row]:
        """For each measurement, the grades that occurred and then all of them together."""
        groups = [*((grade, [grade]) for grade in GRADES), (ALL, list(GRADES))]
        found = []
        for name in MEASUREMENTS:
            for title, grades in groups:
                if expected := sum(self._expected[name, grade] for grade in grades):
                    pairs = np.concatenate([self._pairs[name, grade] for grade in grades])
                    found.append(_row(name, title, expected, pairs.astype(float).reshape(-1, 2)))
        return found


def _row(name: str, quality: str, expected: int, pairs: FloatArray) -> Row:
    if not len(pairs):
        return Row(measurement=name, quality=quality, values=expected, reported_percent=0.0)
    shifts, ranges = pairs.T
    low, high = np.percentile(shifts, [2.5, 97.5]).tolist()
    return Row(
        measurement=name,
        quality=quality,
        values=expected,
        reported_percent=100 * len(pairs) / expected,
        bias=float(shifts.mean()),
        sd=float(shifts.std(ddof=1)) if len(pairs) > 1 else None,
        centile_2_5=low,
        centile_97_5=high,
        median_range=float(np.median(ranges)),
        within_range_percent=100 * float(np.mean(np.abs(shifts) <= ranges)),
    )
