"""A stretch of signal as the network sees it, and what each of its windows may be called."""

from dataclasses import dataclass

import numpy as np

from leadwatch.dsp.beats.slopes import Slopes
from leadwatch.dsp.beats.state import WORK_HZ

QRS, WIDE, FIBRILLATION, STANDSTILL, FOREIGN, NOISE = range(6)  # as in Chances
STEP_S = 0.25
FIRST_S = 4.0  # a window that is squeezed in time reaches this far back
_SURELY_SEEN_S, _PERHAPS_SEEN_S = (-2.2, -0.18), (-3.9, 0.15)  # from a window's end
_RUN_RR_S, _FLUTTER_RR_S = 0.58, 0.33
_RUN_BEATS, _SHORT_RUN_BEATS = 5, 3


def label(likeliest, *others):
    """Annotations often rule classes out without choosing among the rest."""
    return likeliest << 8 | sum(1 << each for each in {likeliest, *others})


@dataclass
class Stretch:
    """`slopes` is by lead, working sample, and slope or jump. `fold` is None for drawn signals."""

    slopes: np.ndarray
    ends: np.ndarray  # of the labelled windows, in working samples
    labels: np.ndarray
    fold: int | None


def window_ends_s(mv, fs_hz):
    return np.arange(FIRST_S, len(mv) / fs_hz - 0.1, STEP_S)


def slopes_of(mv, fs_hz):
    return Slopes(float(fs_hz), list(range(mv.shape[1]))).push(np.ascontiguousarray(mv, float))


def stretch(mv, fs_hz, labels, fold):
    """`labels` is one label, or one for each of `window_ends_s`, where 0 leaves the window out."""
    ends = np.round(window_ends_s(mv, fs_hz) * WORK_HZ).astype(int)
    labels = np.broadcast_to(labels, ends.shape)
    return Stretch(slopes_of(mv, fs_hz), ends[labels > 0], labels[labels > 0], fold)


def labels_by_beats(ends_s, beats_s, is_ventricular, beatless=0):
    """A label for each window, from the beats in it."""
    runs = np.zeros(len(beats_s) + 1, int)  # the length of the fast ventricular run up to each
    for at in np.flatnonzero(is_ventricular):
        goes_on = at and beats_s[at] - beats_s[at - 1] < _RUN_RR_S
        runs[at] = 1 + (runs[at - 1] if goes_on else 0)
    first, stop = (np.searchsorted(beats_s, ends_s + each) for each in _SURELY_SEEN_S)
    earliest, latest = (np.searchsorted(beats_s, ends_s + each) for each in _PERHAPS_SEEN_S)
    labels = np.where(stop > first, label(QRS), np.where(latest > earliest, 0, beatless))
    counts = np.r_[0, np.cumsum(is_ventricular)]
    for at in np.flatnonzero((counts[latest] - counts[earliest] >= 3) & (stop > first)):
        inside = runs[first[at] : stop[at]]
        seen = np.minimum(inside, np.arange(len(inside)) + 2).max()
        if seen >= _RUN_BEATS or (inside.min() > 1 and len(inside) >= _SHORT_RUN_BEATS):
            is_flutter = np.median(np.diff(beats_s[first[at] : stop[at]])) < _FLUTTER_RR_S
            labels[at] = label(WIDE, FIBRILLATION) if is_flutter else label(WIDE)
        elif runs[earliest[at] : latest[at]].max() >= _SHORT_RUN_BEATS:
            labels[at] = label(QRS, WIDE)
    return labels
