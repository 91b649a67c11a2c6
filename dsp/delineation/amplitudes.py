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
from leadwatch.dsp.delineation.median import Complex
from leadwatch.dsp.delineation.sums import dot

VALUE, RANGE, ERRORS = range(3)  # along the last axis; the errors add in squares to the range
_SUMS = 3
_ZERO_AT = (1.5, 0.5)  # grid samples: the zero level is the mean of the 8 ms before the QRS
# After the sums as found: with the onsets, then the offsets, each moved by its range towards its
# wave, where slopes are steep; then RR, which moves the later ST points up the T wave.
_ONSETS, _OFFSETS, _RR = 1, 2, 3
_MOVES = 3


def st_levels(beat: Complex, borders: Records, rr_s: float, rr_range_s: float) -> FloatArray:
    """By live lead, at J, J + RR/16 and J + RR/8, in the source's unit."""
    return _summed(beat, beat.live, borders, rr_s * GRID_HZ, rr_range_s * GRID_HZ, False)


def areas(beat: Complex, borders: Records, rows: IntArray) -> FloatArray:
    """By each of these leads, of P, QRS and T."""
    return _summed(beat, rows, borders, 0.0, 0.0, True)


def _summed(
    beat: Complex, rows: IntArray, borders: Records, rr: float, rr_range: float, is_area: bool
) -> FloatArray:
    weights = np.empty((1 + _MOVES, _SUMS, LENGTH), np.float32)
    sums = np.empty((len(rows), _SUMS, ERRORS + _MOVES + beat.timing.member_count))
    _weigh_steps(borders, rr, rr_range, is_area, weights)
    _sum_steps(beat.means, beat.cuts, rows, weights, sums)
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
    means: Records, cuts: Records, rows: IntArray, weights: Singles, sums: FloatArray
) -> None:
    for lead in range(len(rows)):
        mean = means[rows[lead]]
        steps, freedom = mean.steps[:], mean.beat_count - 1
        student = 1.96 + 2.4 / freedom + 4 / (freedom * freedom)  # for a 95 % range
        for row in range(_SUMS):
            own, squares = sums[lead, row], 0.0
            own[VALUE] = dot(steps, weights[0, row])
            for source in range(len(own) - ERRORS):
                if source < _MOVES:
                    error = dot(steps, weights[1 + source, row]) - own[VALUE]
                else:
                    cut = cuts[rows[lead], source - _MOVES]
                    error = (
                        student
                        * math.sqrt(cut.weight / freedom)
                        * dot(cut.steps[:], weights[0, row])
                    )
                own[ERRORS + source] = error
                squares += error * error
            own[RANGE] = math.sqrt(squares)
