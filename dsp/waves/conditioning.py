"""A strip made ready for averaging: at one rate, without hum, and high-passed.

From here on a signal has one row a lead, so that loops over time are contiguous.
"""

import math

import numpy as np

from dsp.arrays import FloatArray
from dsp.compiled import kernel
from dsp.strip import Strip

GRID_HZ = 250.0
HIGH_PASS_HZ = 0.16
_BASELINE_STEP = 25  # grid samples; the baseline is so slow that ten values a second hold it
_HUM_STEP = 250  # grid samples between two readings of the hum's size and phase
_HUM_GUARD_HZ = 2.0  # hum this close to half the sampling rate cannot be told from its image


def conditioned(strip: Strip, fs_hz: float) -> FloatArray:
    """The strip at GRID_HZ; NaN where it is missing or its lead is off."""
    signal = _resampled(np.ascontiguousarray(strip.samples, np.float64), fs_hz / GRID_HZ)
    for window in strip.quality:
        if "off" in window.status:
            start = max(0, round((window.start_s - strip.start_s) * GRID_HZ))
            stop = max(0, round((window.end_s - strip.start_s) * GRID_HZ))
            signal[[status == "off" for status in window.status], start:stop] = np.nan
    _high_pass(signal)
    if strip.mains_hz and strip.mains_hz + _HUM_GUARD_HZ < fs_hz / 2:
        phase = 2 * np.pi * strip.mains_hz / GRID_HZ * np.arange(signal.shape[1])
        _remove_hum(signal, np.cos(phase), np.sin(phase))
    return signal


@kernel
def _resampled(samples: FloatArray, step: float) -> FloatArray:
    """The mean over each grid step, which for a slower source is linear interpolation."""
    count, leads = samples.shape
    signal = np.empty((leads, max(0, int((count - 1) / step) + 1)))
    half = max(step, 1.0) / 2
    for at in range(signal.shape[1]):
        low, high = max(at * step + 0.5 - half, 0.0), min(at * step + 0.5 + half, count)
        first, last = int(low), math.ceil(high) - 1
        first_share = min(first + 1.0, high) - low
        last_share = high - last if last > first else 0.0
        scale = 1 / (high - low)
        for lead in range(leads):
            total = first_share * samples[first, lead] + last_share * samples[last, lead]
            for row in range(first + 1, last):
                total += samples[row, lead]
            signal[lead, at] = total * scale if abs(total) < 1e30 else np.nan
    return signal


@kernel
def _high_pass(signal: FloatArray) -> None:
    """One pole at HIGH_PASS_HZ, forwards and backwards, so that the ST segment is not bent."""
    steps = signal.shape[1] // _BASELINE_STEP
    if steps < 2:
        return
    gain = 1 - math.exp(-2 * math.pi * HIGH_PASS_HZ * _BASELINE_STEP / GRID_HZ)
    baseline = np.empty(steps)
    for lead in range(len(signal)):
        trace = signal[lead]
        for step in range(steps):
            piece, total = trace[step * _BASELINE_STEP :], 0.0
            for at in range(_BASELINE_STEP):
                total += piece[at]
            baseline[step] = total / _BASELINE_STEP
        _smooth_both_ways(baseline, gain)
        for step in range(steps - 1):
            start = step * _BASELINE_STEP + _BASELINE_STEP // 2
            low = 0 if step == 0 else start
            piece = trace[low : len(trace) if step == steps - 2 else start + _BASELINE_STEP]
            slope = (baseline[step + 1] - baseline[step]) / _BASELINE_STEP
            level = baseline[step] + slope * (low - start)
            for at in range(len(piece)):
                piece[at] -= level + slope * at


@kernel
def _smooth_both_ways(values: FloatArray, gain: float) -> None:
    """What the two passes take away. Each starts as a running mean, so that it has no transient."""
    level, seen = 0.0, 0
    for at in range(len(values)):
        if not math.isnan(values[at]):
            seen += 1
            level += max(gain, 1 / seen) * (values[at] - level)
        values[at] = level if seen else np.nan
    for at in range(len(values) - 1, -1, -1):
        if not math.isnan(values[at]):
            level += gain * (values[at] - level)
        values[at] = level


@kernel
def _remove_hum(signal: FloatArray, cosine: FloatArray, sine: FloatArray) -> None:
    """Subtract a sinusoid whose size and phase glide; unlike a notch, it does not ring at a QRS."""
    count = signal.shape[1]
    knots = count // _HUM_STEP + 2
    for lead in range(len(signal)):
        trace, sums = signal[lead], np.zeros((knots, 3))
        for at in range(count):
            if not math.isnan(trace[at]):
                knot, share = at // _HUM_STEP, at % _HUM_STEP / _HUM_STEP
                for side in range(2):
                    weight = share if side else 1 - share
                    sums[knot + side, 0] += weight * trace[at] * cosine[at]
                    sums[knot + side, 1] += weight * trace[at] * sine[at]
                    sums[knot + side, 2] += weight / 2
        for at in range(count):
            knot, share = at // _HUM_STEP, at % _HUM_STEP / _HUM_STEP
            hum, weight = 0.0, 0.0
            for side in range(2):
                part = share if side else 1 - share
                hum += part * (sums[knot + side, 0] * cosine[at] + sums[knot + side, 1] * sine[at])
                weight += part * sums[knot + side, 2]
            trace[at] -= hum / weight
