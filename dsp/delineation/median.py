"""The median complex: the typical beat of a strip's dominant shape."""

import math
from dataclasses import dataclass

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.delineation import averaging
from leadwatch.dsp.delineation.alignment import Alignment, align
from leadwatch.dsp.delineation.averaging import BEFORE, LENGTH
from leadwatch.dsp.delineation.conditioning import GRID_HZ, conditioned
from leadwatch.dsp.delineation.sums import median_of
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.leads import independent_columns
from leadwatch.dsp.options import Context
from leadwatch.dsp.results import MedianComplex
from leadwatch.dsp.strip import Strip

MIN_BEATS = 3
_MIN_CORRELATION = 0.6  # the usual beat's to the template; below it they share no shape
_NEXT_QRS_S = 0.07  # a beat ends this long before the next one's peak
_LAST_QRS_S = 0.1  # and starts this long after the last one's
_SHORTEST_RR_S = 0.2
_LONGEST_BLINK = round(0.1 * GRID_HZ)  # no beat hides in a shorter gap
_LEVEL_AT = BEFORE - round(0.07 * GRID_HZ)


class UnmeasurableError(LeadwatchError):
    """The strip has no typical beat. The message says why."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Complex:
    """The typical beat at GRID_HZ, one row a lead. Sample BEFORE is the middle of its QRS."""

    steps: FloatArray  # from the sample before; zero for a lead that is off
    noise: FloatArray  # steps of noise as strong as that left in `steps`
    leftovers: FloatArray  # by lead and beat, the beat's steps less `steps`
    weights: FloatArray  # by lead and beat
    live: list[int]  # the leads that are not off
    independent: IntArray  # those of them that are not derived from others
    start: int  # the stretch that belongs to this beat, not to its neighbours
    stop: int
    offset_s: float  # from a beat's `time_s` to sample BEFORE
    rr_s: float  # the usual interval before a beat of this shape
    irregularity: float  # the usual change of that interval from one to the next, as a share of it
    intervals_s: FloatArray  # between all the beats; NaN across a stretch with no signal
    alignment: Alignment

    def seconds(self, sample: float) -> float:
        """A place in the complex as a time from a beat's `time_s`."""
        return (sample - BEFORE) / GRID_HZ + self.offset_s

    def trace(self, zero_at: int = _LEVEL_AT) -> MedianComplex:
        """The complex as levels, one column a lead, each zero at one sample."""
        samples = _levels(self.steps, np.array(self.live), self.start, self.stop, zero_at)
        time_s = self.seconds(self.start) + np.arange(len(samples)) / GRID_HZ
        return MedianComplex(time_s, samples, self.weights.shape[1])


