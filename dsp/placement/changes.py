"""A glance at a strip: whether it may differ from the one that was last checked in full.

The noise is that which the quality stage has graded. Only the newest second or so, which that
stage has not reached, and the shape of the QRS are read from the samples.
"""

import math
from typing import NamedTuple

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray, IntArray, Records, record_type
from leadwatch.dsp.compiled import brief_kernel
from leadwatch.dsp.leads import independent_columns
from leadwatch.dsp.options import Context
from leadwatch.dsp.placement.median_beat import EDGE_S, QRS_HALF_S
from leadwatch.dsp.placement.parts import FAST, MAINS, MOTION, WANDER
from leadwatch.dsp.placement.thinning import thinning_factor
from leadwatch.dsp.quality.grading import POOR_BELOW_SNR_DB
from leadwatch.dsp.results import Quality
from leadwatch.dsp.strip import Strip
from leadwatch.dsp.sums import dot, median_of

_POINTS = 17  # of a QRS, 10 ms apart
# Of a lead's QRS, or of the difference of two leads. A swap turns one of those round, which is a
# change of 2, and so shows here once it holds for a third of the beats.
_SAME_SHAPE_WITHIN = 0.66
_SAME_POWER_WITHIN = 2.0  # times, either way
_SLIGHT = 0.06  # of the tallest QRS: a smaller change is a faint lead's noise
_HEADROOM = 0.8  # of a fair electrode's noise: the quality stage's bands are not quite the check's
_STIR = 1.5  # a rise in power that would use up that headroom
# A lead with less than ample SNR must not lose more than a little of it: noise under the limits
# can hide a faint one. A source in counts has no µV to go by, and so needs more.
_SNR_FALL_DB, _AMPLE_SNR_DB, _AMPLE_SNR_IN_COUNTS_DB = 3.0, 5.0, 26.0
_FAINT_BELOW_DB = POOR_BELOW_SNR_DB + _SNR_FALL_DB  # such a lead is often graded poor
_MUSCLE, _SNR = MAINS + 1, MAINS + 2  # after the check's bands, among a window's figures
_LEAD = record_type(
    qrs=(float, _POINTS),  # the mean of the dominant beats
    snr_db=float,  # the median of the windows; NaN if most have none
    checked_qrs=(float, _POINTS),  # when the cables were last checked
    fair_uv=(float, MAINS + 1),  # by band, the noise from which an electrode is fair
    least_snr_db=float,
)


class Glance(NamedTuple):
    is_same_wiring: bool
    is_quiet: bool  # every lead is live, and well clear of a fair electrode's noise
    snr_db: list[float]


class ChangeWatch:
    """Compares each strip with what was noted of an earlier one."""

    def __init__(self, context: Context) -> None:
        self._fs_hz, self._stride = float(context.fs_hz), thinning_factor(context.fs_hz)
        self._leads = np.zeros(len(context.leads), _LEAD)
        self._snr_db = self._leads["snr_db"]
        self._ample_db = _AMPLE_SNR_DB if context.calibrated else _AMPLE_SNR_IN_COUNTS_DB
        self._allowed = ("good", "fair") if context.calibrated else ("good",)
        self._independent = np.array(independent_columns(context.leads))
        self._clear: list[int] = []  # those of them that were not faint
        self._changed_s = self._checked_from_s = 0.0

    def glance(self, strip: Strip, from_s: float) -> Glance:
        """At the stretch from `from_s` on."""
        leads, samples = self._leads, np.ascontiguousarray(strip.samples, float)
        windows = [window for window in strip.quality if window.end_s > from_s]
        graded_s = windows[-1].end_s if windows else from_s
        clock = float(strip.start_s), float(from_s), float(graded_s), self._fs_hz
        _mean_qrs(samples, strip.beat_times_s, strip.is_dominant(from_s), clock, leads)
        if not (is_same_shape := _is_same_shape(leads, self._independent)):
            self._changed_s = strip.end_s if from_s > strip.start_s else strip.start_s
        is_quiet = _is_under_limits(_figures(windows, len(leads)), leads)
        is_quiet &= _is_still(samples, strip.beat_times_s, clock, self._stride)
        for status in {window.status for window in windows}:
            is_quiet &= "off" not in status and all(
                status[at] in self._allowed for at in self._clear
            )
        # The check's median beat takes a whole strip to forget an earlier shape.
        is_same_wiring = is_same_shape and self._checked_from_s >= self._changed_s
        return Glance(is_same_wiring, is_quiet, self._snr_db.tolist())

    def note_wiring(self, strip: Strip) -> None:
        """The cables were checked in the strip last glanced at."""
        self._leads["checked_qrs"], self._checked_from_s = self._leads["qrs"], strip.start_s

    def note_noise(self, fair_mv: FloatArray) -> None:
        """So was the noise, against these limits by lead and band."""
        self._leads["fair_uv"] = 1000 * fair_mv
        self._leads["least_snr_db"] = np.minimum(self._snr_db - _SNR_FALL_DB, self._ample_db)
        snr_db = self._snr_db.tolist()
        self._clear = [at for at in self._independent.tolist() if not snr_db[at] < _FAINT_BELOW_DB]


