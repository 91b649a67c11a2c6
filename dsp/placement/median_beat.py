"""The strip's median beat, and what is left of the signal without its beats."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray, IntArray
from leadwatch.dsp.compiled import brief_kernel

BEFORE_S, AFTER_S = 0.36, 0.52
QRS_HALF_S = 0.08
_ODD_QRS_S = (0.1, 0.15)  # before and after its peak: a ventricular beat is wide
EDGE_S, _ANNOUNCED_WITHIN_S = 0.12, 0.25
_ALIKE = 0.75
_NEXT_BEATS_SHARE = 0.4  # of the interval before it
_MOST_BEATS = 15
_MENDED, _MENDED_SHARE = 9.0, 0.15  # a fall in power; and the least spread that matters
_TINY = 1e-18


@dataclass(frozen=True)
class MedianBeat:
    """The median of the beats that look alike. Row `peak` is a beat's announced time."""

    samples: FloatArray
    fs_hz: float
    rr_s: float
    is_usual: BoolArray  # for each beat of the strip
    correlation: FloatArray  # of each beat's QRS to the usual one, in each lead: a correlation

    @property
    def peak(self) -> int:
        return round(BEFORE_S * self.fs_hz)

    @property
    def qrs(self) -> FloatArray:
        half = round(QRS_HALF_S * self.fs_hz)
        return self.samples[self.peak - half : self.peak + half + 1]

    @cached_property
    def qrs_size(self) -> FloatArray:
        """Peak to peak, in each lead."""
        return np.asarray(self.qrs.max(axis=0) - self.qrs.min(axis=0))


def mean_row(rows: FloatArray | BoolArray) -> FloatArray:
    """`rows.mean(axis=-2)`, which takes several times as long."""
    return np.asarray(_evenly(rows.shape[-2]) @ rows)


@lru_cache(maxsize=256)
def _evenly(count: int) -> FloatArray:
    return np.full(count, 1 / count)


