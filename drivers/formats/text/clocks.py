"""Learns the pace and the steadiness of a column of times or sample numbers."""

import math
from dataclasses import dataclass

import numpy as np

from leadwatch.dsp.arrays import FloatArray

DAY_S = 86400.0
_UINT32 = 2.0**32  # a device's count of microseconds starts again after 72 minutes
_PIECES = 16
_MIN_BURSTS = 6
_MAX_BURST_SAMPLES = 512
_HICCUP = 100  # times shorter than a wait, or more


@dataclass(frozen=True, kw_only=True)
class Clock:
    """All in the column's own unit."""

    column: int
    period: float  # from one sample to the next
    error: float  # of `period`, as a share of it
    resolution: float  # the last digit that is printed
    jitter: float  # how far stamps stray that tell when samples arrived; else 0
    wrap: float = 0.0  # where it starts again, if it does
    is_counter: bool = False


def steps_of(stamps: FloatArray, wrap: float, is_counter: bool) -> FloatArray:
    steps = np.diff(stamps)
    steps[(steps > -_UINT32) & (steps < -0.99 * _UINT32)] += _UINT32
    if wrap:
        # A time of day may also go back a little: an hour, when summer time ends.
        steps[steps < (0 if is_counter else -wrap / 12)] += wrap
    return steps


def fit_counter(column: int, stamps: FloatArray) -> Clock | None:
    """For whole numbers that go up by one, or that go round and round in equal steps."""
    stamps = stamps[np.isfinite(stamps)]
    if len(stamps) < 3 or (stamps != np.rint(stamps)).any():
        return None
    steps = np.diff(stamps)
    step = float(np.median(steps))
    before, after = stamps[:-1][steps < 0], stamps[1:][steps < 0]
    wrap = float(np.median(before) - np.median(after)) + step if len(before) else 0.0
    if wrap < 8 or np.mean(before - after + step == wrap) < 0.5:
        wrap = 0.0
    if step != 1 and not (step == 2 and wrap):
        return None
    steps = steps_of(stamps, wrap, is_counter=True)
    # Milliseconds of a loop that takes a little more than one also go up by one, but often by two.
    if np.mean(steps == step) < 0.97:
        return None
    return Clock(
        column=column, period=step, error=0, resolution=0, jitter=0, wrap=wrap, is_counter=True
    )


def fit_clock(
    column: int, stamps: FloatArray, is_time_of_day: bool, min_steps: int
) -> Clock | None:
    """For times that may be rounded, shared by a packet, late, or broken by gaps."""
    rows = np.flatnonzero(np.isfinite(stamps))
    wrap = DAY_S if is_time_of_day else 0.0
    steps = steps_of(stamps[rows], wrap, is_counter=False)
    moves = np.flatnonzero(steps)
    if len(moves) < min_steps or np.mean(steps[moves] > 0) < 0.9:
        return None
    # From one new stamp to the next; the first may be in the middle of its packet.
    spans, counts = steps[moves][1:], np.diff(rows[moves + 1]).astype(float)
    bursts = _whole_bursts(spans, counts)
    spans, counts = bursts or (spans, counts)
    period = _typical_period(spans, counts)
    if not period > 0:
        return None
    resolution = _resolution(stamps[rows], period * counts.max())
    excess = spans - counts * period
    early = -excess[excess < -max(period / 2, 1.1 * resolution)]
    is_jittery = len(early) >= max(3, len(spans) / 500)
    jitter = float(np.percentile(early, 90)) if is_jittery else 0.0
    if bursts:
        jitter = max(jitter, period)
    steady = np.abs(excess) <= max(period / 2, 1.5 * resolution, 8 * jitter)
    if jitter:  # a stall and the burst that makes up for it belong together
        steady |= np.abs(excess) < 50 * period
    if steady.mean() < 0.5:
        steady[:] = True
    span, count = _pooled(spans[steady], counts[steady], max(resolution, jitter))
    if not span > 0:
        return None
    return Clock(
        column=column,
        period=span / count,
        error=max(resolution if np.ptp(excess[steady]) > resolution / 2 else 0, jitter) / span,
        resolution=resolution,
        jitter=jitter,
        wrap=wrap,
    )


def _whole_bursts(spans: FloatArray, counts: FloatArray) -> tuple[FloatArray, FloatArray] | None:
    """Where most of the time goes in waits between bursts, each wait joined to its burst."""
    each = spans / counts
    usual = float(np.median(each))
    waits = np.flatnonzero(each > 5 * usual)
    if usual <= 0 or len(waits) < _MIN_BURSTS:
        return None
    # A program that stamps as fast as it can has hiccups inside a burst too.
    waits = waits[spans[waits] > np.percentile(spans[waits], 90, method="lower") / _HICCUP]
    if len(waits) < _MIN_BURSTS:
        return None
    whole_spans, whole_counts = (np.add.reduceat(part, waits)[:-1] for part in (spans, counts))
    fewest, most = np.percentile(whole_counts, (25, 75))
    is_regular = fewest >= _MIN_BURSTS and most <= 1.25 * fewest
    if _are_whole_multiples(each, usual) and not _is_power_of_ten(usual) and not is_regular:
        return None  # an exact clock with many gaps
    is_waiting = np.median(spans[waits]) > np.median(whole_spans) / 2
    is_short = most <= _MAX_BURST_SAMPLES
    return (whole_spans, whole_counts) if is_waiting and is_short else None


def _typical_period(spans: FloatArray, counts: FloatArray) -> float:
    """The median over stretches short enough that most have no gap."""
    size = int(np.clip(len(spans) // _PIECES, 1, 128))
    starts = np.arange(0, len(spans), size)
    period = float(np.median(np.add.reduceat(spans, starts) / np.add.reduceat(counts, starts)))
    # An exact clock that often loses samples has gaps in most stretches, but is never early.
    each = spans / counts
    usual = float(np.median(each))
    is_plausible = period < 1.3 * usual or not _is_power_of_ten(usual)
    is_exact = 0 < usual < period and is_plausible and _are_whole_multiples(each, usual)
    return usual if is_exact else period


def _are_whole_multiples(steps: FloatArray, usual: float) -> bool:
    ratios = steps / usual
    return bool(np.mean(np.abs(ratios - np.maximum(np.rint(ratios), 1)) < 0.01) > 0.998)


def _is_power_of_ten(step: float) -> bool:
    """Such a step may be no period, but only the last digit that the stamps have."""
    return step > 0 and abs(math.remainder(math.log10(step), 1)) < 0.01


def _pooled(spans: FloatArray, counts: FloatArray, noise: float) -> tuple[float, float]:
    """The totals, without stretches at another pace, such as a buffer emptied at the start."""
    starts = np.arange(0, len(spans), -(-len(spans) // _PIECES))
    spans, counts = np.add.reduceat(spans, starts), np.add.reduceat(counts, starts)
    expected = counts * np.sort(spans / counts)[len(spans) // 2]
    usual = np.abs(spans - expected) <= 0.02 * np.abs(expected) + 4 * noise
    return float(spans[usual].sum()), float(counts[usual].sum())


def _resolution(stamps: FloatArray, longest_step: float) -> float:
    """The largest power of ten of which the later stamps are all multiples."""
    later = stamps[len(stamps) // 2 :][-2000:]
    top = int(np.ceil(np.log10(longest_step)))
    for resolution in 10.0 ** np.arange(top, top - 6, -1):
        scaled = later / resolution
        if np.mean(np.abs(scaled - np.rint(scaled)) < 0.01) > 0.98 and np.ptp(scaled) >= 0.9:
            return float(resolution)
    return 0.0
