"""Takes a strip apart: the usual beat, and the noise in four bands."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray
from leadwatch.dsp.compiled import brief_kernel
from leadwatch.dsp.placement.median_beat import MedianBeat, mean_row, median_beat, without_beats
from leadwatch.dsp.placement.thinning import thinned
from leadwatch.dsp.signal.design import butterworth
from leadwatch.dsp.strip import Strip

FEWEST_BEATS = 2
WANDER, MOTION, FAST, MAINS = range(4)
_WANDER_BELOW_HZ, _MOTION_BELOW_HZ = 0.7, 5.0
_USUAL_QRS_MV = 1.2  # peak to peak: what a source in counts is scaled to
OFF_SHARE = 0.5  # a lead that is dead for more of the time is off
_ODD_BEAT_S = (0.25, 0.5)  # before and after its peak


@dataclass(frozen=True)
class Parts:
    """In mV. Counts are scaled so that the QRS has a usual size."""

    fs_hz: float
    steady: FloatArray  # the signal with no mains and no wander
    is_dead: BoolArray | None  # missing, flat or saturated; None if no sample is
    dead_shares: FloatArray  # of the time, in each lead
    is_lost: BoolArray  # the rows in which every lead is dead
    noise: FloatArray  # by band, row and lead
    is_between: BoolArray  # the rows outside every QRS
    beat: MedianBeat | None
    correlation: FloatArray  # how well the usual beats agree, in each lead


def take_apart(strip: Strip, fs_hz: float, calibrated: bool, from_s: float) -> Parts:
    """The parts of the strip from `from_s` on. Earlier beats still help to form the usual one."""
    levels, is_dead, work_hz = thinned(strip.samples, fs_hz)
    first = round((from_s - strip.start_s) * work_hz)
    peaks = np.rint((strip.beat_times_s - strip.start_s) * work_hz).astype(np.int64)
    noise = np.zeros((4, len(levels) - first, levels.shape[1]))
    if strip.mains_hz is not None:
        by_lead = np.array(levels.T, np.float32, order="C")
        strip.remove_mains(by_lead, work_hz, fs_hz)
        clean = by_lead.T if is_dead is None else np.where(is_dead, levels, by_lead.T)
        np.subtract(levels[first:], clean[first:], out=noise[MAINS])
        levels = np.ascontiguousarray(clean, float)

    steady = _high_passed(levels, _WANDER_BELOW_HZ, work_hz)
    beat, correlation = None, np.zeros(levels.shape[1])
    if len(peaks) >= FEWEST_BEATS and peaks[-1] >= first:
        beat = median_beat(steady, work_hz, peaks, strip.is_dominant(from_s), first)
        correlation = mean_row(beat.correlation[beat.is_usual & (peaks >= first)])
    if first:  # filtered anew, or an artefact that is over would ring on
        steady = _high_passed(levels[first:], _WANDER_BELOW_HZ, work_hz)
    rest, is_between = steady, np.ones(len(steady), bool)
    if beat is not None:
        rest, is_between = without_beats(steady, peaks - first, beat)
        rest = _high_passed(rest, _WANDER_BELOW_HZ, work_hz)
    np.subtract(levels[first:], steady, out=noise[WANDER])
    noise[WANDER] -= mean_row(noise[WANDER])
    noise[FAST] = _high_passed(rest, _MOTION_BELOW_HZ, work_hz)
    np.subtract(rest, noise[FAST], out=noise[MOTION])
    if beat is not None:  # an odd beat has no template, and its T wave would pass for motion
        before, after = (round(seconds * work_hz) for seconds in _ODD_BEAT_S)
        for peak in (peaks[~beat.is_usual] - first).tolist():
            noise[MOTION, max(0, peak - before) : max(0, peak + after)] = 0

    dead_shares, is_lost = np.zeros(levels.shape[1]), np.zeros(len(steady), bool)
    if is_dead is not None:
        is_dead = is_dead[first:]
        dead_shares, is_lost = mean_row(is_dead), np.asarray(is_dead.all(axis=1))
    if not calibrated:
        sizes = np.ptp(steady, axis=0) if beat is None else beat.qrs_size
        sizes = sizes[dead_shares < OFF_SHARE]
        scale = _USUAL_QRS_MV / (float(np.median(sizes)) or 1.0) if len(sizes) else 1.0
        steady, noise = steady * scale, noise * scale
        beat = beat and replace(beat, samples=beat.samples * scale)
    return Parts(
        work_hz, steady, is_dead, dead_shares, is_lost, noise, is_between, beat, correlation
    )


@cache
def _high_pass(cutoff_hz: float, fs_hz: float) -> FloatArray:
    return butterworth(2, cutoff_hz, "highpass", fs_hz)


def _high_passed(levels: FloatArray, cutoff_hz: float, fs_hz: float) -> FloatArray:
    """Forwards and backwards, over mirrored ends."""
    pad = min(len(levels) - 1, round(fs_hz / cutoff_hz))
    padded = np.empty((len(levels) + 2 * pad + 2, levels.shape[1]))
    _filter_both_ways(_high_pass(cutoff_hz, fs_hz), levels, pad, padded)
    return padded[pad : pad + len(levels)]


@brief_kernel
def _filter_both_ways(
    sections: FloatArray, levels: FloatArray, pad: int, padded: FloatArray
) -> None:
    """One second-order section. The last two rows of `padded` hold its state."""
    b0, b1, b2, a1, a2 = (
        sections[0, 0],
        sections[0, 1],
        sections[0, 2],
        sections[0, 4],
        sections[0, 5],
    )
    count, near, far = len(padded) - 2, padded[-2], padded[-1]
    for row in range(count):
        source = abs(row - pad) if row < count - pad else 2 * len(levels) - 1 + pad - row
        for lead in range(len(near)):
            padded[row, lead] = levels[source, lead] - levels[pad, lead]
    for first, stop, step in ((0, count, 1), (count - 1, pad - 1, -1)):
        for lead in range(len(near)):
            near[lead] = far[lead] = 0.0
        for row in range(first, stop, step):
            samples = padded[row]
            for lead in range(len(near)):
                sample = samples[lead]
                # The offset keeps a silent input from decaying into slow denormal numbers.
                samples[lead] = filtered = b0 * sample + near[lead] + 1e-30
                near[lead] = b1 * sample - a1 * filtered + far[lead]
                far[lead] = b2 * sample - a2 * filtered
