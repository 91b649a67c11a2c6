"""Finds what is not sinus rhythm in a list of RR intervals, where there is no ECG to judge by.

Artefacts follow Lipponen and Tarvainen, J Med Eng Technol 43:173 (2019), whose thresholds grow
with the heart's own variability. They are left out here, as a recording's are, and not replaced.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import binary_dilation, binary_opening, median_filter, percentile_filter

from leadwatch.dsp.arrays import BoolArray, FloatArray

# The paper's constants.
_QUARTILE_DEVIATIONS = 5.2  # holds 99.95 % of a normal distribution
_THRESHOLD_BEATS, _MEDIAN_BEATS = 91, 11
_ECTOPIC_SLOPE, _ECTOPIC_OFFSET = 0.13, 0.17
_FAR_THRESHOLDS = 3
# In a very steady heart the paper's thresholds shrink to the device's rounding.
_LEAST_THRESHOLD = 0.1  # of the usual interval
# Frequent ectopic beats widen them until none is found. Breathing takes no such steps.
_MOST_THRESHOLD = 0.4

_WINDOW_BEATS, _WINDOW_STEP = 48, 8
_PREDICTED_FROM_BEATS = 4
# The median error of that prediction, over the mean interval. Breathing and bigeminy, however
# large, can be predicted.
_FIBRILLATING = 0.07


def artefacts(rr_ms: FloatArray) -> BoolArray:
    """Whether each interval borders an ectopic, a missed or an extra beat."""
    if len(rr_ms) < 3:
        return np.zeros(len(rr_ms), bool)
    usual_ms = median_filter(rr_ms, _MEDIAN_BEATS, mode="mirror")
    off_ms = np.where(rr_ms < usual_ms, 2, 1) * (rr_ms - usual_ms)
    off = off_ms / _threshold_ms(off_ms, usual_ms)
    step_ms = np.diff(rr_ms, prepend=usual_ms[0])
    step = step_ms / _threshold_ms(step_ms, usual_ms)

    # Turned so that each step is a rise: then a long interval and a short one are the same case.
    padded, size = np.pad(step, (1, 2)), np.abs(step)
    before, after, later = (
        np.sign(step) * each for each in (padded[:-3], padded[2:-1], padded[3:])
    )
    is_ectopic = (size > 1) & (np.maximum(before, after) < -_ECTOPIC_SLOPE * size - _ECTOPIC_OFFSET)
    returns = (size > 1) & (np.minimum(after, later) < -1) & (step * off > 0)
    is_bad: BoolArray = is_ectopic | returns | (np.abs(off) > _FAR_THRESHOLDS)
    # Too many missed beats for the thresholds still show against the median.
    is_bad |= np.abs(np.log2(rr_ms / usual_ms)) > 0.8
    # An ectopic step lies between two intervals, and an early beat also begins the next one.
    is_early = is_bad & (rr_ms < usual_ms)
    is_bad[:-1] |= is_ectopic[1:]
    is_bad[1:] |= is_early[:-1]
    return is_bad


def _threshold_ms(values_ms: FloatArray, usual_ms: FloatArray) -> FloatArray:
    size = min(_THRESHOLD_BEATS, len(values_ms))
    low, high = (percentile_filter(values_ms, share, size, mode="mirror") for share in (25, 75))
    threshold_ms = _QUARTILE_DEVIATIONS * (high - low) / 2
    return np.asarray(
        np.clip(threshold_ms, _LEAST_THRESHOLD * usual_ms, _MOST_THRESHOLD * usual_ms)
    )


def irregular(rr_ms: FloatArray) -> BoolArray:
    """Whether each interval lies in a stretch as irregular as atrial fibrillation."""
    if len(rr_ms) < _WINDOW_BEATS:
        return np.zeros(len(rr_ms), bool)
    windows = sliding_window_view(rr_ms, _WINDOW_BEATS)[::_WINDOW_STEP]
    parts = np.array_split(windows, -(-len(windows) // 4096))  # bounds the memory
    is_irregular = np.concatenate([_unpredictability(part) for part in parts]) > _FIBRILLATING
    middles = (np.arange(len(rr_ms)) - (_WINDOW_BEATS - _WINDOW_STEP) // 2) // _WINDOW_STEP
    is_inside = is_irregular[np.clip(middles, 0, len(windows) - 1)]
    lasting = binary_opening(is_inside, np.ones(_WINDOW_BEATS))
    return np.asarray(binary_dilation(lasting, np.ones(_WINDOW_BEATS + 1)))


def _unpredictability(windows_ms: FloatArray) -> FloatArray:
    relative = windows_ms / np.median(windows_ms, axis=1, keepdims=True) - 1
    relative = np.clip(relative, -0.5, 0.5)  # or one missed beat would steer the fit
    runs = sliding_window_view(relative, _PREDICTED_FROM_BEATS + 1, axis=1)
    past, present = runs[..., :-1], runs[..., -1:]
    across = past.transpose(0, 2, 1)
    weights = np.linalg.solve(across @ past + 1e-9 * np.eye(past.shape[2]), across @ present)
    # A few large ectopic steps spoil the fit, and then the last interval predicts better.
    errors = np.abs([present - past @ weights, present - past[..., -1:]])
    return np.asarray(np.median(errors[..., 0], axis=2).min(axis=0))