def _figures(windows: list[Quality], lead_count: int) -> FloatArray:
    rows = [
        row
        for x in windows
        for row in (x.wander_uv, x.motion_uv, x.noise_uv, x.mains_uv, x.muscle_uv, x.snr_db)
    ]
    return np.array(rows, float).reshape(len(windows), _SNR + 1, lead_count)


_Clock = tuple[float, float, float, float]  # the strip's start, the stretch's, graded to; and Hz


@brief_kernel
def _mean_qrs(
    samples: FloatArray, times_s: FloatArray, is_dominant: BoolArray, clock: _Clock, leads: Records
) -> None:
    """Each lead's, around its own mean; NaN if the stretch has no whole QRS."""
    start_s, from_s, _, fs_hz = clock
    step, last_s = 2 * QRS_HALF_S * fs_hz / (_POINTS - 1), start_s + (len(samples) - 2) / fs_hz
    for lead in range(len(leads)):
        qrs, total, count = leads[lead].qrs, 0.0, 0
        for point in range(_POINTS):
            qrs[point] = 0.0
        for beat in range(len(times_s)):
            if is_dominant[beat] and from_s + QRS_HALF_S < times_s[beat] < last_s - QRS_HALF_S:
                first, count = (times_s[beat] - QRS_HALF_S - start_s) * fs_hz, count + 1
                for point in range(_POINTS):
                    place = first + point * step
                    row = int(place)
                    level = samples[row, lead]
                    level += (place - row) * (samples[row + 1, lead] - level)
                    qrs[point] += level
                    total += level
        for point in range(_POINTS):
            qrs[point] = (qrs[point] - total / _POINTS) / count


@brief_kernel
def _is_same_shape(leads: Records, columns: IntArray) -> bool:
    slight = 0.0
    for lead in range(len(leads)):
        qrs = leads[lead].checked_qrs[:]
        slight = max(slight, _SLIGHT * _SLIGHT * dot(qrs, qrs, _POINTS))
    for one in range(len(columns)):
        for other in range(one + 1):
            a, b, share = leads[columns[one]], leads[columns[other]], 1.0 * (other < one)
            power = was_power = change = 0.0
            for point in range(_POINTS):
                was = a.checked_qrs[point] - share * b.checked_qrs[point]
                now = a.qrs[point] - share * b.qrs[point]
                power, was_power = power + now * now, was_power + was * was
                change += (now - was) * (now - was)
            if change < slight:
                continue
            if not change < _SAME_SHAPE_WITHIN * _SAME_SHAPE_WITHIN * was_power:
                return False
            if not share and max(power, was_power) > _SAME_POWER_WITHIN * min(power, was_power):
                return False
    return True


@brief_kernel
def _is_under_limits(figures: FloatArray, leads: Records) -> bool:
    """Also fills in each lead's SNR."""
    is_under = True
    for lead in range(len(leads)):
        own, known = leads[lead], 0
        for window in range(len(figures)):
            is_known = math.isfinite(figures[window, _SNR, lead])
            figures[window, _SNR, lead] += 0.0 if is_known else math.nan
            known += is_known
        own.snr_db = median_of(figures[:, _SNR, lead]) if 2 * known > len(figures) else math.nan
        is_under &= own.snr_db > own.least_snr_db
        for band in (WANDER, MOTION, FAST, MAINS):
            power = 0.0
            for window in range(len(figures)):
                uv, muscle_uv = figures[window, band, lead], figures[window, _MUSCLE, lead]
                power += uv * uv if uv > 0 else 0.0  # NaN for a band that the rate cannot hold
                power += muscle_uv * muscle_uv if band == FAST and muscle_uv > 0 else 0.0
            is_under &= math.sqrt(power / len(figures)) < _HEADROOM * own.fair_uv[band]
    return is_under


@brief_kernel
def _is_still(samples: FloatArray, times_s: FloatArray, clock: _Clock, stride: int) -> bool:
    """Whether no sample is missing, and the part not yet graded stirs no more than the rest.

    Outside each QRS, the variance shows slow noise and the second difference fast noise.
    """
    start_s, from_s, graded_s, fs_hz = clock
    stop, half = len(samples) - max(round(EDGE_S * fs_hz), stride), round(EDGE_S * fs_hz)
    first, graded = round((from_s - start_s) * fs_hz) + stride, round((graded_s - start_s) * fs_hz)
    for lead in range(samples.shape[1] if first < stop else 0):
        row, beat, qrs_from, qrs_to, zero = first, 0, 0, 0, samples[first, lead]
        count = total = squares = bends = slow = fast = was_slow = was_fast = 0.0
        for end in (min(graded, stop), stop):
            while row < end:
                while row >= qrs_to:
                    peak = (
                        round((times_s[beat] - start_s) * fs_hz)
                        if beat < len(times_s)
                        else 2 * stop
                    )
                    qrs_from, qrs_to, beat = peak - half, peak + half, beat + 1
                level = samples[np.uint64(row), lead] - zero
                if row < qrs_from or math.isnan(level):
                    bend = samples[np.uint64(row - stride), lead] - 2 * (level + zero)
                    bend += samples[np.uint64(row + stride), lead]
                    count, total = count + 1, total + level
                    squares, bends = squares + level * level, bends + bend * bend
                row += stride
            was_slow, was_fast = slow, fast
            slow, fast = (squares - total * total / count) / count, bends / count
        if not (slow < _STIR * was_slow and fast < _STIR * was_fast):
            return False
    return first < stop
