"""Stretches of time, as arrays with a row of start and end seconds for each, in order and apart."""

import numpy as np
from numpy.typing import ArrayLike

from leadwatch.dsp.arrays import BoolArray, FloatArray

NO_SPANS: FloatArray = np.empty((0, 2))


def merged(spans_s: ArrayLike) -> FloatArray:
    """Any spans, put in order, with those that touch joined."""
    spans = np.asarray(spans_s, float).reshape(-1, 2)
    if len(spans) < 2:
        return spans
    spans = spans[np.argsort(spans[:, 0], kind="stable")]
    reach_s = np.maximum.accumulate(spans[:, 1])
    is_first = np.append(True, spans[1:, 0] > reach_s[:-1])
    return np.column_stack([spans[is_first, 0], reach_s[np.append(is_first[1:], True)]])


def joined(*each: ArrayLike) -> FloatArray:
    return merged(np.concatenate([np.reshape(spans, (-1, 2)) for spans in each]))


def without(spans_s: FloatArray, holes_s: FloatArray) -> FloatArray:
    if not len(spans_s) or not len(holes_s):
        return spans_s
    edges_s = np.union1d(spans_s, holes_s)
    middles_s = (edges_s[:-1] + edges_s[1:]) / 2
    is_left = covers(spans_s, middles_s) & ~covers(holes_s, middles_s)
    return merged(np.column_stack([edges_s[:-1], edges_s[1:]])[is_left])


def covers(spans_s: FloatArray, times_s: ArrayLike) -> BoolArray:
    """Whether each time lies in a span or on its edge."""
    if not len(spans_s):
        return np.zeros(np.shape(times_s), bool)
    times = np.asarray(times_s)
    begun = np.searchsorted(spans_s[:, 0], times, "right")
    return np.asarray(begun > np.searchsorted(spans_s[:, 1], times, "left"))


def overlaps(spans_s: FloatArray, starts_s: ArrayLike, ends_s: ArrayLike) -> BoolArray:
    """Whether some span has more than an edge in common with each stretch."""
    if not len(spans_s):
        return np.zeros(np.shape(starts_s), bool)
    begun = np.searchsorted(spans_s[:, 0], np.asarray(ends_s), "left")
    return np.asarray(begun > np.searchsorted(spans_s[:, 1], np.asarray(starts_s), "right"))


def seconds_within(spans_s: FloatArray, starts_s: ArrayLike, ends_s: ArrayLike) -> FloatArray:
    """How much of each stretch the spans cover."""
    if not len(spans_s):
        return np.zeros(np.shape(starts_s))
    passed_s = np.repeat(np.append(0, np.cumsum(spans_s[:, 1] - spans_s[:, 0])), 2)[1:-1]
    by_end_s = np.interp(np.asarray(ends_s), spans_s.ravel(), passed_s)
    return np.asarray(by_end_s - np.interp(np.asarray(starts_s), spans_s.ravel(), passed_s))


def total_s(spans_s: FloatArray) -> float:
    return float((spans_s[:, 1] - spans_s[:, 0]).sum())
