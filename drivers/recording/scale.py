"""Chooses between 16 and 24 bits, and what one stored count stands for."""

import math
from dataclasses import dataclass

import numpy as np

from leadwatch.drivers.stream import StreamInfo
from leadwatch.dsp.arrays import FloatArray

EDF_BITS, BDF_BITS = 16, 24
_USUAL_STEP_MV = {EDF_BITS: 0.001, BDF_BITS: 0.0001}
_HEADROOM = 4  # over the first samples, where the source does not say how far it can swing
_OFF_GRID = 0.01  # of a step


@dataclass(frozen=True)
class Scale:
    bits: int
    step: float  # in the source's unit

    @property
    def missing(self) -> int:
        """The range is symmetric, so that zero stays zero however the header rounds its ends."""
        return -self.largest

    @property
    def largest(self) -> int:
        return (1 << self.bits - 1) - 1

    def encode(self, samples: FloatArray) -> tuple[bytes, int]:
        """One lead after another, and how many samples lay beyond the range."""
        present = np.isfinite(samples.T)
        limit = (self.largest + 2) * self.step
        counts = np.rint(np.where(present, samples.T, 0).clip(-limit, limit) / self.step)
        # A converter's own rail moves up by two counts at most, which is no cause for a warning.
        clipped = np.count_nonzero((counts < self.missing - 1) | (counts > self.largest))
        stored = np.where(present, counts.clip(self.missing + 1, self.largest), self.missing)
        in_bytes = np.ascontiguousarray(stored, "<i4").reshape(-1, 1).view(np.uint8)
        return in_bytes[:, : self.bits // 8].tobytes(), int(clipped)


def choose_scale(info: StreamInfo, first: FloatArray, suffix: str) -> Scale:
    """16 bits if `suffix` allows it and they can hold a signal that begins with `first`."""
    values = first[np.isfinite(first)]
    peak = float(np.abs(values).max(initial=0))
    step = _converter_step(info.step, values)
    is_bounded = step is not None and step == info.step and info.bits is not None
    needed = peak if is_bounded else peak * _HEADROOM

    if info.bits is not None and is_bounded:
        is_narrow = suffix != ".bdf" and info.bits <= EDF_BITS
    else:
        is_narrow = suffix == ".edf" and (info.bits or 0) <= EDF_BITS
    if is_narrow and (step or info.unit == "mV"):
        scale = Scale(EDF_BITS, step or _USUAL_STEP_MV[EDF_BITS])
        if needed <= 2 ** (EDF_BITS - 1) * scale.step * (1 + 1e-9):
            return scale

    if step is None and info.unit == "mV":
        step = _USUAL_STEP_MV[BDF_BITS]
    elif step is None:  # numbers of unknown size: a thousandfold room above, as much detail below
        step = 10.0 ** (math.ceil(math.log10(max(peak, 1e-3))) - 4) if peak else 0.001
    while needed > 2 ** (BDF_BITS - 1) * step * (1 + 1e-9):
        step *= 2
    return Scale(BDF_BITS, step)


def _converter_step(stated: float | None, values: FloatArray) -> float | None:
    """The stated step, or half of it where zero lies between two counts, if the samples agree."""
    for step in (abs(stated), abs(stated) / 2) if stated else ():
        if np.abs(values / step - np.rint(values / step)).max(initial=0) < _OFF_GRID:
            return step
    return None
