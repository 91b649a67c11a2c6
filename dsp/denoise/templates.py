"""What each beat is expected to look like: the mean of the other recent beats of its shape.

A beat is never part of its own template, and one that resembles no other has none.
"""

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.dsp.compiled import helper_kernel, kernel
from leadwatch.dsp.denoise import correlation
from leadwatch.dsp.denoise.correlation import BIN_S, BINS, BINS_BEFORE, PART_BINS, PARTS

_KEPT_S = 30.0
_MEMORY_S = 15.0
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
            correlation.draw_outline(
                signal, first + length, times_s[beat] * fs_hz, fs_hz, outlines[beat]
            )
            start = max(int(starts_s[beat] * fs_hz) - first, 0)
            stop = max(int(ends_s[beat] * fs_hz) - first, 0)
            for lead in range(leads):
                is_whole[beat, lead] = is_missing[lead, start:stop].sum() < 0.01 * fs_hz

    say = correlation.lead_weights(outlines)
    sums = np.zeros((3, leads, length))
    for beat in range(len(times_s)):
        if ends_s[beat] < first_s:
            continue
        peers = correlation.peers_of(outlines, is_whole, say, beat)
        if not len(peers):
            continue
        weights, usual = _weigh(outlines, is_whole, times_s, starts_s, ends_s, beat, peers)
        if times_s[beat] > first_s + 1 or first == 0:
            shift_s = times_s[beat] - announced_s[beat]
            shift_s += 0.7 * correlation.lateness_s(outlines[beat], usual)
            shift_s = min(max(shift_s, -_FURTHEST_SHIFT_S), _FURTHEST_SHIFT_S)
            times_s[beat] = announced_s[beat] + shift_s
            correlation.draw_outline(
                signal, first + length, times_s[beat] * fs_hz, fs_hz, outlines[beat]
            )
        end_s = times_s[beat] + _AFTER_S if beat == len(times_s) - 1 else ends_s[beat]
        for index, peer in enumerate(peers):
            lag_s = times_s[peer] - times_s[beat]
            shared_s = max(starts_s[beat], starts_s[peer] - lag_s), min(end_s, ends_s[peer] - lag_s)
            _add_peer(signal, first, fs_hz, times_s[beat], lag_s, shared_s, weights[:, index], sums)
    expected, cover, support = sums[0], sums[1], sums[2]
    for lead in range(leads):
        for at in range(length):
            share = 1 / max(cover[lead, at], _LEAST_COVER)
            expected[lead, at] *= share
            support[lead, at] = share * cover[lead, at] ** 3 / (support[lead, at] + 1e-12)
    return expected, support


@helper_kernel
def _weigh(
    outlines: FloatArray,
    is_whole: FloatArray,
    times_s: FloatArray,
    starts_s: FloatArray,
    ends_s: FloatArray,
    beat: int,
    peers: IntArray,
) -> tuple[FloatArray, FloatArray]:
    """The weights by lead, peer and part, and the outline that they lead one to expect."""
    leads = outlines.shape[1]
    reaches, priors = np.empty((len(peers), PARTS)), np.empty((len(peers), PARTS))
    for index, peer in enumerate(peers):
        recency = np.exp(-abs(times_s[peer] - times_s[beat]) / _MEMORY_S)
        for part in range(PARTS):
            at_s = times_s[peer] + ((part + 0.5) * PART_BINS - BINS_BEFORE) * BIN_S
            reaches[index, part] = recency * (1.0 if starts_s[peer] < at_s < ends_s[peer] else 0.01)
    weights, usual = np.empty((leads, len(peers), PARTS)), np.empty((leads, BINS))
    for lead in range(leads):
        for index, peer in enumerate(peers):
            for part in range(PARTS):
                priors[index, part] = reaches[index, part] * is_whole[peer, lead]
        correlation.favour_the_quiet(
            outlines, beat, lead, peers, priors, weights[lead], usual[lead]
        )
    return weights, usual


@helper_kernel
def _reaches(times_s: FloatArray, now_s: float) -> tuple[FloatArray, FloatArray]:
    """Where each beat starts and ends."""
    starts_s, ends_s = np.empty(len(times_s)), np.empty(len(times_s))
    for beat in range(len(times_s)):
        starts_s[beat], ends_s[beat] = times_s[beat] - _BEFORE_S, times_s[beat] + _AFTER_S
    for beat in range(1, len(times_s)):
        interval_s = times_s[beat] - times_s[beat - 1]
        starts_s[beat] = times_s[beat] - min(_BEFORE_S, _SHARE_BEFORE * interval_s)
        ends_s[beat - 1] = min(ends_s[beat - 1], starts_s[beat])
    if len(times_s):
        ends_s[-1] = min(ends_s[-1], max(now_s - _UNANNOUNCED_S, times_s[-1] + 0.3))
    return starts_s, ends_s


@helper_kernel
def _add_peer(
    signal: FloatArray,
    first: int,
    fs_hz: float,
    beat_s: float,
    lag_s: float,
    span_s: tuple[float, float],
    weights: FloatArray,
    sums: FloatArray,
) -> None:
    """Add the signal `lag_s` away, its weight and its weight squared to the three `sums`."""
    length = sums.shape[2]
    lag = int(np.floor(lag_s * fs_hz))
    taper = _TAPER_S * fs_hz
    rise = max(span_s[0] * fs_hz - taper / 2, 1.0 - lag) - first
    fall = min(span_s[1] * fs_hz + taper / 2, first + length - 3.0 - lag) - first
    start, stop = max(int(np.ceil(rise)), 0), min(int(np.floor(fall)) + 1, length)
    if stop <= start:
        return
    fade = np.empty(stop - start)
    for at in range(len(fade)):
        fade[at] = min(1.0, (start + at - rise) / taper, (fall - start - at) / taper)
    part = PART_BINS * BIN_S * fs_hz
    first_knot = (beat_s - BINS_BEFORE * BIN_S) * fs_hz + part / 2 - first - start
    shares = np.empty(len(fade))
    x = lag_s * fs_hz - lag  # cubic interpolation between samples
    a, b = -x * (x - 1) * (x - 2) / 6, (x + 1) * (x - 1) * (x - 2) / 2
    c, d = -(x + 1) * x * (x - 2) / 2, (x + 1) * x * (x - 1) / 6
    for lead in range(len(weights)):
        done = 0
        for knot in range(PARTS + 1):  # a weight runs straight from knot to knot
            place = first_knot + knot * part
            piece = shares[done:] if knot == PARTS else shares[done : max(int(place) + 1, done)]
            weight = weights[lead, min(knot, PARTS - 1)]
            slope = (weight - weights[lead, max(knot - 1, 0)]) / part
            weight += slope * (done - place)
            for at in range(len(piece)):
                piece[at] = weight + slope * at
            done += len(piece)
        for at in range(len(fade)):
            shares[at] *= fade[at]
        source = signal[lead, first + start + lag - 1 :]
        values, cover, squares = sums[0, lead, start:], sums[1, lead, start:], sums[2, lead, start:]
        for at in range(len(fade)):
            value = a * source[at] + b * source[at + 1] + c * source[at + 2] + d * source[at + 3]
            values[at] += shares[at] * value
        for at in range(len(fade)):
            cover[at] += shares[at]
            squares[at] += shares[at] * shares[at]
