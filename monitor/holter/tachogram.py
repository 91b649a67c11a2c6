"""The normal-to-normal intervals of a stretch of time, and why there are not more of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray
from leadwatch.monitor.holter import spans

OUTSIDE = "is outside the recording"
_NO_SIGNAL = "has no usable signal"
_ROUNDING_S = 0.001  # of the times in a table
_SLACK = 0.01  # "five minutes" of intervals seldom add up to all of 300 s
_CUT_INTERVALS = 1.5  # an edge may cut an interval, which is somewhat longer than its neighbour


@dataclass(frozen=True)
class Tachogram:
    start_s: float
    end_s: float
    time_s: FloatArray  # of the beat that ends each interval
    nn_ms: FloatArray
    follows: BoolArray  # it begins where the one before it ended
    # The spans that were left out, each kind under words that follow "40 % of the period".
    losses_s: Mapping[str, FloatArray] = field(default_factory=dict)

    def between(self, start_s: float, end_s: float) -> Self:
        """The intervals that have both beats in that period, which may reach outside this one."""
        first, stop = np.searchsorted(self.time_s, (start_s + _ROUNDING_S, end_s + _ROUNDING_S))
        if first < stop and self.time_s[first] - self.nn_ms[first] / 1000 < start_s - _ROUNDING_S:
            first += 1
        losses_s = self.losses_s
        if start_s < self.start_s or end_s > self.end_s:
            outside_s = spans.without(
                spans.merged((start_s, end_s)), spans.merged((self.start_s, self.end_s))
            )
            losses_s = {OUTSIDE: outside_s, **losses_s}
        return replace(
            self,
            start_s=start_s,
            end_s=end_s,
            time_s=self.time_s[first:stop],
            nn_ms=self.nn_ms[first:stop],
            follows=self.follows[first:stop],
            losses_s=losses_s,
        )

    @cached_property
    def pairs_ms(self) -> tuple[FloatArray, FloatArray]:
        """Each interval and the next. No pair reaches across one that was left out."""
        return self.nn_ms[:-1][self.follows[1:]], self.nn_ms[1:][self.follows[1:]]

    @cached_property
    def kept_share(self) -> float:
        """Of the period's time. The two intervals that its edges cut do not count against it."""
        if not len(self.nn_ms):
            return 0.0
        return min(float(self.nn_ms.sum()) / 1000 / (self._length_s - sum(self._cut_s)), 1.0)

    def shortfall(self, least_s: float, least_share: float) -> str:
        """Why it is too short or too broken for a measure that needs that much; else ""."""
        least = f"{least_s / 60:g} min" if least_s >= 60 else f"{least_s:g} s"
        if self._length_s < (1 - _SLACK) * least_s:
            return f"the period is shorter than {least}"
        if self.kept_share < least_share:
            return f"too little sinus rhythm, as {self.main_loss()}"
        reach_s = self.time_s[-1] - self.time_s[0] + self.nn_ms[0] / 1000 + sum(self._cut_s)
        if reach_s < (1 - _SLACK) * least_s:
            return f"the sinus rhythm lasts less than {least}"
        return ""

    def main_loss(self) -> str:
        """Such as "62 % of the period is atrial fibrillation"."""
        lost_s = {
            cause: float(spans.seconds_within(spans_s, self.start_s, self.end_s))
            for cause, spans_s in self.losses_s.items()
        }
        lost_s[_NO_SIGNAL] = (1 - self.kept_share) * self._length_s - sum(lost_s.values())
        cause = max(lost_s, key=lost_s.__getitem__)
        return f"{100 * lost_s[cause] / self._length_s:.0f} % of the period {cause}"

    @property
    def _length_s(self) -> float:
        return self.end_s - self.start_s

    @cached_property
    def _cut_s(self) -> tuple[float, float]:
        first_s, last_s = self.nn_ms[0] / 1000, self.nn_ms[-1] / 1000
        before_s, after_s = self.time_s[0] - first_s - self.start_s, self.end_s - self.time_s[-1]
        return (
            before_s if before_s < _CUT_INTERVALS * first_s else 0.0,
            after_s if after_s < _CUT_INTERVALS * last_s else 0.0,
        )
