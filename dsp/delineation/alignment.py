"""Exactly where each beat of the dominant shape lies. Positions are grid samples."""

import math

import numpy as np

from leadwatch.dsp.arrays import IntArray, Records, Singles, record_type
from leadwatch.dsp.compiled import brief_kernel, inner_kernel
from leadwatch.dsp.sums import dot, median_of

_HALF_QRS = 20  # 80 ms
_MAX_CENTRING = 20  # a detector may mark the R wave of one beat and the S wave of the next
_ROUNDS = 3  # the members no longer change
_NEAR = 0.8  # the beats this near the best correlation show how much noise there is
_SCATTER = 4  # a member may have so many times that noise
_TEMPLATE_LAG = 10
_HALF_CUT = _HALF_QRS + _MAX_CENTRING + _TEMPLATE_LAG
_QRS, _CUT = 2 * _HALF_QRS + 1, 2 * _HALF_CUT + 1
_SAME_SHAPE = 0.9  # a correlation above this always counts, and noise lowers the bar
_LEAST_CORRELATION = 0.4
POWERS = record_type(in_qrs=float, outside=float)  # of one lead's slope


def slope_space(beat_count: int, lead_count: int) -> Singles:
    """A row for each beat, and two to work in.

    A beat's leads lie end to end, so that one scalar product covers them all.
    """
    return np.empty((beat_count + 2, lead_count * _CUT), np.float32)


@brief_kernel
def align(
    signal: Singles, rows: IntArray, beats: Records, slopes: Singles, powers: Records
) -> None:
    """Fill in each beat's position and correlation, from these rows of the signal.

    The members make the template; any beat that fits it as well becomes a member too.
    """
    _cut_slopes(signal, rows, beats, slopes, powers)
    _find_centres(beats, slopes, powers[: len(rows)])
    for _ in range(_ROUNDS):
        has_moved = _match_template(beats, slopes, len(rows) * _CUT)
        if not (_choose_members(beats) or has_moved):
            break


@inner_kernel
def _cut_slopes(
    signal: Singles, rows: IntArray, beats: Records, slopes: Singles, powers: Records
) -> None:
    """Slopes around each detection; zero where the signal is missing."""
    for lead in range(len(rows)):
        powers[lead].outside = 0.0
        for beat in range(len(beats)):
            first, cut = round(beats[beat].detection) - _HALF_CUT, slopes[beat, lead * _CUT :]
            for at in range(_CUT):
                cut[at] = 0
            low = max(first, 3)
            x, out = signal[rows[lead], low - 3 :], cut[low - first : _CUT]
            whole = np.float32(0)
            for at in range(min(len(out), len(x) - 6)):
                slope = (x[at + 4] - x[at + 2]) + (x[at + 5] - x[at + 1]) + (x[at + 6] - x[at])
                out[at] = slope = np.float32(0) if math.isnan(slope) else slope
                whole += slope * slope
            qrs = cut[_HALF_CUT - _HALF_QRS :]
            beats[beat].spare = inner = dot(qrs, qrs, _QRS)
            powers[lead].outside += max(float(whole) - inner, 0.0) / len(beats)
        powers[lead].in_qrs = median_of(beats["spare"])


@inner_kernel
def _find_centres(beats: Records, slopes: Singles, powers: Records) -> None:
    """Each beat's centre of slope, which does not depend on the peak that the detector chose.

    Each lead is first scaled by its noise, so that no bad lead decides what the beats look like.
    """
    floor, speed = 0.1 * median_of(powers["in_qrs"]) + 1e-60, slopes[-1]
    for beat in range(len(beats)):
        for at in range(_CUT):
            speed[at] = 0
        for lead in range(len(powers)):
            cut = slopes[beat, lead * _CUT :]
            gain = np.float32(1 / math.sqrt(powers[lead].outside + floor))
            for at in range(_CUT):
                cut[at] *= gain
                speed[at] += cut[at] * cut[at]
        for at in range(_CUT):
            root = math.sqrt(speed[at])
            speed[at] = root * math.sqrt(root)
        centre = _HALF_CUT
        for _ in range(_ROUNDS):
            moment, mass, near = 0.0, 1e-60, speed[centre - _HALF_QRS :]
            for at in range(_QRS):
                moment += (at - _HALF_QRS) * near[at]
                mass += near[at]
            centre += round(moment / mass)
            centre = min(max(centre, _HALF_CUT - _MAX_CENTRING), _HALF_CUT + _MAX_CENTRING)
        beats[beat].centre = centre


@inner_kernel
def _match_template(beats: Records, slopes: Singles, width: int) -> bool:
    """Slide each beat along the members' mean. Returns whether any centre has moved."""
    length, count, has_moved = width - _CUT + _QRS, 1e-60, False
    template, match = slopes[-2, :length], slopes[-1]
    for at in range(length):
        template[at] = 0
    for beat in range(len(beats)):
        if beats[beat].is_member:
            count += 1
            for first in range(0, length, _CUT):
                total, qrs = (
                    template[first:],
                    slopes[beat, first + beats[beat].centre - _HALF_QRS :],
                )
                for at in range(_QRS):
                    total[at] += qrs[at]
    energy = dot(template, template, length) / count**2 + 1e-60
    for beat in range(len(beats)):
        own = beats[beat]
        best = low = max(own.centre - _TEMPLATE_LAG, _HALF_QRS)
        high = min(own.centre + _TEMPLATE_LAG, 2 * _HALF_CUT - _HALF_QRS)
        for centre in range(low, high + 1):
            match[centre] = dot(template, slopes[beat, centre - _HALF_QRS :], length)
            best = centre if match[centre] > match[best] else best
        both = energy
        for first in range(best - _HALF_QRS, width - _HALF_QRS, _CUT):
            qrs = slopes[beat, first:]
            both += dot(qrs, qrs, _QRS)
        has_moved |= best != own.centre
        own.centre, own.correlation = best, 2 * match[best] / count / both
        own.position = round(own.detection) + best - _HALF_CUT
        if low < best < high:
            rise, fall = match[best] - match[best - 1], match[best] - match[best + 1]
            own.position += (rise - fall) / (2 * (rise + fall))
    return has_moved


@inner_kernel
def _choose_members(beats: Records) -> bool:
    """Those that differ from the shape by no more than noise explains. True if that is news."""
    best, has_changed = -1.0, False
    for beat in range(len(beats)):
        best = max(best, beats[beat].correlation)
    for beat in range(len(beats)):
        own = beats[beat]
        own.spare = own.correlation if own.correlation > _NEAR * best else np.nan
    bar = max(min(_SAME_SHAPE, 1 - _SCATTER * (1 - median_of(beats["spare"]))), _LEAST_CORRELATION)
    for beat in range(len(beats)):
        own = beats[beat]
        has_changed |= own.is_member != (own.correlation >= bar)
        own.is_member = own.correlation >= bar
        own.position = own.position if own.is_member else np.nan
    return has_changed
