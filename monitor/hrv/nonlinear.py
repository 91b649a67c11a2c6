"""The Poincaré plot's axes, detrended fluctuation and sample entropy.

None of them takes intervals from both sides of one that was left out for neighbours.
"""

import math
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.monitor.holter.tachogram import Tachogram

LEAST_INTERVALS = 100  # for fluctuation and entropy, which scatter too widely with fewer
_BOX_BEATS = range(4, 17)  # Peng's short-term range
_LEAST_BOXES = 16  # of the largest size
_PATTERN_BEATS, _TOLERANCE_SDNN = 2, 0.2  # Richman and Moorman's m and r
_MOST_PATTERNS = 20_000  # pairs grow as the square, so a longer period is thinned evenly
_COMPARED_AT_ONCE = 64


def poincare_ms(tachogram: Tachogram) -> tuple[float, float]:
    """SD1 and SD2: the spread across the line of identity, and along it."""
    earlier_ms, later_ms = tachogram.pairs_ms
    across, along = (later_ms - earlier_ms).std(ddof=1), (later_ms + earlier_ms).std(ddof=1)
    return float(across / math.sqrt(2)), float(along / math.sqrt(2))


def dfa_alpha1(tachogram: Tachogram) -> float | str:
    """Peng et al., Chaos 5:82 (1995), but with a box at every beat. Or why there is none."""
    profile_ms = np.cumsum(tachogram.nn_ms - tachogram.nn_ms.mean())
    rows, unbroken = _runs(tachogram, profile_ms, _BOX_BEATS[-1])
    variances = []
    for beats in _BOX_BEATS:
        boxes = rows[unbroken >= beats, :beats]
        if len(boxes) < _LEAST_BOXES:
            return f"too few runs of {_BOX_BEATS[-1]} normal intervals"
        residuals = boxes @ _detrending(beats)
        variances.append(np.vdot(residuals, residuals) / residuals.size)
    return float(np.polyfit(np.log(_BOX_BEATS), np.log(variances) / 2, 1)[0])


def sample_entropy(tachogram: Tachogram) -> float | str:
    """Richman and Moorman, Am J Physiol 278:H2039 (2000). Or why there is none."""
    rows, unbroken = _runs(tachogram, tachogram.nn_ms, _PATTERN_BEATS + 1)
    patterns = rows[unbroken > _PATTERN_BEATS]
    patterns = patterns[:: math.ceil(len(patterns) / _MOST_PATTERNS) or 1]
    tolerance_ms = _TOLERANCE_SDNN * tachogram.nn_ms.std(ddof=1)
    shorter, longer = _alike_pairs(patterns, float(tolerance_ms))
    return math.log(shorter / longer) if longer else "no pattern of three intervals comes twice"


def _alike_pairs(patterns: FloatArray, tolerance_ms: float) -> tuple[int, int]:
    """How many pairs agree in all but their last interval, and how many in all.

    Once sorted, a pattern can only be like its neighbours. scipy's KDTree is slower at this.
    """
    columns = np.ascontiguousarray(patterns[patterns[:, 0].argsort()].T)
    shorter = longer = 0
    for first in range(0, len(patterns), _COMPARED_AT_ONCE):
        own = columns[:, first : first + _COMPARED_AT_ONCE]
        stop = columns[0].searchsorted(own[0, -1] + tolerance_ms, "right")
        is_near = np.abs(own[:, :, None] - columns[:, None, first:stop]) <= tolerance_ms
        is_alike = np.triu(is_near[:-1].all(axis=0), 1)
        shorter += int(np.count_nonzero(is_alike))
        longer += int(np.count_nonzero(is_alike & is_near[-1]))
    return shorter, longer


def _runs(tachogram: Tachogram, values: FloatArray, length: int) -> tuple[FloatArray, IntArray]:
    """A row of `length` values from each interval on, and how many of them follow one another."""
    rows = np.arange(len(values))
    starts = np.append(rows[~tachogram.follows], len(values))
    unbroken = starts[starts.searchsorted(rows, "right")] - rows
    return sliding_window_view(np.append(values, np.zeros(length - 1)), length), unbroken


@cache
def _detrending(length: int) -> FloatArray:
    """The matrix that takes the best straight line out of a row."""
    line = np.vander(np.arange(length, dtype=float), 2)
    return np.asarray(np.eye(length) - line @ np.linalg.pinv(line))
