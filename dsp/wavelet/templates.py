"""What each beat is expected to look like: the mean of the other recent beats of its shape.

A beat is never part of its own template, and one that resembles no other has none.
"""

import numpy as np

from dsp.arrays import FloatArray
from dsp.compiled import kernel
from dsp.wavelet.likeness import BINS, draw_outline, lateness_s, lead_weights, peer_weights

_KEPT_S = 30.0
_MOST_BEATS = 48
_BEFORE_S, _AFTER_S = 0.32, 0.9  # the furthest that a beat reaches
_SHARE_BEFORE = 0.38  # of the interval between two beats belongs to the second
_UNANNOUNCED_S = 0.55  # the newest signal may hold the start of a beat that is not known yet
_TAPER_S = 0.06
_FURTHEST_SHIFT_S = 0.012
_LEAST_COVER = 0.15


class Templates:
    """Holds the recent signal, one row a lead, and its beats."""

    def __init__(self, fs_hz: float, leads: int, window_length: int) -> None:
        self._fs_hz = fs_hz
        self._kept = round(_KEPT_S * fs_hz)
        self._signal = np.zeros((leads, self._kept + 4 * window_length))
        self._origin = 0  # the number of the first sample held
        self._announced_s, self._times_s = np.empty(0), np.empty(0)
        self._outlines = np.empty((0, leads, BINS))
        self._is_whole = np.empty((0, leads))

    def expect(
        self, leads: FloatArray, is_missing: FloatArray, first: int, new_beats_s: list[float]
    ) -> tuple[FloatArray, FloatArray]:
        """The templates laid over a window, and how many beats each of their samples rests on."""
        stop = first + leads.shape[1]
        if stop - self._origin > self._signal.shape[1]:
            dropped = first - self._kept - self._origin
            self._signal[:, :-dropped] = self._signal[:, dropped:]
            self._origin += dropped
        # The oldest part of a window has had a better baseline in the windows before it.
        settled = leads.shape[1] // 3 if first else 0
        at = first - self._origin
        self._signal[:, at + settled : stop - self._origin] = leads[:, settled:]
        self._admit(new_beats_s, (stop - self._kept) / self._fs_hz + _BEFORE_S + _TAPER_S)
        origin_s = self._origin / self._fs_hz
        times_s = self._times_s - origin_s
        expected = _lay_templates(
            self._signal,
            at,
            is_missing,
            self._fs_hz,
            self._announced_s - origin_s,
            times_s,
            self._outlines,
            self._is_whole,
        )
        self._times_s = times_s + origin_s
        return expected

    def _admit(self, new_beats_s: list[float], earliest_s: float) -> None:
        if new_beats_s:
            count, leads = len(new_beats_s), len(self._signal)
            self._announced_s = np.concatenate([self._announced_s, new_beats_s])
            self._times_s = np.concatenate([self._times_s, new_beats_s])
            self._outlines = np.concatenate([self._outlines, np.zeros((count, leads, BINS))])
            self._is_whole = np.concatenate([self._is_whole, np.zeros((count, leads))])
        old = max(int(np.searchsorted(self._times_s, earliest_s)), len(self._times_s) - _MOST_BEATS)
        self._announced_s, self._times_s = self._announced_s[old:], self._times_s[old:]
        self._outlines, self._is_whole = self._outlines[old:], self._is_whole[old:]


