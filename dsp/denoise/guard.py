"""Finds what may be a beat that the detector missed, so that the denoiser leaves it standing.

Electrode motion can look just like a ventricular beat. Whatever the templates do not explain, and
is of a beat's size and speed in half of the leads at once, is therefore kept.
"""

from collections import deque

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray, IntArray
from leadwatch.dsp.compiled import kernel

_FINEST_S, _COARSEST_S = 0.02, 0.25  # a QRS is what lies between the means over these
_HALF_QRS_S = 0.06  # its peaks in different leads lie this far apart
_SPARED_S = 0.06  # on either side of those peaks
_LEAST_SIZE = 0.3  # of the patient's usual QRS
_FLAT = 1e-3  # of that size: a lead that stays within it has no say
_USUAL_BEATS = 15


class Guard:
    """Windows must come in order: it remembers the size of the usual QRS."""

    def __init__(self, fs_hz: float, leads: int) -> None:
        self._fs_hz = fs_hz
        self._halves = tuple(round(s * fs_hz / 2) for s in (_FINEST_S, _COARSEST_S))
        self._half_qrs, self._spared = (round(s * fs_hz) for s in (_HALF_QRS_S, _SPARED_S))
        self._sizes: deque[FloatArray] = deque(maxlen=_USUAL_BEATS)
        self._usual = np.zeros(leads)  # until there is a beat to go by, all may be one

    def possible_beats(
        self, leads: FloatArray, expected: FloatArray, first: int, new_beats_s: list[float]
    ) -> BoolArray:
        """For each sample of a window, whether it may be part of a beat that has no template."""
        peaks = np.rint(np.array(new_beats_s) * self._fs_hz).astype(np.int64) - first
        if len(peaks):
            waves = _quick_waves(leads, *self._halves)
            self._sizes.extend(_largest_near(waves, peaks, self._half_qrs))
            self._usual = np.sort(self._sizes, axis=0)[len(self._sizes) // 2]
        waves = _quick_waves(leads - expected, *self._halves)
        return _in_half_the_leads(waves, _LEAST_SIZE * self._usual, self._half_qrs, self._spared)


@kernel
def _quick_waves(leads: FloatArray, fine: int, coarse: int) -> FloatArray:
    """The size of the mean over `fine` samples to either side, less that over `coarse`."""
    length = leads.shape[1]
    waves, sums = np.empty(leads.shape), np.zeros(length + 1)
    for lead in range(len(leads)):
        for at in range(length):
            sums[at + 1] = sums[at] + leads[lead, at]
        for at in range(length):
            a, b = max(at - fine, 0), min(at + fine + 1, length)
            c, d = max(at - coarse, 0), min(at + coarse + 1, length)
            waves[lead, at] = abs((sums[b] - sums[a]) / (b - a) - (sums[d] - sums[c]) / (d - c))
    return waves


@kernel
def _largest_near(waves: FloatArray, peaks: IntArray, reach: int) -> FloatArray:
    sizes = np.zeros((len(peaks), len(waves)))
    for beat in range(len(peaks)):
        for lead in range(len(waves)):
            for at in range(max(peaks[beat] - reach, 0), min(peaks[beat] + reach, waves.shape[1])):
                sizes[beat, lead] = max(sizes[beat, lead], waves[lead, at])
    return sizes


@kernel
def _in_half_the_leads(waves: FloatArray, least: FloatArray, reach: int, spared: int) -> BoolArray:
    """Where half of the leads that are not flat pass `least` within `reach` of each other."""
    leads, length = waves.shape
    votes, voters = np.zeros(length, np.int64), 0
    for lead in range(leads):
        until, is_live = 0, False
        for at in range(length):
            is_live |= waves[lead, at] > _FLAT * least[lead]
            until = at + reach if waves[lead, at] > least[lead] else until
            votes[at] += at < until
        voters += is_live
    is_kept, done = np.zeros(length, np.bool_), 0
    for at in range(length):
        if 2 * votes[at] >= max(voters, 1):
            stop = at + 1 + spared - reach // 2
            is_kept[max(at - spared - reach // 2, done) : stop] = True
            done = stop
    return is_kept
