"""How large the heart's signal is in each lead, and whether there is a heart at all."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.quality.tracker import TrackedBeat

_REPEATED_DISTANCE = 0.35
_REPEATS_NEEDED, _FAILURE_COST = 3.0, 0.6
_MEMORY_BEATS = 7
_RR_RANGE_S = (0.4, 1.2)  # a slow heart is no harder to see, nor a racing one easier


class HeartSize:
    """Peaks of noise can pass for beats, but they do not repeat: only repeating beats count."""

    def __init__(self, leads: int) -> None:
        self.is_found = False
        self.power = np.full(leads, np.nan)  # in the band
        self._energy = np.zeros(leads)
        self._beats = np.zeros(leads)
        self._rr_s = 0.8
        self._repeats = np.zeros(leads)

    def learn(self, beat: TrackedBeat, live: FloatArray, rr_s: float | None) -> None:
        if not self.is_found:
            # One clear lead is proof enough, however noisy the others are.
            repeats = (beat.distances < _REPEATED_DISTANCE) & (live > 0)
            self._repeats = (self._repeats + np.where(repeats, 1, -_FAILURE_COST)).clip(0)
            self.is_found = bool(self._repeats.max() >= _REPEATS_NEEDED)
        elif min(beat.distances.tolist()) >= _REPEATED_DISTANCE:
            return
        if rr_s is not None:
            self._rr_s += (min(max(rr_s, _RR_RANGE_S[0]), _RR_RANGE_S[1]) - self._rr_s) / 4
        _follow(beat.qrs_energy, live, self._rr_s, self._beats, self._energy, self.power)


@kernel
def _follow(
    new: FloatArray,
    live: FloatArray,
    rr_s: float,
    beats: FloatArray,
    energy: FloatArray,
    power: FloatArray,
) -> None:
    """A running geometric mean, which follows a fall as quickly as a rise."""
    for lead in range(len(new)):
        if live[lead] and new[lead] > 0:
            beats[lead] = min(beats[lead] + 1, _MEMORY_BEATS)
            share = 1 / beats[lead]
            energy[lead] = energy[lead] ** (1 - share) * new[lead] ** share
            power[lead] = energy[lead] / rr_s
