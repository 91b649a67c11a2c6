"""Turns raw samples into the signals that noise is measured on.

The ECG is carried as its slope. A slope has no offset and is simply zero across a gap, and the
templates of neighbouring beats can be joined in it without leaving a step.
"""

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.design import butterworth, notch, response
from leadwatch.dsp.filters import Cascade, Differencer, without_one_difference
from leadwatch.dsp.history import History
from leadwatch.dsp.options import Context
from leadwatch.dsp.quality.mains import audible_mains_hz

BAND_HZ = (5.0, 45.0)
_LOWEST_WORK_HZ = 180.0
_NOTCH_WIDTH_HZ = 3.0
_MUSCLE_NEEDS_FS_HZ = 110.0
_FLAT_S = 0.8
_RAIL_S = 0.2
_FLAT_WITHIN_MV = 0.0015
_RANGE_MEMORY_S = 2.0


def band_sections(fs_hz: float) -> tuple[FloatArray, FloatArray]:
    """The high-pass and low-pass halves of the band filter. Each is applied twice."""
    low_hz, high_hz = BAND_HZ
    sections = butterworth(4, (low_hz, min(high_hz, 0.45 * fs_hz)), "bandpass", fs_hz)
    return sections[:2], sections[2:]


class Conditioner:
    """Keeps histories at the working rate, one column a lead.

    `slope` is free of mains and of everything above the band. `muscle` is the power above the band.
    """

    def __init__(self, context: Context, span_s: float) -> None:
        fs_hz, leads = context.fs_hz, len(context.leads)
        self._fs_hz = fs_hz
        self._factor = max(1, int(fs_hz // _LOWEST_WORK_HZ))
        self.work_hz = fs_hz / self._factor
        self.hears_muscle = fs_hz >= _MUSCLE_NEEDS_FS_HZ
        # `_dead_for` counts the samples up to each that are known to be missing, flat or saturated.
        self.slope, self.muscle, self._dead_for = (
            History(round(span_s * self.work_hz), leads) for _ in range(3)
        )

        notches = [notch(hz, _NOTCH_WIDTH_HZ, fs_hz) for hz in audible_mains_hz(fs_hz)]
        low_pass = np.vstack([band_sections(fs_hz)[1]] * 2)
        high_pass = np.empty((0, 6))
        if self.hears_muscle:
            high_pass = without_one_difference(butterworth(4, BAND_HZ[1], "highpass", fs_hz))
        self._differencer = Differencer(leads)
        self._notches = Cascade(np.array(notches), leads)
        self._low_pass = Cascade(low_pass, leads)
        self._high_pass = Cascade(high_pass, leads)
        self._delay_s = _group_delay_s(low_pass, 0.4 * min(BAND_HZ[1], 0.45 * fs_hz), fs_hz)

        self._flat_within = _FLAT_WITHIN_MV if context.calibrated else 0.0
        self._watch = np.zeros((4, leads))
        self._sums = np.zeros((2, leads))
        self._count = 0
        self._all_live_from = 0

    def index(self, time_s: float) -> int:
        """Where a moment of the raw signal lies in the histories."""
        return round((time_s + self._delay_s) * self.work_hz)

    def time_s(self, index: int) -> float:
        return index / self.work_hz - self._delay_s

    def known_by(self, raw_count: int) -> int:
        """How long the histories were when that many raw samples had come."""
        return raw_count // self._factor

    def dead_share(self, first: int, stop: int, known: int) -> FloatArray:
        """The share of samples `first` to `stop` in which each lead was dead, as of `known`."""
        dead_for = self._dead_for
        if first >= self._all_live_from:
            return np.zeros(dead_for.rows.shape[1])
        return _dead_share(dead_for.rows, dead_for.mask, first, stop, known)

    def push(self, block: FloatArray) -> None:
        slope = self._notches.filter_in_place(self._differencer.push(block))
        muscle = self._high_pass.filter_in_place(slope.copy())
        self._low_pass.filter_in_place(slope)
        rows = self.known_by(self._count + len(block)) - self.known_by(self._count)
        thinned = np.empty((3, rows, block.shape[1]))
        phase = self._count % self._factor
        _thin(slope, muscle, phase, self._factor, self._sums, thinned)
        is_any_dead = _watch_for_dead_leads(
            block, phase, self._factor, self.work_hz, self._flat_within, self._watch, thinned[2]
        )
        self._count += len(block)
        self.slope.append(thinned[0])
        self.muscle.append(thinned[1])
        self._dead_for.append(thinned[2])
        if is_any_dead:
            self._all_live_from = self._dead_for.count


def _group_delay_s(sections: FloatArray, hz: float, fs_hz: float) -> float:
    step_hz = 0.01
    turn = response(sections, hz + step_hz, fs_hz) / response(sections, hz, fs_hz)
    return float(-np.angle(turn) / (2 * np.pi * step_hz))


@kernel
def _thin(
    slope: FloatArray,
    muscle: FloatArray,
    phase: int,
    factor: int,
    sums: FloatArray,
    thinned: FloatArray,
) -> None:
    row = 0
    for at in range(len(slope)):
        for lead in range(slope.shape[1]):
            sums[0, lead] += slope[at, lead]
            sums[1, lead] += muscle[at, lead] * muscle[at, lead]
        phase += 1
        if phase == factor:
            for lead in range(slope.shape[1]):
                thinned[0, row, lead] = sums[0, lead]
                thinned[1, row, lead] = sums[1, lead] / factor
                sums[0, lead] = sums[1, lead] = 0.0
            phase = 0
            row += 1


@kernel
def _watch_for_dead_leads(
    block: FloatArray,
    phase: int,
    factor: int,
    work_hz: float,
    flat_within: float,
    watch: FloatArray,
    dead_for: FloatArray,
) -> bool:
    """A short flat run is saturation only far from the mean: a coarse ADC has flat baselines."""
    forget, is_any_dead = 1 / (_RANGE_MEMORY_S * work_hz), False
    samples = block[factor - 1 - phase :: factor]
    for lead in range(block.shape[1]):
        held, run, mean, reach = watch[0, lead], watch[1, lead], watch[2, lead], watch[3, lead]
        for row in range(len(dead_for)):
            sample = samples[row, lead]
            if sample != sample:
                # A flat lead that loses packets is still flat.
                reach, dead_for[row, lead], is_any_dead = 0.0, 1.0, True
                continue
            if reach == 0:
                mean = sample
            is_flat = abs(sample - held) <= flat_within
            held, run = (held, run + 1) if is_flat else (sample, 1.0)
            away = abs(sample - mean)
            mean = (1 - forget) * mean + forget * sample
            reach = max(max(away, 1e-12), reach * (1 - forget))
            dead_for[row, lead] = 0.0
            if run >= _RAIL_S * work_hz and (away > 0.7 * reach or run >= _FLAT_S * work_hz):
                dead_for[row, lead], is_any_dead = run, True
        watch[0, lead], watch[1, lead], watch[2, lead], watch[3, lead] = held, run, mean, reach
    return is_any_dead


@kernel
def _dead_share(dead_for: FloatArray, mask: int, first: int, stop: int, known: int) -> FloatArray:
    leads = dead_for.shape[1]
    share, dead_after = np.zeros(leads), np.full(leads, float(known))
    stop = min(stop, known)
    weight = 1 / max(stop - first, 1)
    for at in range(known - 1, first - 1, -1):
        row = dead_for[at & mask]
        counts = weight if at < stop else 0.0
        for lead in range(leads):
            dead_after[lead] = min(dead_after[lead], at - row[lead])
            share[lead] += counts if at > dead_after[lead] else 0.0
    return share
