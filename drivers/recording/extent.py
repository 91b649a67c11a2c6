"""The range and resolution that a signal has shown so far, and the scale that stores it exactly."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from leadwatch.drivers.recording.scale import BDF_BITS, EDF_BITS, Scale, is_decimal
from leadwatch.drivers.stream import StreamInfo
from leadwatch.dsp.arrays import FloatArray

LARGEST = 2**32  # no converter gives more, and a header could not state much more
_USUAL_STEP_MV = {EDF_BITS: 0.001, BDF_BITS: 0.0001}  # for numbers that lie on no grid
_USUAL_DIGITS, _COARSEST_COUNT = 5, 0.01  # and for such numbers in no known unit
_HEADROOM = 4  # over the samples so far, where the source does not say how far it can swing
_FINEST_STEP = 1e-9
_MOST_STEPS = 1e13  # beyond this a float no longer tells one step from the next
_FLOAT_ERROR, _SUM_ERROR = 1e-15, 1e-8  # of a sample, and of a step
_OFF_CONVERTER = 0.01  # of a step: a converter's counts that went through a rounded gain
# Zero may lie between two counts, and a board may print more decimals than it first did.
_DIVISORS = (1, 2, *(10**digits for digits in range(1, 10)))
_COARSE_STEPS = [digit * 10.0**power for power in range(-4, 4) for digit in (1, 2, 5)]


@dataclass(frozen=True)
class Extent:
    info: StreamInfo
    suffix: str  # that the user asked for
    step: float  # what must be kept of every sample
    is_rounded: bool  # the samples lie on no grid, so `step` is a choice
    low: float = math.inf
    high: float = -math.inf

    @classmethod
    def of(cls, info: StreamInfo, suffix: str) -> "Extent":
        """Before the first sample."""
        extent = cls(info, suffix, abs(info.step or 1.0), is_rounded=False)
        return extent._rounded(0.0) if info.unit == "mV" and not info.step else extent

    def including(self, samples: FloatArray) -> "Extent":
        values = samples[np.abs(samples) <= LARGEST]
        if not len(values):
            return self
        refined = self if self.is_rounded else self._refined(values)
        low, high = min(self.low, float(values.min())), max(self.high, float(values.max()))
        return replace(refined, low=low, high=high)

    def fits(self, scale: Scale) -> bool:
        is_fine_enough = scale.resolution <= self.step * (1 + _SUM_ERROR)
        return is_fine_enough and scale.holds(*self._range, self.info.unit)

    def scale(self) -> Scale:
        """The plainest that holds all so far, with room for more."""
        return next(
            scale for scale, low, high in self._choices() if scale.holds(low, high, self.info.unit)
        )

    @property
    def _range(self) -> tuple[float, float]:
        return (self.low, self.high) if self.low <= self.high else (0.0, 0.0)

    def _choices(self) -> Iterator[tuple[Scale, float, float]]:
        """Each scale in turn, with the range that it would have to hold."""
        info, (low, high) = self.info, self._range
        peak, margin = max(-low, high), (high - low) / _HEADROOM
        is_bounded = info.bits is not None and self.step == info.step
        roomy = (low, high) if is_bounded else (-peak * _HEADROOM, peak * _HEADROOM)
        may_be_narrow = self.suffix != ".bdf" if is_bounded else self.suffix == ".edf"
        if may_be_narrow and (info.bits or 0) <= EDF_BITS and (info.step or info.unit == "mV"):
            yield Scale(EDF_BITS, self.step), *roomy
        yield Scale(BDF_BITS, self.step), *roomy
        if is_decimal(self.step):
            centre = round((low + high) / 2 / self.step)
            yield Scale(BDF_BITS, self.step, centre), low - margin, high + margin
        yield Scale(BDF_BITS, self.step), low - margin, high + margin
        for step in _COARSE_STEPS:
            yield Scale(BDF_BITS, step, has_fine=True), low - margin, high + margin

    def _refined(self, values: FloatArray) -> "Extent":
        stated, peak = abs(self.info.step or 1.0), float(np.abs(values).max())
        for step in (stated / divisor for divisor in _DIVISORS):
            if step < _FINEST_STEP / 2 or peak / step > _MOST_STEPS:
                break
            tolerance = _SUM_ERROR + _FLOAT_ERROR * peak / step
            if step <= self.step and _off_grid(values, step) <= tolerance:
                return replace(self, step=step)
        for step in (stated, stated / 2) if self.info.bits and self.info.step else ():
            if step <= self.step and _off_grid(values, step) < _OFF_CONVERTER:
                return replace(self, step=step)
        return self._rounded(peak)

    def _rounded(self, peak: float) -> "Extent":
        if self.info.unit == "mV":
            is_narrow = self.suffix == ".edf" and (self.info.bits or 0) <= EDF_BITS
            step = _USUAL_STEP_MV[EDF_BITS if is_narrow else BDF_BITS]
        else:
            step = 10.0 ** (math.ceil(math.log10(max(peak, _FINEST_STEP))) - _USUAL_DIGITS)
            step = min(max(step, _FINEST_STEP), _COARSEST_COUNT)
        if self._range != (0, 0):  # what is stored already must lie on the new grid too
            step = self.step / 10 ** max(math.ceil(math.log10(self.step / step) - _SUM_ERROR), 0)
        return replace(self, step=step, is_rounded=True)


def _off_grid(values: FloatArray, step: float) -> float:
    """The farthest that a value lies from a whole number of steps, in steps."""
    steps = values / step
    return float(np.abs(steps - np.rint(steps)).max())
