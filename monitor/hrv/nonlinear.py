"""The Poincaré plot's axes, detrended fluctuation and sample entropy.

None of them takes intervals from both sides of one that was left out for neighbours.
"""

import math
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial import KDTree

from leadwatch.dsp.arrays import FloatArray
from leadwatch.monitor.holter.tachogram import Tachogram

LEAST_INTERVALS = 100  # for fluctuation and entropy, which scatter too widely with fewer
_BOX_BEATS = range(4, 17)  # Peng's short-term range
_LEAST_BOXES = 16  # of the largest size
_PATTERN_BEATS, _TOLERANCE_SDNN = 2, 0.2  # Richman and Moorman's m and r
_MOST_PATTERNS = 20_000  # pairs grow as the square, and this many give the entropy within 1 %


def poincare_ms(tachogram: Tachogram) -> tuple[float, float]:
    """SD1 and SD2: the spread across the line of identity, and along it."""
    earlier_ms, later_ms = tachogram.pairs_ms
    across, along = (later_ms - earlier_ms).std(ddof=1), (later_ms + earlier_ms).std(ddof=1)
    return float(across / math.sqrt(2)), float(along / math.sqrt(2))


def dfa_alpha1(tachogram: Tachogram) -> float | str:
    """Peng et al., Chaos 5:82 (1995), but with a box at every beat. Or why there is none."""
    profile_ms = np.cumsum(tachogram.nn_ms - tachogram.nn_ms.mean())
    variances = []
    for beats in _BOX_BEATS:
        boxes = _unbroken(tachogram, profile_ms, beats)
        if len(boxes) < _LEAST_BOXES:
            return f"too few runs of {_BOX_BEATS[-1]} normal intervals"
        residuals = boxes @ _detrending(beats)
        variances.append(np.vdot(residuals, residuals) / residuals.size)
    return float(np.polyfit(np.log(_BOX_BEATS), np.log(variances) / 2, 1)[0])


def sample_entropy(tachogram: Tachogram) -> float | str:
    """Richman and Moorman, Am J Physiol 278:H2039 (2000). Or why there is none."""
    patterns = _unbroken(tachogram, tachogram.nn_ms, _PATTERN_BEATS + 1)
    patterns = patterns[:: math.ceil(len(patterns) / _MOST_PATTERNS) or 1]
    tolerance_ms = _TOLERANCE_SDNN * tachogram.nn_ms.std(ddof=1)
    shorter, longer = (
        tree.count_neighbors(tree, tolerance_ms, p=math.inf) - len(patterns)
        for tree in (KDTree(patterns[:, :-1]), KDTree(patterns))
    )
    return math.log(shorter / longer) if longer else "no pattern of three intervals comes twice"


def _unbroken(tachogram: Tachogram, values: FloatArray, length: int) -> FloatArray:
    """A row of `values` for each run of `length` intervals that follow one another."""
    breaks = np.cumsum(~tachogram.follows)
    is_unbroken = breaks[length - 1 :] == breaks[: 1 - length]
    return np.asarray(sliding_window_view(values, length)[is_unbroken])


@cache
def _detrending(length: int) -> FloatArray:
    """The matrix that takes the best straight line out of a row."""
    line = np.vander(np.arange(length, dtype=float), 2)
    return np.asarray(np.eye(length) - line @ np.linalg.pinv(line))
