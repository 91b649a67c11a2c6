"""What one stored count stands for, and how a header's eight characters say so exactly."""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from leadwatch.drivers.recording.conventions import KILOCOUNTS
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError

EDF_BITS, BDF_BITS = 16, 24
NUMBER_CHARACTERS = 8
# How many of each make one of the source's. The larger unit is a last resort.
_UNITS = {
    "mV": ({"mV": "1", "uV": "1000"}, {"V": "0.001"}),
    "counts": ({"counts": "1"}, {KILOCOUNTS: "0.001"}),
}
_HEADER_ERROR = 0.2  # of a step, at the ends of the range: every count still rounds to itself
_MOST_GIVEN_UP = 2000  # counts at each end of the range, in search of a limit that prints well
_FINE_DIGITS = 6  # 24 bits hold half of a coarse step to this many more decimals


class Limits(NamedTuple):
    """The ends of a signal's range, in steps and as the header prints them."""

    low: int
    high: int
    unit: str
    low_text: str
    high_text: str


@dataclass(frozen=True)
class Scale:
    bits: int
    step: float  # in the source's unit
    centre: int = 0  # in steps: the value that is stored as zero
    has_fine: bool = False  # each lead has a second signal, for what `step` leaves over

    @property
    def fine(self) -> "Scale":
        return Scale(self.bits, 10.0 ** (math.floor(math.log10(self.step) + 1e-9) - _FINE_DIGITS))

    @property
    def resolution(self) -> float:
        return self.fine.step if self.has_fine else self.step

    @property
    def rail_error(self) -> int:
        """In steps. A symmetric range lacks the lowest count of a converter as wide as the file."""
        return 0 if is_decimal(self.step) else 1

    def limits(self, unit: str) -> Limits | None:
        """None if no header can state this scale."""
        return _limits(self, unit)

    def holds(self, low: float, high: float, unit: str) -> bool:
        limits = self.limits(unit)
        return (
            limits is not None
            and limits.low - self.rail_error <= round(low / self.step)
            and round(high / self.step) <= limits.high
        )

    def encode(self, samples: FloatArray, unit: str) -> bytes:
        """One signal after another. Samples are finite; those beyond the range are clipped."""
        if (limits := self.limits(unit)) is None:
            raise LeadwatchError(
                f"An EDF header cannot state a step of {self.step:g} {unit}. "
                "State the unit of the numbers with --unit."
            )
        within = samples.clip(limits.low * self.step, limits.high * self.step)
        counts = np.rint(within / self.step)
        in_bytes = np.ascontiguousarray(counts.T - self.centre, "<i4").reshape(-1, 1).view(np.uint8)
        left_over = self.fine.encode(within - counts * self.step, unit) if self.has_fine else b""
        return in_bytes[:, : self.bits // 8].tobytes() + left_over

    def decode(self, stored: bytes, lead_count: int) -> FloatArray:
        """The samples that `encode` made these bytes of."""
        size = self.bits // 8
        widened = np.zeros((len(stored) // size, 4), np.uint8)
        widened[:, -size:] = np.frombuffer(stored, np.uint8).reshape(-1, size)
        counts = (widened.view("<i4") >> 32 - self.bits).reshape(1 + self.has_fine, lead_count, -1)
        samples: FloatArray = (counts[0].T + float(self.centre)) * self.step
        return samples + counts[1].T * self.fine.step if self.has_fine else samples


def is_decimal(step: float) -> bool:
    """Whether it is 1, 2 or 5 times a power of ten, so that round numbers are whole steps."""
    return _decimal(step).normalize().as_tuple().digits in ((1,), (2,), (5,))


def printed(value: float | Decimal, rounding: str = ROUND_HALF_EVEN) -> str:
    """As many digits as fit, with no exponent. Longer than a field only if the integer is."""
    exact = Decimal(value)
    decimals = max(NUMBER_CHARACTERS - len(f"{exact:.0f}") - 1, 0)
    text = f"{exact.scaleb(decimals).to_integral_value(rounding).scaleb(-decimals):f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def _decimal(step: float) -> Decimal:
    return Decimal(f"{step:.12g}")


@lru_cache(maxsize=256)
def _limits(scale: Scale, unit: str) -> Limits | None:
    find = _exact_limits if is_decimal(scale.step) else _symmetric_limits
    for factors in _UNITS[unit]:
        found = [
            find(scale, name, _decimal(scale.step) * Decimal(f)) for name, f in factors.items()
        ]
        usable = [
            each
            for each in found
            if each and each.low < each.high
            if max(len(each.low_text), len(each.high_text)) <= NUMBER_CHARACTERS
        ]
        if usable:
            return max(usable, key=lambda each: each.high - each.low)
    return None


def _exact_limits(scale: Scale, unit: str, step: Decimal) -> Limits | None:
    """Each end moves inwards to a number that can be printed."""
    half = 1 << scale.bits - 1
    low = printed((scale.centre - half) * step, ROUND_CEILING)
    high = printed((scale.centre + half - 1) * step, ROUND_FLOOR)
    return Limits(int(Decimal(low) / step), int(Decimal(high) / step), unit, low, high)


def _symmetric_limits(scale: Scale, unit: str, step: Decimal) -> Limits | None:
    """Symmetric, so that zero stays zero however the ends are rounded."""
    largest = (1 << scale.bits - 1) - 1
    for count in () if scale.centre else range(largest, largest - _MOST_GIVEN_UP, -1):
        low = printed(-count * step)
        if abs(Decimal(low) / step + count) <= _HEADER_ERROR:
            return Limits(-count, count, unit, low, low.lstrip("-"))
    return None
