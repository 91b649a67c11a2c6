"""What a border finder sees of one wave: the heart vector's motion, pooled over the leads.

No feature depends on the unit, the polarity, the order or the names of the leads, so one finder
serves any set of them.
"""

import math

import numpy as np

from leadwatch.dsp.arrays import IntArray, Record, Records, Singles, record_type
from leadwatch.dsp.compiled import inner_kernel
from leadwatch.dsp.delineation.averaging import BEFORE, LENGTH
from leadwatch.dsp.delineation.beats import Timing
from leadwatch.dsp.delineation.conditioning import GRID_HZ
from leadwatch.dsp.sums import dot, median_of

QRS, P, T = range(3)
FEATURES = 19
ROWS, COLUMNS = 25, 96  # room for a network's widest layer and its bias, and for the longest wave
# The first row of each kind of feature, after those of speed.
_LOG_SPEED, _NOISE, _HEADING, _DISTANCE = 3, 6, 8, 12
_FEWNESS, _IS_CANDIDATE, _TIME, _PHASE, _IRREGULARITY = range(14, FEATURES)
_SCALES = 3
_LEVELS = _SCALES + 2  # unsmoothed, then at about 4, 9, 18 and 37 ms; a wave uses three in a row
_MARGIN = 40  # grid samples around a wave, so that smoothing and lags never leave the array
_EDGE = 16  # of that margin, which the longest lag needs
_FLOOR = 1e-4  # of a wave's peak power: slopes below 1 % of its steepest are all alike
_NOISE_PENALTY = 40.0  # a border lies where the slope's power is about this far below its peak
_BAD_LEAD = 4.0  # a lead with this many times the others' noise power starts to drop out
_EVENNESS = 0.3  # of its own and the usual peak: a quiet lead's say, whatever its size
_LINEAR_BELOW = np.float32(0.05)  # a feature that is smaller is not compressed
_IRREGULARITY_GAIN = 8  # so that fibrillation comes near 1
_HALF_QRS = 44  # grid samples: 176 ms
_LONGEST_PR = 112  # 448 ms
_EARLIEST_T_END = 0.3  # in seconds for an RR of 1 s, and shorter by the root of a shorter RR

# The scalar products over the leads, each of one curve now and another so many columns later.
_FINE, _MIDDLE, _COARSE, _PLACE = range(4)
_ALONG, _OUTWARD = 4, 8
_PRODUCTS = np.array(
    [
        *((curve, curve, 0) for curve in (_FINE, _MIDDLE, _COARSE, _PLACE)),
        *((_FINE, _MIDDLE, reach) for reach in (-7, -3, 3, 7)),
        (_MIDDLE, _PLACE, 0),
    ]
)
MOTION = record_type(  # of one lead
    noise=(np.float32, (_LEVELS + 1, LENGTH)),  # that of the complex outside its QRS, by level
    slopes=(np.float32, (_LEVELS + 1, LENGTH)),  # of the wave with all else blanked, by level
    noise_powers=(float, _LEVELS),
    peak=float,  # the power of the wave's steepest slope, at the middle scale
    noise_power=float,  # at that scale
    weight=float,
)
# One wave's features at each candidate instant: grid sample `first`, and every `stride`.
VIEW = record_type(
    features=(np.float32, (ROWS, COLUMNS)),
    pooled=(np.float32, (len(_PRODUCTS), LENGTH)),
    peaks=(float, _PLACE + 1),  # of the first products
    noise_powers=(float, _SCALES),
    first=int,
    length=int,  # in grid samples
    stride=int,
    candidates=int,  # the columns after these lie outside the wave
    columns=int,  # as many as this wave's finder was fitted with
    first_s=float,  # from the QRS
    rr_s=float,
    irregularity=float,
    # For the ranges:
    noise=(float, _SCALES),  # against the wave's slope, on a logarithmic scale
    shared_noise=float,  # the logarithm of the share that is common to the leads
    fewness=float,  # falls with the number of leads
)