def median_beat(
    levels: FloatArray, fs_hz: float, peaks: IntArray, is_dominant: BoolArray, newest_from: int
) -> MedianBeat:
    """Of the dominant beats, and those like them. Rows before `newest_from` may be out of date."""
    half, intervals = round(QRS_HALF_S * fs_hz), sorted((peaks[1:] - peaks[:-1]).tolist())
    shapes = _around(levels, peaks, half, half)
    shapes = _of_unit_size((shapes - mean_row(shapes)[:, None]).transpose(0, 2, 1))
    by_lead = np.sort(_correlation(shapes, is_dominant))
    alike = mean_row(by_lead.T[by_lead.shape[1] // 4 :])  # a few spoilt leads have no say
    is_usual = alike >= min(_ALIKE, np.sort(alike)[-min(3, len(peaks))])
    is_usual[np.where(peaks >= newest_from, alike, -np.inf).argmax()] = True

    chosen = peaks[is_usual][-_MOST_BEATS:]
    beats = _around(levels, chosen, round(BEFORE_S * fs_hz), round(AFTER_S * fs_hz))
    beats = _without_older_spoilt(beats, int((chosen >= newest_from).sum()), fs_hz)
    ordered, trim = beats.reshape(len(beats), -1), (len(beats) + 1) // 4
    _sort_columns(ordered)
    samples = mean_row(ordered[trim : len(beats) - trim]).reshape(beats.shape[1:])
    rr_s = intervals[len(intervals) // 2] / fs_hz
    return MedianBeat(samples, fs_hz, rr_s, is_usual, _correlation(shapes, is_usual))


def _correlation(shapes: FloatArray, is_chosen: BoolArray) -> FloatArray:
    """Of each beat with the mean of the chosen ones, in each lead."""
    return np.asarray(np.vecdot(shapes, _of_unit_size(shapes[is_chosen].sum(axis=0))))


def _of_unit_size(shapes: FloatArray) -> FloatArray:
    return np.asarray(shapes / np.sqrt(np.vecdot(shapes, shapes) + _TINY)[..., None])


def without_beats(
    levels: FloatArray, peaks: IntArray, beat: MedianBeat
) -> tuple[FloatArray, BoolArray]:
    """The levels less the usual P and T waves, and the rows that are left to tell of noise.

    Each QRS is bridged by a line, since its change from beat to beat is the heart's own.
    """
    rest, is_between, fs_hz = np.empty(levels.shape), np.ones(len(levels), bool), beat.fs_hz
    _subtract(levels, beat.samples, beat.peak, peaks, beat.is_usual, rest)
    usual, odd = [round(QRS_HALF_S * fs_hz)] * 2, [round(each * fs_hz) for each in _ODD_QRS_S]
    for peak, is_usual in zip(peaks.tolist(), beat.is_usual.tolist(), strict=True):
        before, after = usual if is_usual else odd
        _bridge(rest, peak - before, peak + after, is_between)
    # A beat just outside the strip, or not yet announced, may reach into it.
    is_due = len(levels) - peaks.item(-1) > 0.5 * beat.rr_s * fs_hz
    unknown = round((_ANNOUNCED_WITHIN_S if is_due else EDGE_S) * fs_hz)
    _bridge(rest, 0, round(EDGE_S * fs_hz), is_between)
    _bridge(rest, len(levels) - unknown, len(levels), is_between)
    return rest, is_between


def _without_older_spoilt(beats: FloatArray, new_count: int, fs_hz: float) -> FloatArray:
    """Only the new beats if they agree far better: an electrode or a cable has been put right."""
    if not 2 <= new_count < len(beats):
        return beats
    middle = beats[:, round((BEFORE_S - 0.2) * fs_hz) : round((BEFORE_S + 0.3) * fs_hz)]
    spread, new_spread = _spreads(middle), _spreads(middle[-new_count:])
    is_mended = spread > _MENDED * new_spread + _MENDED_SHARE**2 * middle[-1].var(axis=0).mean()
    return beats[-new_count:] if is_mended.any() else beats


def _spreads(beats: FloatArray) -> FloatArray:
    """Each lead's variance from beat to beat: its median shows noise, its mean a changed QRS."""
    variances = np.sort(beats.var(axis=0, ddof=1), axis=0)
    return np.array([variances[len(variances) // 2], variances.mean(axis=0)])


def _around(levels: FloatArray, peaks: IntArray, before: int, after: int) -> FloatArray:
    return levels.take(peaks[:, None] + np.arange(-before, after + 1), axis=0, mode="clip")


@brief_kernel
def _sort_columns(rows: FloatArray) -> None:
    for row in range(len(rows)):
        for later in range(row, 0, -1):
            low, high = rows[later - 1], rows[later]
            for at in range(len(low)):
                one, other = low[at], high[at]
                low[at], high[at] = one if one < other else other, other if one < other else one


@brief_kernel
def _subtract(
    levels: FloatArray,
    usual: FloatArray,
    peak: int,
    peaks: IntArray,
    is_usual: BoolArray,
    rest: FloatArray,
) -> None:
    """Slope by slope, so that no step is left where one beat's template meets the next."""
    beat = 0
    for lead in range(levels.shape[1]):
        rest[0, lead] = levels[0, lead]
    for at in range(1, len(levels)):
        while beat + 1 < len(peaks):
            lead_in = min(peak, int(_NEXT_BEATS_SHARE * (peaks[beat + 1] - peaks[beat])))
            if at < peaks[beat + 1] - lead_in:
                break
            beat += 1
        row = at - peaks[beat] + peak
        is_covered = is_usual[beat] and 0 < row < len(usual)
        for lead in range(levels.shape[1]):
            slope = usual[row, lead] - usual[row - 1, lead] if is_covered else 0.0
            rest[at, lead] = rest[at - 1, lead] + levels[at, lead] - levels[at - 1, lead] - slope


@brief_kernel
def _bridge(rest: FloatArray, first: int, stop: int, is_between: BoolArray) -> None:
    first, stop = max(first, 0), min(stop, len(rest))
    left = first - 1 if first else min(stop, len(rest) - 1)
    right = stop if stop < len(rest) else left
    for at in range(first, stop):
        is_between[at] = False
        share = (at - first + 1) / (stop - first + 1)
        for lead in range(rest.shape[1]):
            rest[at, lead] = (1 - share) * rest[left, lead] + share * rest[right, lead]
