"""A strip made ready for averaging: at one rate, without mains, and high-passed.

From here on a signal is in single precision with one row a lead, so that loops over time are
contiguous.
"""

import math
from functools import lru_cache

import numpy as np

from leadwatch.dsp.arrays import FloatArray, Records, Singles, record_type
from leadwatch.dsp.compiled import brief_kernel, inner_kernel
from leadwatch.dsp.strip import Strip

GRID_HZ = 250.0
HIGH_PASS_HZ = 0.16
_BASELINE_STEP = 25  # grid samples; the baseline is so slow that ten values a second hold it
_BASELINE_GAIN = 1 - math.exp(-2 * math.pi * HIGH_PASS_HZ * _BASELINE_STEP / GRID_HZ)
_LONGEST_BRIDGE = 3  # grid samples; no wave hides in so short a gap
_LARGEST = 1e15  # single precision could not hold the power of more
_TILE = 64  # grid samples, whose rows of the source stay in the cache from lead to lead
# The source's rows under one grid sample, and their shares. `middle`, the second, has the rest.
_SPAN = record_type(
    **dict.fromkeys(("first", "middle", "last"), np.uint32),
    **dict.fromkeys(("of_first", "of_last", "of_other"), np.float32),
)


def conditioned(strip: Strip, fs_hz: float) -> tuple[Singles, bool]:
    """The strip at GRID_HZ, NaN where it is missing or its lead is off; and whether any is."""
    samples = np.ascontiguousarray(strip.samples, np.float64)
    spans = _spans(len(samples), fs_hz / GRID_HZ)
    signal = np.empty((samples.shape[1], len(spans)), np.float32)
    scratch = np.empty(len(signal) + len(spans) // _BASELINE_STEP)
    if has_gaps := _resample(samples, spans, scratch, signal):
        _mark_gaps(signal)
    _high_pass(signal, scratch)
    strip.remove_mains(signal, GRID_HZ, fs_hz)
    return signal, has_gaps


@lru_cache(maxsize=16)
def _spans(count: int, step: float) -> Records:
    """The mean over each grid step, which for a slower source is linear interpolation."""
    spans = np.empty(max(0, int((count - 1) / step) + 1), _SPAN)
    middles, half = np.arange(len(spans)) * step + 0.5, max(step, 1.0) / 2
    low, high = np.maximum(middles - half, 0.0), np.minimum(middles + half, count)
    first, last = np.floor(low), np.ceil(high) - 1
    spans["first"], spans["last"], spans["of_other"] = first, last, 1 / (high - low)
    spans["middle"] = np.minimum(first + 1, last)
    spans["of_first"] = (np.minimum(first + 1, high) - low) / (high - low)
    spans["of_last"] = (last > first) * (high - last) / (high - low)
    return spans


@brief_kernel
def _resample(samples: FloatArray, spans: Records, zeros: FloatArray, signal: Singles) -> bool:
    """Returns whether any sample is missing or beyond belief.

    Each lead counts from its first value, kept in `zeros`, so that an offset costs no precision.
    """
    for lead in range(len(signal)):
        known = 0
        while known < len(samples) - 1 and not abs(samples[known, lead]) < _LARGEST:
            known += 1
        zeros[lead] = samples[known, lead] if len(spans) else 0.0
    size = 0.0
    for start in range(0, len(spans), _TILE):
        tile = spans[start : start + _TILE]
        for lead in range(len(signal)):
            zero, out = zeros[lead], signal[lead, start:]
            for at in range(len(tile)):
                span = tile[at]
                middle = samples[span.middle, lead]
                mean = middle - zero + span.of_first * (samples[span.first, lead] - middle)
                mean += span.of_last * (samples[span.last, lead] - middle)
                row = np.uint64(span.middle)
                while (row := row + np.uint64(1)) < span.last:
                    mean += span.of_other * (samples[row, lead] - middle)
                out[at] = mean
                size += abs(mean)
    return not size < _LARGEST


def _mark_gaps(signal: Singles) -> None:
    """Draw a line across each lost sample or two, which would else cost a beat its whole wave."""
    signal[~(np.abs(signal) < _LARGEST)] = np.nan
    is_lost = np.isnan(signal)
    for lead in np.flatnonzero(is_lost.any(axis=1) & ~is_lost.all(axis=1)):
        known, lost = np.flatnonzero(~is_lost[lead]), np.flatnonzero(is_lost[lead])
        lost = lost[(lost > known[0]) & (lost < known[-1])]
        after = known.searchsorted(lost)
        blinks = lost[known[after] - known[after - 1] <= _LONGEST_BRIDGE + 1]
        signal[lead, blinks] = np.interp(blinks, known, signal[lead, known])


@brief_kernel
def _high_pass(signal: Singles, baseline: FloatArray) -> None:
    """One pole at HIGH_PASS_HZ, forwards and backwards, so that the ST segment is not bent.

    The first pass starts as a running mean, so that it has no transient.
    """
    steps = signal.shape[1] // _BASELINE_STEP
    for lead in range(len(signal)):
        level, seen = 0.0, 0
        for step in range(steps):
            total = np.float32(0)
            for at in range(_BASELINE_STEP):
                total += signal[lead, step * _BASELINE_STEP + at]
            if not math.isnan(total):
                seen += 1
                level += max(_BASELINE_GAIN, 1 / seen) * (float(total) / _BASELINE_STEP - level)
            baseline[step] = level if seen else np.nan
        stop = signal.shape[1]
        for step in range(steps - 2, -1, -1):
            later = level
            if not math.isnan(baseline[step]):
                level += _BASELINE_GAIN * (baseline[step] - level)
            middle = step * _BASELINE_STEP + _BASELINE_STEP // 2
            start, slope = middle if step else 0, (later - level) / _BASELINE_STEP
            subtract_line(signal[lead, start:stop], level + slope * (start - middle), slope)
            stop = start


@inner_kernel
def subtract_line(piece: Singles, level: float, slope: float) -> None:
    """In place, the line that starts at `level`."""
    for at in range(len(piece)):
        piece[at] -= np.float32(level) + np.float32(slope) * np.float32(np.int32(at))
