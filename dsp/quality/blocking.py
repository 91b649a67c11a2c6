"""A lead whose amplifier is blocked after an overload. It shows nothing, and so has no noise."""

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray
from leadwatch.dsp.quality.bands import NOISE, WANDER

_QUIET = 10 ** (-20 / 10)  # power in the band, over the heart's
_SWEPT = 10 ** (10 / 10)  # that of the slow return from the overload


class Blocking:
    """In a true asystole no lead is swept aside first, or no other lead goes on as before."""

    def __init__(self, leads: int) -> None:
        self._none = self._is_blocked = np.zeros(leads, bool)

    def blocked(self, powers: FloatArray, heart: FloatArray, has_beat: bool) -> BoolArray | None:
        """The leads that are blocked in this window, if any is."""
        if has_beat:
            self._is_blocked = self._none
            return None
        begins = (powers[WANDER] > _SWEPT * heart) & (powers[NOISE] > heart).any()
        self._is_blocked = (self._is_blocked | begins) & (powers[NOISE] < _QUIET * heart)
        return self._is_blocked if self._is_blocked.any() else None
