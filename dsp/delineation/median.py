"""The median complex: the typical beat of a strip's dominant shape."""

from functools import lru_cache

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray, IntArray, Records, Singles
from leadwatch.dsp.compiled import brief_kernel
from leadwatch.dsp.delineation.alignment import POWERS, align, slope_space
from leadwatch.dsp.delineation.averaging import BEFORE, CUT, LENGTH, MEAN, average
from leadwatch.dsp.delineation.beats import BEAT, Timing
from leadwatch.dsp.delineation.conditioning import GRID_HZ, conditioned
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.leads import independent_columns
from leadwatch.dsp.makers import maker_of
from leadwatch.dsp.options import Context
from leadwatch.dsp.results import MedianComplex
from leadwatch.dsp.strip import Strip
from leadwatch.dsp.sums import median_of

MIN_BEATS = 3
_MIN_CORRELATION = 0.6  # the usual beat's to the template; below it they share no shape
_NEXT_QRS = 0.07 * GRID_HZ  # a beat ends this long before the next one's peak
_LAST_QRS = 0.1 * GRID_HZ  # and starts this long after the last one's
_SHORTEST_RR_S = 0.2
_LONGEST_BLINK = round(0.1 * GRID_HZ)  # no beat hides in a shorter gap
_USUAL_BEATS = 16  # in a strip; room is made for more when they come

_new_median = maker_of(MedianComplex)


class UnmeasurableError(LeadwatchError):
    """The strip has no typical beat. The message says why."""


class Complex:
    """The typical beat of the strip last given to `form`, at GRID_HZ. Its QRS is at sample BEFORE.

    After Farrell and Rowlandson, "The effects of noise on computerized electrocardiogram
    measurements", J Electrocardiol 39 (2006), whose high-pass this shares. Departures:

    - The wander that passes 0.16 Hz is taken out by lines through the PR segments.
    - The median of the beats only sets their weights. The complex is their mean, each weighted in
      each lead by the inverse of its power around that median, which keeps less noise.

    Attributes:
        beats: A BEAT for each of the strip's.
        means: A MEAN for each lead.
        cuts: For each lead, a CUT for each of the first `timing.member_count`.
        independent: The leads that are neither off nor derived from others.
        timing: Of the members.
    """

    def __init__(self, context: Context) -> None:
        self._leads, self._fs_hz = context.leads, context.fs_hz
        self._all_rows = self.independent = _rows(self._leads, ())
        self._powers, self.means = (
            np.empty(len(self._leads), POWERS),
            np.empty(len(self._leads), MEAN),
        )
        self._make_room(_USUAL_BEATS)
        self.beats, self.timing = self._room[:0], Timing(0, 0.0, 0, 0, 0.0, 0.0, 0.0)

    def form(self, strip: Strip) -> None:
        """Raises UnmeasurableError if the strip has no typical beat."""
        _refuse_hopeless(strip)
        signal, has_gaps = conditioned(strip, self._fs_hz)
        if (count := len(strip.beat_times_s)) > len(self._room):
            self._make_room(count)
        self.beats = beats = self._room[:count]
        _note_beats(strip.beat_times_s, float(strip.start_s), strip.is_dominant(), beats)
        rows = self._showing(_recorded(signal, beats)) if has_gaps else self._all_rows
        align(signal, rows, beats, self._slopes, self._powers)
        self.timing = timing = Timing._make(_time_members(beats))
        if timing.member_count < MIN_BEATS or timing.correlation < _MIN_CORRELATION:
            raise UnmeasurableError(
                f"too noisy or too varied: fewer than {MIN_BEATS} beats look alike"
            )
        if has_gaps:
            _break_intervals(signal, beats)
        is_whole = average(signal, beats, self.cuts, self.means) >= MIN_BEATS
        self.independent = self._all_rows if is_whole else self._showing(self.means["beat_count"])

    def seconds(self, sample: float) -> float:
        """A place in the complex as a time from a beat's `time_s`."""
        return (sample - BEFORE) / GRID_HZ + self.timing.offset_s

    def trace(self, zero_at: int) -> MedianComplex:
        """The complex as levels, one column a lead, each zero at one sample."""
        member_count, _, start, stop, offset_s, _, _ = self.timing
        time_s, samples = np.empty(stop - start), np.empty((stop - start, len(self._leads)))
        _add_up(self.means, start, zero_at, offset_s, time_s, samples)
        return _new_median(time_s, samples, member_count)

    def _make_room(self, beat_count: int) -> None:
        self._room = np.empty(beat_count, BEAT)
        self._slopes = slope_space(beat_count, len(self._leads))
        self.cuts = np.empty((len(self._leads), beat_count), CUT)

    def _showing(self, beat_counts: IntArray) -> IntArray:
        return _rows(self._leads, tuple(np.flatnonzero(beat_counts < MIN_BEATS).tolist()))


