"""The filters between the raw signal and the screen. They never feed a measurement."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.signal.design import butterworth, notch
from leadwatch.dsp.signal.filters import Cascade, Differencer, without_one_difference

BANDS = {"monitor": (0.5, 40.0), "st": (0.05, 40.0), "diagnostic": (0.05, 150.0)}
_NOTCH_WIDTH_HZ = 2.0
_HIGHEST_SHARE_OF_FS = 0.49


class DisplayFilter:
    """One of BANDS, with a notch at the mains frequency if that is known."""

    def __init__(self, fs_hz: float, lead_count: int, band: str, mains_hz: float | None) -> None:
        low_hz, high_hz = BANDS[band]
        # First order, as in bedside monitors: a steeper high-pass bends the ST segment more.
        sections = [without_one_difference(butterworth(1, low_hz, "highpass", fs_hz))]
        if high_hz < _HIGHEST_SHARE_OF_FS * fs_hz:
            sections.append(butterworth(4, high_hz, "lowpass", fs_hz))
        if mains_hz is not None and mains_hz < _HIGHEST_SHARE_OF_FS * fs_hz:
            sections.append(notch(mains_hz, _NOTCH_WIDTH_HZ, fs_hz))
        self._differencer = Differencer(lead_count)
        self._cascade = Cascade(np.vstack(sections), lead_count)

    def push(self, block: FloatArray) -> FloatArray:
        """The filtered block; a missing sample stays missing."""
        known = np.array(block, dtype=float, order="C")
        _blank(known, known)
        filtered = self._cascade.filter_in_place(self._differencer.push(known))
        _blank(filtered, known)
        return filtered


@kernel
def _blank(block: FloatArray, like: FloatArray) -> None:
    """NaN wherever `like` is not finite."""
    for at in range(len(block)):
        for lead in range(block.shape[1]):
            if not abs(like[at, lead]) < np.inf:
                block[at, lead] = np.nan
