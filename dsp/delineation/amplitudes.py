"""ST levels and the waves' areas, each with its range.

Every level and area is a weighted sum of the complex's steps. The same sum over what each beat
leaves over gives its standard error, and the sum with a border moved gives that border's share.
"""

import math

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray, Records, Singles
from leadwatch.dsp.compiled import brief_kernel, inner_kernel
from leadwatch.dsp.delineation.averaging import LENGTH
from leadwatch.dsp.delineation.borders import P_OFFSET, P_ONSET, QRS_OFFSET, QRS_ONSET, T_OFFSET
from leadwatch.dsp.delineation.conditioning import GRID_HZ
from leadwatch.dsp.delineation.median import MIN_BEATS, Complex
from leadwatch.dsp.sums import dot

VALUE, ERRORS = range(2)  # along the last axis; the errors add in squares to the range
_SUMS = 3
_ZERO_AT = (1.5, 0.5)  # grid samples: the zero level is the mean of the 8 ms before the QRS
# After the sums as found: with the onsets, then the offsets, each moved by its range towards its
# wave, where slopes are steep; then RR, which moves the later ST points up the T wave.
_ONSETS, _OFFSETS, _RR = 1, 2, 3
_MOVES = 3


class Amplitudes:
    """Reads a complex, and the borders found in it, as they are at the time."""

    def __init__(self, beat: Complex, borders: Records, lead_count: int) -> None:
        self._beat, self._borders = beat, borders
        self._weights = np.empty((1 + _MOVES, _SUMS, LENGTH), np.float32)
        self._every_lead, self._figures = np.arange(lead_count), np.empty((lead_count * _SUMS, 2))

    def st_uv(self, rr_s: float, rr_range_s: float) -> list[list[float]]:
        """The level and its range at J, J + RR/16 and J + RR/8, lead after lead.

        The range is NaN for a lead that is off.
        """
        _weigh_steps(self._borders, rr_s * GRID_HZ, rr_range_s * GRID_HZ, False, self._weights)
        self._sum(self._every_lead, 1000.0)
        figures: list[list[float]] = self._figures.tolist()
        return figures

    def areas(self, rows: IntArray) -> FloatArray:
        """By each of these leads, and for P, QRS and T: the area at VALUE, and then its ERRORS."""
        _weigh_steps(self._borders, 0.0, 0.0, True, self._weights)
        return self._sum(rows, 1.0)

    def _sum(self, rows: IntArray, gain: float) -> FloatArray:
        beat = self._beat
        sums = np.empty((len(rows), _SUMS, ERRORS + _MOVES + beat.timing.member_count))
        _sum_steps(beat.means, beat.cuts, rows, self._weights, gain, sums, self._figures)
        return sums


@inner_kernel
def _share(reach: np.float32) -> np.float32:
    """How much of a step is in the level that lies `reach` samples past the step's start."""
    reach = reach if reach > 0 else np.float32(0)
    return reach if reach < 1 else np.float32(1)


@inner_kernel
def _share_so_far(reach: np.float32) -> np.float32:
    """The integral of `_share`."""
    return _share(reach) * (reach - np.float32(0.5) * _share(reach))


@brief_kernel
def _weigh_steps(
    borders: Records, rr: float, rr_range: float, is_area: bool, weights: Singles
) -> None:
    """Each sum is a level, or the area from `start` to `stop`, over the mean of two levels."""
    for move in range(1 + _MOVES):
        on, off = 1.0 * (move == _ONSETS), -1.0 * (move == _OFFSETS)
        onset = borders[QRS_ONSET].at + on * borders[QRS_ONSET].plus_minus
        j = borders[QRS_OFFSET].at + off * borders[QRS_OFFSET].plus_minus
        for row in range(_SUMS):
            one, other = onset - _ZERO_AT[0], onset - _ZERO_AT[1]
            if not is_area:
                start = stop = j + row * (rr + (move == _RR) * rr_range) / 16
            elif row == 0:
                start = one = borders[P_ONSET].at + on * borders[P_ONSET].plus_minus
                stop = other = borders[P_OFFSET].at + off * borders[P_OFFSET].plus_minus
            elif row == 1:
                start, stop = onset, j
            else:
                start, stop = j, borders[T_OFFSET].at + off * borders[T_OFFSET].plus_minus
            half = np.float32((stop - start if is_area else 1.0) / 2)
            for step in range(LENGTH):
                past = np.float32(np.int32(1 - step))
                first, last = np.float32(start) + past, np.float32(stop) + past
                own = _share_so_far(last) - _share_so_far(first) if is_area else _share(first)
                zero = _share(np.float32(one) + past) + _share(np.float32(other) + past)
                weights[move, row, step] = own - half * zero


@brief_kernel
def _sum_steps(
    means: Records,
    cuts: Records,
    rows: IntArray,
    weights: Singles,
    gain: float,
    sums: FloatArray,
    figures: FloatArray,
) -> None:
    """`figures` gets each sum's value and range, times `gain`."""
    for lead in range(len(rows)):
        steps, freedom = means[rows[lead]].steps[:], means[rows[lead]].beat_count - 1
        student = 1.96 + 2.4 / freedom + 4 / (freedom * freedom)  # for a 95 % range
        for row in range(_SUMS):
            own, squares = sums[lead, row], 0.0 if freedom + 1 >= MIN_BEATS else np.nan
            own[VALUE] = dot(steps, weights[0, row], len(steps))
            for source in range(len(own) - ERRORS):
                if source < _MOVES:
                    error = dot(steps, weights[1 + source, row], len(steps)) - own[VALUE]
                else:
                    cut = cuts[rows[lead], source - _MOVES]
                    error = dot(cut.steps[:], weights[0, row], len(steps))
                    error *= student * math.sqrt(cut.weight / freedom)
                own[ERRORS + source] = error
                squares += error * error
            figures[_SUMS * lead + row, 0] = gain * own[VALUE]
            figures[_SUMS * lead + row, 1] = gain * math.sqrt(squares)