@inner_kernel
def frame(view: Record, wave: int, timing: Timing, qrs_onset: float, qrs_offset: float) -> None:
    """Say where to look. Then come `smooth_wave`, `pool`, `pool_noise` and `describe`."""
    rr_s, clock, irregularity = timing.rr_s, round(qrs_onset), 0.0
    if wave == QRS:
        start, stop = max(timing.start, BEFORE - _HALF_QRS), min(timing.stop, BEFORE + _HALF_QRS)
        clock, stride, room = BEFORE, 1, 2 * _HALF_QRS
    elif wave == P:
        stop, stride, room = clock, 2, _LONGEST_PR
        after_t = stop - round((rr_s - _EARLIEST_T_END * math.sqrt(rr_s)) * GRID_HZ)
        start = min(max(max(timing.start, stop - room), after_t), stop - 4)
        start += (stop - start) % 2
        irregularity = math.tanh(_IRREGULARITY_GAIN * timing.irregularity)
    else:
        start, stride, room = round(qrs_offset) + 2, 2, LENGTH - BEFORE
        stop = min(max(timing.stop, start + 4), start + room)
    view.first, view.length, view.stride = start, stop - start, stride
    view.candidates, view.columns = (stop - start + stride - 1) // stride, room // stride
    view.first_s, view.rr_s, view.irregularity = (start - clock) / GRID_HZ, rr_s, irregularity


@inner_kernel
def _smooth(levels: Singles) -> None:
    """Each row from the one before, by a binomial filter with twice the gaps."""
    for level in range(1, _LEVELS):
        gap, x = 1 << (level - 1), levels[level - 1]
        b, c, d, e, out = (
            x[gap:],
            x[2 * gap :],
            x[3 * gap :],
            x[4 * gap :],
            levels[level, 2 * gap :],
        )
        for at in range(len(e)):
            near = np.float32(4 / 16) * (b[at] + d[at]) + np.float32(6 / 16) * c[at]
            out[at] = np.float32(1 / 16) * (x[at] + e[at]) + near


@inner_kernel
def _largest(values: Singles) -> float:
    """The greatest size among them."""
    peak = np.float32(1e-30)
    for at in range(len(values)):
        peak = abs(values[at]) if abs(values[at]) > peak else peak
    return float(np.float64(peak))


@inner_kernel
def smooth_noise(means: Records, rows: IntArray, leads: Records) -> None:
    """Once for a complex. `leads` has a MOTION for each of `rows`."""
    for lead in range(len(rows)):
        levels, noise, known = leads[lead].noise, means[rows[lead]].noise, 1
        for at in range(LENGTH):
            levels[0, at] = 0
        for at in range(LENGTH):
            if abs(at - BEFORE) > _HALF_QRS // 2 and noise[at] != 0:
                levels[0, known] = noise[at]
                known += 1
        _smooth(levels)
        for level in range(1, _LEVELS):
            leads[lead].noise_powers[level] = dot(levels[level], levels[level], LENGTH) / known


@inner_kernel
def smooth_wave(view: Record, means: Records, rows: IntArray, leads: Records) -> None:
    """Leave each lead's four curves in its slopes, from row `stride` on.

    The place is counted from the end at which the heart is at rest: before a QRS, after P and T.
    """
    stride, reach = view.stride, view.length + 2 * (_MARGIN - _EDGE)
    for lead in range(len(rows)):
        own, steps = leads[lead], means[rows[lead]].steps[view.first :]
        slopes = own.slopes
        for at in range(LENGTH):
            slopes[0, at] = 0
        for at in range(view.length):
            slopes[0, _MARGIN + at] = steps[at]
        _smooth(slopes)
        fine, place, level = slopes[stride, _EDGE:], slopes[stride + _PLACE, _EDGE:], np.float32(0)
        for at in range(reach):
            level += fine[at]
            place[at] = level
        for at in range(reach if stride > 1 else 0):
            place[at] -= level + fine[at]
        peak = _largest(slopes[stride + _MIDDLE, _EDGE : _EDGE + reach])
        own.peak, own.noise_power = peak * peak, own.noise_powers[stride + _MIDDLE]