@kernel
def _lay_templates(
    signal: FloatArray,
    first: int,
    is_missing: FloatArray,
    fs_hz: float,
    announced_s: FloatArray,
    times_s: FloatArray,
    outlines: FloatArray,
    is_whole: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """Also brings the times, outlines and wholeness of the window's beats up to date."""
    leads, length = is_missing.shape
    first_s, stop_s = first / fs_hz, (first + length) / fs_hz
    starts_s, ends_s = _reaches(times_s, stop_s)
    for beat in range(len(times_s)):
        if times_s[beat] > first_s + 1 or first == 0:
            draw_outline(signal, first + length, times_s[beat] * fs_hz, fs_hz, outlines[beat])
            start = max(int(starts_s[beat] * fs_hz) - first, 0)
            stop = max(int(ends_s[beat] * fs_hz) - first, 0)
            for lead in range(leads):
                is_whole[beat, lead] = is_missing[lead, start:stop].sum() < 0.01 * fs_hz

    say = lead_weights(outlines)
    expected, cover = np.zeros((leads, length)), np.zeros((leads, length))
    support = np.zeros((leads, length))
    for beat in range(len(times_s)):
        if ends_s[beat] < first_s:
            continue
        weights = peer_weights(outlines, times_s, is_whole, say, beat)
        if times_s[beat] > first_s + 1 or first == 0:
            shift_s = times_s[beat] + 0.7 * lateness_s(outlines, weights, beat) - announced_s[beat]
            shift_s = min(max(shift_s, -_FURTHEST_SHIFT_S), _FURTHEST_SHIFT_S)
            times_s[beat] = announced_s[beat] + shift_s
            draw_outline(signal, first + length, times_s[beat] * fs_hz, fs_hz, outlines[beat])
        is_newest = beat == len(times_s) - 1
        own = starts_s[beat], times_s[beat] + _AFTER_S if is_newest else ends_s[beat]
        for peer in range(len(times_s)):
            if weights[peer].sum() > 0:
                lag_s = times_s[peer] - times_s[beat]
                theirs = starts_s[peer] - lag_s, ends_s[peer] - lag_s
                _add_peer(signal, first, fs_hz, lag_s, own, theirs, weights[peer], expected, cover)
        start = max(int(own[0] * fs_hz) - first, 0)
        for lead in range(leads):
            squares = 1e-9
            for peer in range(len(times_s)):
                squares += weights[peer, lead] ** 2
            support[lead, start:] = 1 / squares if squares > 1e-6 else 0.0
    for lead in range(leads):
        for at in range(length):
            expected[lead, at] /= max(cover[lead, at], _LEAST_COVER)
            support[lead, at] *= cover[lead, at]
    return expected, support


@kernel
def _reaches(times_s: FloatArray, now_s: float) -> tuple[FloatArray, FloatArray]:
    """Where each beat starts and ends."""
    starts_s, ends_s = times_s - _BEFORE_S, times_s + _AFTER_S
    for beat in range(1, len(times_s)):
        interval_s = times_s[beat] - times_s[beat - 1]
        starts_s[beat] = times_s[beat] - min(_BEFORE_S, _SHARE_BEFORE * interval_s)
        ends_s[beat - 1] = min(ends_s[beat - 1], starts_s[beat])
    if len(times_s):
        ends_s[-1] = min(ends_s[-1], max(now_s - _UNANNOUNCED_S, times_s[-1] + 0.3))
    return starts_s, ends_s


@kernel
def _add_peer(
    signal: FloatArray,
    first: int,
    fs_hz: float,
    lag_s: float,
    own_s: tuple[float, float],
    theirs_s: tuple[float, float],
    weights: FloatArray,
    expected: FloatArray,
    cover: FloatArray,
) -> None:
    """Add the signal `lag_s` away, by cubic interpolation, as far as both beats reach."""
    length = expected.shape[1]
    lag = int(np.floor(lag_s * fs_hz))
    start_s, end_s = max(own_s[0], theirs_s[0]), min(own_s[1], theirs_s[1])
    taper = _TAPER_S * fs_hz
    rise = max(start_s * fs_hz - taper / 2, 1.0 - lag) - first
    fall = min(end_s * fs_hz + taper / 2, first + length - 3.0 - lag) - first
    start, stop = max(int(np.ceil(rise)), 0), min(int(np.floor(fall)) + 1, length)
    if stop <= start:
        return
    fade = np.empty(stop - start)
    for at in range(len(fade)):
        fade[at] = min(1.0, (start + at - rise) / taper, (fall - start - at) / taper)
    x = lag_s * fs_hz - lag
    a, b = -x * (x - 1) * (x - 2) / 6, (x + 1) * (x - 1) * (x - 2) / 2
    c, d = -(x + 1) * x * (x - 2) / 2, (x + 1) * x * (x - 1) / 6
    for lead in range(len(weights)):
        source, weight = signal[lead, first + start + lag - 1 :], weights[lead]
        sums, covered = expected[lead, start:], cover[lead, start:]
        for at in range(len(fade)):
            value = a * source[at] + b * source[at + 1] + c * source[at + 2] + d * source[at + 3]
            sums[at] += weight * fade[at] * value
        for at in range(len(fade)):
            covered[at] += weight * fade[at]
