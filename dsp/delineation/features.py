"""What a border finder sees of one wave: the heart vector's motion, pooled over the leads.

No feature depends on the unit, the polarity, the order or the names of the leads, so one finder
serves any set of them.
"""

import math
from dataclasses import dataclass

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.delineation.averaging import BEFORE, LENGTH
from leadwatch.dsp.delineation.conditioning import GRID_HZ
from leadwatch.dsp.delineation.median import Complex
from leadwatch.dsp.delineation.sums import median_of

FEATURES = 19
NOISE = 6  # the row that holds the noise in the wave's slope, on a logarithmic scale
FEWNESS = 14  # the row that falls with the number of leads
_SCALES = 3
_MARGIN = 40  # grid samples around a wave, so that smoothing and lags never leave the array
_FLOOR = 1e-4  # of a wave's peak power: slopes below 1 % of its steepest are all alike
_NOISE_PENALTY = 40.0  # a border lies where the slope's power is about this far below its peak
_BAD_LEAD = 4.0  # a lead with this many times the others' noise power starts to drop out
_EVENNESS = 0.3  # of its own and the usual peak: a quiet lead's say, whatever its size
_LINEAR_BELOW = 0.05  # a feature that is smaller is not compressed
_IRREGULARITY_GAIN = 8  # so that fibrillation comes near 1
_HALF_QRS = 44  # grid samples: 176 ms
_LONGEST_PR = 112  # 448 ms
_EARLIEST_T_END = 0.3  # in seconds for an RR of 1 s, and shorter by the root of a shorter RR


@dataclass(frozen=True, slots=True)
class View:
    """One wave's features at each candidate instant: grid sample `first`, and every `stride`."""

    features: FloatArray
    first: int
    stride: int
    candidates: int  # the columns after these lie outside the wave
    noise: tuple[float, ...] = ()  # for the ranges: see `_describe_noise`


def qrs_view(beat: Complex) -> View:
    start, stop = max(beat.start, BEFORE - _HALF_QRS), min(beat.stop, BEFORE + _HALF_QRS)
    return _view(beat, start, stop, stride=1, columns=2 * _HALF_QRS, rest=start, clock=BEFORE)