def median_complex(strip: Strip, context: Context) -> Complex:
    """Form the representative beat, or raise UnmeasurableError.

    After Farrell and Rowlandson, "The effects of noise on computerized electrocardiogram
    measurements", J Electrocardiol 39 (2006), whose high-pass this shares. Departures:

    - The wander that passes 0.16 Hz is taken out by lines through the PR segments.
    - The median of the beats only sets their weights. The complex is their mean, each weighted in
      each lead by the inverse of its power around that median, which keeps less noise.
    """
    _refuse_hopeless(strip)
    signal = conditioned(strip, context.fs_hz)
    detections = (strip.beat_times_s - strip.start_s) * GRID_HZ
    recorded = [
        row for row, n in enumerate(_recorded(signal, detections).tolist()) if n >= MIN_BEATS
    ]
    alignment = align(signal, _independent(context, recorded), detections, strip.is_dominant())
    members = np.flatnonzero(~np.isnan(alignment.positions))
    if len(members) < MIN_BEATS or median_of(alignment.correlation[members]) < _MIN_CORRELATION:
        raise UnmeasurableError(f"too noisy or too varied: fewer than {MIN_BEATS} beats look alike")

    positions = alignment.positions[members]
    neighbours = np.concatenate([[-1e9], detections, [1e9]])
    before, after = neighbours[members], neighbours[members + 2]
    starts = np.minimum(before + _LAST_QRS_S * GRID_HZ, positions - _LAST_QRS_S * GRID_HZ)
    stops = np.maximum(after - _NEXT_QRS_S * GRID_HZ, positions + _LAST_QRS_S * GRID_HZ)
    averaging.level_baseline(signal, positions)
    beats = averaging.cut_steps(signal, positions, starts, stops)
    weights = averaging.beat_weights(beats)
    steps, noise = averaging.average(beats, weights)
    live = np.flatnonzero((weights > 0).sum(axis=1) >= MIN_BEATS).tolist()
    offset = median_of(positions - detections[members])
    places = np.where(np.isnan(alignment.positions), detections + offset, alignment.positions)
    rr = (positions - before - offset)[members > 0]
    return Complex(
        steps=steps,
        noise=noise,
        leftovers=beats,
        weights=weights,
        live=live,
        independent=_independent(context, live),
        start=max(0, round(BEFORE - median_of(positions - starts))),
        stop=min(LENGTH, round(BEFORE + median_of(stops - positions))),
        offset_s=offset / GRID_HZ,
        rr_s=max(median_of(rr) / GRID_HZ, _SHORTEST_RR_S),
        irregularity=median_of(np.abs(rr[1:] - rr[:-1])) / max(median_of(rr), 1.0),
        intervals_s=_unbroken_intervals(signal, places, alignment.positions) / GRID_HZ,
        alignment=alignment,
    )


def _refuse_hopeless(strip: Strip) -> None:
    if strip.quality and not any(window.best_lead for window in strip.quality):
        if all(set(window.status) == {"off"} for window in strip.quality):
            raise UnmeasurableError("every lead is off")
        if len(strip.beat_times_s) < MIN_BEATS:  # a lead with no beat in it is graded poor too
            raise UnmeasurableError(f"fewer than {MIN_BEATS} beats: too noisy, or there are none")
        raise UnmeasurableError("too noisy: no lead is good or fair at any moment")
    if len(strip.beat_times_s) < MIN_BEATS:
        raise UnmeasurableError(f"fewer than {MIN_BEATS} beats")


@kernel
def _levels(steps: FloatArray, live: IntArray, start: int, stop: int, zero_at: int) -> FloatArray:
    samples = np.full((stop - start, len(steps)), np.nan)
    for lead in live:
        level = 0.0
        for at in range(start, zero_at + 1):
            level -= steps[lead, at]
        for at in range(start, stop):
            level += steps[lead, at]
            samples[at - start, lead] = level
    return samples


@kernel
def _recorded(signal: FloatArray, detections: FloatArray) -> IntArray:
    """By lead, how many of the beats were recorded."""
    counts = np.zeros(len(signal), np.int64)
    for detection in detections:
        if 0 <= detection < signal.shape[1]:
            for lead in range(len(signal)):
                counts[lead] += not math.isnan(signal[lead, int(detection)])
    return counts


@kernel
def _unbroken_intervals(
    signal: FloatArray, places: FloatArray, positions: FloatArray
) -> FloatArray:
    """An odd shape just after a gap may be the T wave of a lost beat, so it starts no interval."""
    intervals, was_broken = np.empty(len(places) - 1), False
    for beat in range(len(intervals)):
        missing = 0
        for at in range(max(0, int(places[beat])), min(signal.shape[1], int(places[beat + 1]))):
            lead = 0
            while lead < len(signal) and math.isnan(signal[lead, at]):
                lead += 1
            missing += lead == len(signal)
        is_whole = missing <= _LONGEST_BLINK and not (was_broken and math.isnan(positions[beat]))
        intervals[beat] = places[beat + 1] - places[beat] if is_whole else np.nan
        was_broken = missing > _LONGEST_BLINK
    return intervals


def _independent(context: Context, rows: list[int]) -> IntArray:
    if not rows:
        raise UnmeasurableError("every lead is off")
    kept = independent_columns([context.leads[row] for row in rows])
    return np.array([rows[at] for at in kept], np.int64)
