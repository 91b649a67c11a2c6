"""Takes a strip apart: the usual beat, and the noise in four bands."""

from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray, IntArray
from leadwatch.dsp.design import butterworth
from leadwatch.dsp.filters import run_sections
from leadwatch.dsp.placement.thinning import thinned
from leadwatch.dsp.placement.usual_beat import QRS_HALF_S, UsualBeat, usual_beat, without_beats
from leadwatch.dsp.strip import Strip

FEWEST_BEATS = 2
WANDER, MOTION, FAST, MAINS = range(4)
_WANDER_BELOW_HZ, _MOTION_BELOW_HZ = 0.7, 5.0
_USUAL_QRS_MV = 1.2
_ODD_BEAT_S = (0.25, 0.5)  # before and after its peak
_MAINS_CELL_S = 0.7


@dataclass(frozen=True)
class Parts:
    """In mV. Counts are scaled so that the QRS has a usual size."""

    fs_hz: float
    steady: FloatArray  # the signal with no mains and no wander
    is_dead: BoolArray  # missing, flat or saturated
    dead_shares: FloatArray  # of the time, in each lead
    is_lost: BoolArray  # the rows in which every lead is dead
    noise: FloatArray  # by band, row and lead
    is_between: BoolArray  # the rows outside every QRS
    beat: UsualBeat | None
    correlation: FloatArray  # how well the usual beats agree, in each lead


def take_apart(strip: Strip, fs_hz: float, calibrated: bool, from_s: float) -> Parts:
    """The parts of the strip from `from_s` on. Earlier beats still help to form the usual one."""
    levels, is_dead, work_hz = thinned(strip.samples, fs_hz, calibrated)
    first = round((from_s - strip.start_s) * work_hz)
    peaks = np.rint((strip.beat_times_s - strip.start_s) * work_hz).astype(np.int64)
    noise = np.zeros((4, len(levels) - first, levels.shape[1]))
    if strip.mains_hz is not None and strip.mains_hz < 0.49 * work_hz:
        mains = _mains(levels, work_hz, strip.mains_hz, peaks)
        levels -= mains
        noise[MAINS] = mains[first:]

    steady = _high_passed(levels, _WANDER_BELOW_HZ, work_hz)
    beat, correlation = None, np.zeros(levels.shape[1])
    if len(peaks) >= FEWEST_BEATS and peaks[-1] >= first:
        beat = usual_beat(steady, work_hz, peaks, first)
        correlation = beat.correlation[beat.is_usual & (peaks >= first)].mean(axis=0)
    if first:  # filtered anew, or an artefact that is over would ring on
        steady = _high_passed(levels[first:], _WANDER_BELOW_HZ, work_hz)
    rest, is_between = steady, np.ones(len(steady), bool)
    if beat is not None:
        rest, is_between = without_beats(steady, peaks - first, beat)
        rest = _high_passed(rest, _WANDER_BELOW_HZ, work_hz)
    np.subtract(levels[first:], steady, out=noise[WANDER])
    noise[WANDER] -= noise[WANDER].mean(axis=0)
    noise[FAST] = _high_passed(rest, _MOTION_BELOW_HZ, work_hz)
    np.subtract(rest, noise[FAST], out=noise[MOTION])
    if beat is not None:  # an odd beat has no template, and its T wave would pass for motion
        before, after = (round(seconds * work_hz) for seconds in _ODD_BEAT_S)
        for peak in peaks[~beat.is_usual] - first:
            noise[MOTION, max(0, peak - before) : max(0, peak + after)] = 0

    is_dead = is_dead[first:]
    marks = is_dead.astype(float)
    dead_shares = np.ones(len(marks)) @ marks / len(marks)
    is_lost = marks @ np.ones(marks.shape[1]) == marks.shape[1]
    if not calibrated:
        sizes = np.ptp(steady, axis=0) if beat is None else beat.qrs_size
        sizes = sizes[dead_shares < 0.5]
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
    padded = np.concatenate([levels[pad:0:-1], levels, levels[: -pad - 1 : -1]])
    padded -= padded[0].copy()
    sections, count = _high_pass(cutoff_hz, fs_hz), len(padded)
    for first, stop, step in ((0, count, 1), (count - 1, pad - 1, -1)):
        run_sections(sections, np.zeros((1, 2, levels.shape[1])), padded, first, stop, step)
    return padded[pad:-pad]


def _mains(levels: FloatArray, fs_hz: float, mains_hz: float, peaks: IntArray) -> FloatArray:
    """A sinusoid whose size and phase drift, fitted outside each QRS to the second difference."""
    count, half = len(levels), round(QRS_HALF_S * fs_hz)
    turn = 2 * np.pi * mains_hz / fs_hz
    bends = np.zeros(levels.shape)
    bends[1:-1] = (2 * levels[1:-1] - levels[2:] - levels[:-2]) / (2 - 2 * np.cos(turn))
    is_used = np.ones(count)
    is_used[np.clip(peaks[:, None] + np.arange(-half, half + 1), 0, count - 1)] = 0
    is_used[[0, -1]] = 0
    tents, waves = _mains_basis(count, fs_hz, turn)
    shares = np.tile(is_used @ tents, 2) / 2 + 1e-9
    return np.asarray(waves @ (waves.T @ (bends * is_used[:, None]) / shares[:, None]))


@lru_cache(maxsize=4)
def _mains_basis(count: int, fs_hz: float, turn: float) -> tuple[FloatArray, FloatArray]:
    """Overlapping triangles that sum to one, and each of them times a cosine and a sine."""
    rows, cells = np.arange(count)[:, None], max(1, round(count / fs_hz / _MAINS_CELL_S))
    tents = np.maximum(1 - np.abs(rows * cells / (count - 1) - np.arange(cells + 1)), 0)
    return tents, np.hstack([tents * np.cos(turn * rows), tents * np.sin(turn * rows)])