def p_view(beat: Complex, qrs_onset: float) -> View:
    stop = round(qrs_onset)
    after_t = stop - round((beat.rr_s - _EARLIEST_T_END * math.sqrt(beat.rr_s)) * GRID_HZ)
    start = min(max(beat.start, stop - _LONGEST_PR, after_t), stop - 4)
    start += (stop - start) % 2
    view = _view(beat, start, stop, stride=2, columns=_LONGEST_PR // 2, rest=stop, clock=stop)
    view.features[-1, : view.candidates] = math.tanh(_IRREGULARITY_GAIN * beat.irregularity)
    return view


def t_view(beat: Complex, qrs_onset: float, qrs_offset: float) -> View:
    start, onset = round(qrs_offset) + 2, round(qrs_onset)
    stop = max(beat.stop, start + 4)
    return _view(
        beat, start, stop, stride=2, columns=(LENGTH - BEFORE) // 2, rest=stop, clock=onset
    )


def _view(
    beat: Complex, start: int, stop: int, *, stride: int, columns: int, rest: int, clock: int
) -> View:
    """`rest` is the end at which the heart is at rest; time runs from the sample `clock`."""
    stop = min(stop, start + columns * stride)
    slopes, noise, traces = _smoothed(beat.steps, beat.noise, beat.independent, start, stop, stride)
    features = np.zeros((FEATURES, columns))
    candidates = (stop - start + stride - 1) // stride
    noise_power = _weigh_leads(slopes, noise, traces)
    _describe_motion(features, slopes, noise_power, stride, candidates, rest > start)
    _describe_time(features, (start - clock) / GRID_HZ, stride, candidates, beat.rr_s)
    return View(features, start, stride, candidates, _describe_noise(slopes, noise_power, traces))


@kernel
def _smoothed(
    steps: FloatArray, noise: FloatArray, rows: IntArray, start: int, stop: int, stride: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """By scale and lead, the wave's slope with all else blanked, and the noise's mean power in it.

    Last comes each lead's noise itself, at the middle scale.
    The scales are about 4, 9 and 18 ms for a stride of 1, and 9, 18 and 37 ms for a stride of 2.
    """
    length = stop - start + 2 * _MARGIN
    slopes, power = np.zeros((_SCALES, len(rows), length)), np.zeros((_SCALES, len(rows)))
    traces = np.empty((len(rows), LENGTH))
    for lead in range(len(rows)):
        wave, left = np.zeros(length), np.zeros(LENGTH)
        for at in range(stop - start):
            wave[_MARGIN + at] = steps[rows[lead], start + at]
        known = 1
        for at in range(LENGTH):
            if abs(at - BEFORE) > _HALF_QRS // 2 and noise[rows[lead], at] != 0:
                left[known] = noise[rows[lead], at]
                known += 1
        for level in range(_SCALES + stride - 1):
            wave, left = _binomial(wave, 1 << level), _binomial(left, 1 << level)
            scale = level - stride + 1
            if scale >= 0:
                total = 0.0
                for at in range(LENGTH):
                    total += left[at] ** 2
                power[scale, lead] = total / known
                for at in range(length):
                    slopes[scale, lead, at] = wave[at]
            if scale == 1:
                for at in range(LENGTH):
                    traces[lead, at] = left[at]
    return slopes, power, traces


@kernel
def _binomial(values: FloatArray, gap: int) -> FloatArray:
    smooth = np.zeros(len(values))
    out, b, c = smooth[2 * gap : len(values) - 2 * gap], values[gap:], values[2 * gap :]
    d, e = values[3 * gap :], values[4 * gap :]
    for at in range(len(out)):
        out[at] = (values[at] + e[at] + 4 * (b[at] + d[at]) + 6 * c[at]) / 16
    return smooth


@kernel
def _weigh_leads(slopes: FloatArray, noise: FloatArray, traces: FloatArray) -> FloatArray:
    """Scale down each lead that is noisy or outsize. Returns the noise's power at each scale."""
    _, leads, length = slopes.shape
    peaks, power = np.zeros(leads), np.zeros(_SCALES)
    usual_noise = median_of(noise[1]) + 1e-60
    for lead in range(leads):
        peak = 0.0
        for at in range(length):
            peak = max(peak, slopes[1, lead, at] ** 2)
        peaks[lead] = peak
    usual = median_of(peaks) + 1e-60
    for lead in range(leads):
        penalty = _NOISE_PENALTY * (1 + noise[1, lead] / (_BAD_LEAD * usual_noise))
        weight = 1 / (penalty * noise[1, lead] + _EVENNESS * (peaks[lead] + usual))
        gain = math.sqrt(weight)
        for scale in range(_SCALES):
            power[scale] += weight * noise[scale, lead]
            for at in range(length):
                slopes[scale, lead, at] *= gain
        for at in range(LENGTH):
            traces[lead, at] *= gain
    return power


@kernel
def _describe_noise(
    slopes: FloatArray, noise: FloatArray, traces: FloatArray
) -> tuple[float, float]:
    """Logarithms of the coarsest noise against the wave, and of the share common to the leads.

    Pooling the leads does not lessen noise that they share.
    """
    coarse = noise[-1] / _largest(_pooled(slopes[-1], slopes[-1], np.int64(0)))
    own, squares = 1e-100, 1e-200
    for one in range(len(traces)):
        for other in range(one + 1):
            product = 0.0
            for at in range(LENGTH):
                product += traces[one, at] * traces[other, at]
            own += product if one == other else 0.0
            squares += product**2 if one == other else 2 * product**2
    return math.log(coarse + _FLOOR / 10) / 4, math.log(squares / own**2)


@kernel
def _pooled(one: FloatArray, other: FloatArray, lag: int | np.int64) -> FloatArray:
    """The scalar product over the leads of `one` now and `other` after `lag`."""
    product = np.zeros(one.shape[1])
    low, high = max(0, -int(lag)), one.shape[1] - max(0, int(lag))
    out = product[low:high]
    for lead in range(len(one)):
        now, then = one[lead, low:], other[lead, low + lag :]
        for at in range(len(out)):
            out[at] += now[at] * then[at]
    return product


@kernel
def _largest(values: FloatArray) -> float:
    peak = 1e-60
    for value in values:
        peak = max(peak, value)
    return peak


@kernel
def _compressed(value: float) -> float:
    return 1.5 * value / math.sqrt(abs(value) + _LINEAR_BELOW)


@kernel
def _describe_motion(
    features: FloatArray,
    slopes: FloatArray,
    noise: FloatArray,
    stride: int,
    candidates: int,
    rest_at_end: bool,
) -> None:
    """Fill rows 0 to 14: speed, noise, heading, and distance from rest."""
    fine, middle, now = slopes[0], slopes[1], np.int64(0)  # a literal would compile twice
    for scale in range(_SCALES):
        power = _pooled(slopes[scale], slopes[scale], now)
        peak = _largest(power)
        floor = noise[scale] / peak + _FLOOR
        for column in range(candidates):
            share = power[_MARGIN + column * stride] / peak
            features[scale, column] = 2 * math.sqrt(share)
            features[3 + scale, column] = 1 + math.log(share + floor) / 4
        if scale < 2:
            features[NOISE + 1 - scale, :candidates] = 1.5 + math.log(floor) / 4

    # Motion along the heading of a nearby instant is linear in the noise, where speed is not.
    power = _pooled(middle, middle, now)
    peak = _largest(power)
    for row, reach in enumerate((-7, -3, 3, 7)):
        along = _pooled(fine, middle, reach * stride)
        for column in range(candidates):
            at = _MARGIN + column * stride
            size = math.sqrt(peak * (power[at + reach * stride] + noise[1] + 0.01 * peak))
            features[8 + row, column] = _compressed(along[at] / size)

    place = np.empty(fine.shape)
    for lead in range(len(fine)):
        level = 0.0
        for step in range(fine.shape[1]):
            at = fine.shape[1] - 1 - step if rest_at_end else step
            level += -fine[lead, at] if rest_at_end else fine[lead, at]
            place[lead, at] = level
    distance, outward = _pooled(place, place, now), _pooled(middle, place, now)
    farthest = _largest(distance)
    for column in range(candidates):
        at = _MARGIN + column * stride
        size = math.sqrt(peak * (distance[at] + 0.01 * farthest))
        features[12, column] = 2 * math.sqrt(distance[at] / farthest)
        features[13, column] = _compressed(outward[at] / size)
        features[FEWNESS, column] = 1 / math.sqrt(len(fine))


@kernel
def _describe_time(
    features: FloatArray, first_s: float, stride: int, candidates: int, rr_s: float
) -> None:
    """Fill rows 15 to 17: that the column is a candidate, its time, and its place in the cycle."""
    for column in range(candidates):
        time_s = first_s + column * stride / GRID_HZ
        since_qrs_s = time_s + rr_s if first_s < 0 else time_s
        features[15, column] = 1.0
        features[16, column] = time_s * 8 / stride
        features[17, column] = 4 * (min(since_qrs_s / math.sqrt(min(rr_s, 2.0)), 0.7) - 0.45)