def _refuse_hopeless(strip: Strip) -> None:
    for window in strip.quality:
        if window.best_lead:
            break
    else:
        if strip.quality:
            raise UnmeasurableError(_why_unreadable(strip))
    if len(strip.beat_times_s) < MIN_BEATS:
        raise UnmeasurableError(f"fewer than {MIN_BEATS} beats")


def _why_unreadable(strip: Strip) -> str:
    if all(set(window.status) == {"off"} for window in strip.quality):
        return "every lead is off"
    if len(strip.beat_times_s) < MIN_BEATS:  # a lead with no beat in it is graded poor too
        return f"fewer than {MIN_BEATS} beats: too noisy, or there are none"
    return "too noisy: no lead is good or fair at any moment"


@lru_cache(maxsize=256)
def _rows(leads: tuple[str, ...], off: tuple[int, ...]) -> IntArray:
    """The independent ones among the leads that are left."""
    live = np.array([row for row in range(len(leads)) if row not in off], np.int64)
    if not len(live):
        raise UnmeasurableError("every lead is off")
    return live[independent_columns([leads[row] for row in live])]


def _recorded(signal: Singles, beats: Records) -> IntArray:
    """By lead, how many of the beats were recorded."""
    places = beats["detection"]
    inside = places[(places >= 0) & (places < signal.shape[1])].astype(np.int64)
    return np.asarray(np.isfinite(signal[:, inside]).sum(axis=1))


def _break_intervals(signal: Singles, beats: Records) -> None:
    """An odd shape just after a gap may be the T wave of a lost beat, so it starts no interval."""
    lost = np.flatnonzero(np.isnan(signal).all(axis=0))
    is_broken = np.diff(lost.searchsorted(beats["place"].astype(np.int64))) > _LONGEST_BLINK
    is_broken[1:] |= is_broken[:-1] & (beats["is_member"][1:-1] == 0)
    beats["interval_s"][:-1][is_broken] = np.nan


@brief_kernel
def _note_beats(
    times_s: FloatArray, start_s: float, is_dominant: BoolArray, beats: Records
) -> None:
    for beat in range(len(beats)):
        beats[beat].detection = (times_s[beat] - start_s) * GRID_HZ
        beats[beat].is_member = is_dominant[beat]


@brief_kernel
def _time_members(beats: Records) -> tuple[int, float, int, int, float, float, float]:
    """Fill in the beats' reaches and intervals. Returns the fields of a Timing."""
    count, last = 0, len(beats) - 1
    for beat in range(len(beats)):
        own = beats[beat]
        count += own.is_member
        own.spare = own.correlation if own.is_member else np.nan
    correlation = median_of(beats["spare"])
    for beat in range(len(beats)):
        beats[beat].spare = beats[beat].position - beats[beat].detection
    offset, rr = median_of(beats["spare"]), np.nan
    for beat in range(len(beats)):
        own = beats[beat]
        own.place = own.position if own.is_member else own.detection + offset
        own.before = own.after = own.rr = own.interval_s = own.spare = np.nan
        if beat > 0:
            beats[beat - 1].interval_s = (own.place - beats[beat - 1].place) / GRID_HZ
        if own.is_member:
            since = own.position - beats[beat - 1].detection if beat > 0 else 1e9
            until = beats[beat + 1].detection - own.position if beat < last else 1e9
            own.before = max(since - _LAST_QRS, _LAST_QRS)
            own.after = max(until - _NEXT_QRS, _LAST_QRS)
            own.rr = since - offset if beat > 0 else np.nan
            own.spare, rr = abs(own.rr - rr), own.rr
    start, stop = BEFORE - median_of(beats["before"]), BEFORE + median_of(beats["after"])
    rr = median_of(beats["rr"])
    return (
        count,
        correlation,
        max(0, round(start)),
        min(LENGTH, round(stop)),
        offset / GRID_HZ,
        max(rr / GRID_HZ, _SHORTEST_RR_S),
        median_of(beats["spare"]) / max(rr, 1.0),
    )


@brief_kernel
def _add_up(
    means: Records,
    start: int,
    zero_at: int,
    offset_s: float,
    time_s: FloatArray,
    samples: FloatArray,
) -> None:
    for at in range(len(time_s)):
        time_s[at] = (start + at - BEFORE) / GRID_HZ + offset_s
    for lead in range(len(means)):
        steps = means[lead].steps[start:]
        level = 0.0 if means[lead].beat_count >= MIN_BEATS else np.nan
        for at in range(zero_at + 1 - start):
            level -= steps[at]
        for at in range(len(samples)):
            level += steps[at]
            samples[at, lead] = level
