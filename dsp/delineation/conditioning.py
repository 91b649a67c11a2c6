"""A strip made ready for averaging: at one rate, without mains, and high-passed.

From here on a signal has one row a lead, so that loops over time are contiguous.
"""

import math

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.delineation.sums import dot
from leadwatch.dsp.strip import Strip

GRID_HZ = 250.0
HIGH_PASS_HZ = 0.16
_BASELINE_STEP = 25  # grid samples; the baseline is so slow that ten values a second hold it
_LONGEST_BRIDGE = 3  # grid samples; no wave hides in so short a gap


def conditioned(strip: Strip, fs_hz: float) -> FloatArray:
    """The strip at GRID_HZ; NaN where it is missing or its lead is off."""
    signal = _resampled(np.ascontiguousarray(strip.samples, np.float64), fs_hz / GRID_HZ)
    _bridge_blinks(signal)
    _high_pass(signal)
    strip.remove_mains(signal, GRID_HZ, fs_hz)
    return signal


@kernel
def _resampled(samples: FloatArray, step: float) -> FloatArray:
    """The mean over each grid step, which for a slower source is linear interpolation."""
    count, leads = samples.shape
    signal = np.empty((leads, max(0, int((count - 1) / step) + 1)))
    half, totals = max(step, 1.0) / 2, np.empty(leads)
    for at in range(signal.shape[1]):
        low, high = max(at * step + 0.5 - half, 0.0), min(at * step + 0.5 + half, count)
        first, last = int(low), math.ceil(high) - 1
        first_share = min(first + 1.0, high) - low
        last_share = high - last if last > first else 0.0
        scale = 1 / (high - low)
        for lead in range(leads):
            totals[lead] = first_share * samples[first, lead] + last_share * samples[last, lead]
        for row in range(first + 1, last):
            for lead in range(leads):
                totals[lead] += samples[row, lead]
        for lead in range(leads):
            signal[lead, at] = totals[lead] * scale if abs(totals[lead]) < 1e30 else np.nan
    return signal


@kernel
def _bridge_blinks(signal: FloatArray) -> None:
    """Draw a line across each lost sample or two, which would else cost a beat its whole wave."""
    for lead in range(len(signal)):
        trace, known = signal[lead], -1
        if not math.isnan(dot(trace, trace)):
            continue
        for at in range(len(trace)):
            if not math.isnan(trace[at]):
                if known >= 0 and at - known <= _LONGEST_BRIDGE + 1:
                    for lost in range(known + 1, at):
                        share = (lost - known) / (at - known)
                        trace[lost] = trace[known] + share * (trace[at] - trace[known])
                known = at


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