@inner_kernel
def pool(view: Record, leads: Records) -> None:
    """Sum the products over the leads, with less weight on each that is noisy or outsize."""
    usual, usual_noise = median_of(leads["peak"]), median_of(leads["noise_power"]) + 1e-60
    for lead in range(len(leads)):
        own = leads[lead]
        penalty = _NOISE_PENALTY * (1 + own.noise_power / (_BAD_LEAD * usual_noise))
        own.weight = 1 / (penalty * own.noise_power + _EVENNESS * (own.peak + usual) + 1e-30)
    for product in range(len(_PRODUCTS)):
        one, other = view.stride + _PRODUCTS[product, 0], view.stride + _PRODUCTS[product, 1]
        out, lag = view.pooled[product, _EDGE:], _PRODUCTS[product, 2] * view.stride
        for at in range(LENGTH - 2 * _EDGE):
            out[at] = 0
        for lead in range(len(leads)):
            slopes, weight = leads[lead].slopes, np.float32(leads[lead].weight)
            now, then = slopes[one, _EDGE:], slopes[other, _EDGE + lag :]
            for at in range(LENGTH - 2 * _EDGE):
                out[at] += weight * now[at] * then[at]
        if product <= _PLACE:
            view.peaks[product] = _largest(out[: view.length + 2 * (_MARGIN - _EDGE)])


@inner_kernel
def pool_noise(view: Record, leads: Records) -> None:
    """Pooling the leads does not lessen noise that they share, so that share is found too."""
    for scale in range(_SCALES):
        power = 0.0
        for lead in range(len(leads)):
            power += leads[lead].weight * leads[lead].noise_powers[view.stride + scale]
        view.noise_powers[scale], share = power, power / view.peaks[scale]
        if scale == _COARSE:
            view.noise[scale] = math.log(share + _FLOOR / 10) / 4
        else:
            view.noise[scale] = 1.5 + math.log(share + _FLOOR) / 4
    total, squares, level = 1e-100, 1e-200, view.stride + _MIDDLE
    for one in range(len(leads)):
        for other in range(one + 1):
            product = dot(leads[one].noise[level], leads[other].noise[level], LENGTH)
            square = leads[one].weight * leads[other].weight * product * product
            total += leads[one].weight * product if one == other else 0.0
            squares += square if one == other else 2 * square
    view.shared_noise, view.fewness = math.log(squares / (total * total)), 1 / math.sqrt(len(leads))


@inner_kernel
def describe(view: Record) -> None:
    """Fill in the features: speed, heading and distance from rest; then noise and time."""
    features, pooled, stride, peaks = view.features, view.pooled, view.stride, view.peaks
    for row in range(ROWS):
        for column in range(COLUMNS):
            features[row, column] = row == ROWS - 1
    for curve in range(_PLACE + 1):
        power, gain = pooled[curve, _MARGIN:], np.float32(1 / peaks[curve])
        out = features[_DISTANCE if curve == _PLACE else curve]
        for column in range(view.candidates):
            out[column] = np.float32(2) * math.sqrt(gain * power[np.uint64(column * stride)])
    for scale in range(_SCALES):
        floor = np.float32(view.noise_powers[scale] / peaks[scale] + _FLOOR)
        for column in range(view.candidates):
            root = np.float32(0.5) * features[scale, column]
            features[_LOG_SPEED + scale, column] = 1 + math.log(root * root + floor) / 4

    # Motion along the heading of a nearby instant is linear in the noise, where speed is not.
    gain = np.float32(1 / math.sqrt(peaks[_MIDDLE]))
    for product in range(_ALONG, _OUTWARD + 1):
        other, is_along = _PRODUCTS[product, 1], product < _OUTWARD
        motion = pooled[product, _MARGIN:]
        power = pooled[other, _MARGIN + _PRODUCTS[product, 2] * stride :]
        floor = np.float32(is_along * view.noise_powers[_MIDDLE] + 0.01 * peaks[other])
        out = features[_HEADING + product - _ALONG if is_along else _DISTANCE + 1]
        for column in range(view.candidates):
            at = np.uint64(column * stride)
            value = gain * motion[at] / math.sqrt(power[at] + floor)
            out[column] = np.float32(1.5) * value / math.sqrt(abs(value) + _LINEAR_BELOW)

    fine, middle, pace = view.noise[_FINE], view.noise[_MIDDLE], 1 / math.sqrt(min(view.rr_s, 2.0))
    for column in range(view.candidates):
        time_s = view.first_s + column * stride / GRID_HZ
        since_qrs_s = time_s + view.rr_s if view.first_s < 0 else time_s
        features[_NOISE, column], features[_NOISE + 1, column] = middle, fine
        features[_FEWNESS, column], features[_IS_CANDIDATE, column] = view.fewness, 1
        features[_TIME, column] = time_s * 8 / stride
        features[_PHASE, column] = 4 * (min(since_qrs_s * pace, 0.7) - 0.45)
        features[_IRREGULARITY, column] = view.irregularity
