"""The atrial signal before a beat, held against what usually lies there.

A sinus P wave repeats from beat to beat. That of an early atrial beat differs, and in fibrillation
nothing repeats. The lead that shows the P wave best is often not the best lead, so each counts by
how well its own P wave repeats.
"""

import math
from typing import NamedTuple

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import fields, inner_kernel, kernel

OWN = fields("p_fit p_best_fit p_lag p_surprise p_gain p_like_last")
USUAL = fields("p_coherence p_best_coherence p_size p_residual", first=len(OWN))

_STEP_S, _STEPS = 0.016, 14  # the wave is read over the 0.24 s before the QRS
_LAGS = 4  # steps by which another shape's QRS may be found out of line with the dominant one
_BEFORE_ONSET_S = 0.012
_MEMORY_BEATS = 12
_EARLY_WEIGHT = 0.2  # an early beat teaches little of the sinus P wave
_MOST_SURPRISE = 4.0  # times the usual residual: one artefact must not swamp it
_BEST_SNR = 30.0
_TINY = 1e-30


class AtrialMemory(NamedTuple):
    """One row a lead."""

    usual: FloatArray
    last: FloatArray
    residual: FloatArray  # the mean energy by which a wave differs from the usual one
    beats: FloatArray


def new_memory(leads: int) -> AtrialMemory:
    return AtrialMemory(*np.zeros((2, leads, _STEPS)), *np.zeros((2, leads)))


@kernel
def atrial_waves(slope: FloatArray, mask: int, onset: float, work_hz: float) -> FloatArray:
    """From a history of slopes: the rise over two steps, at each step, with room for the lags."""
    count, step = _STEPS + 2 * _LAGS, _STEP_S * work_hz
    first = onset - _BEFORE_ONSET_S * work_hz - (_STEPS + _LAGS) * step
    waves = np.zeros((slope.shape[1], count))
    for at in range(count):
        middle = first + at * step
        for row in range(max(0, math.ceil(middle - 1.5 * step)), math.ceil(middle + 1.5 * step)):
            weight = 1 - abs(row - middle) / (1.5 * step)
            for lead in range(len(waves)):
                waves[lead, at] += weight * slope[row & mask, lead] / step
    return waves


@kernel
def describe_p_wave(
    waves: FloatArray, qrs_power: FloatArray, memory: AtrialMemory, out: FloatArray
) -> None:
    """Fills OWN and USUAL. `qrs_power` is the dominant beat's, and 0 for a lead that is off."""
    out[: len(OWN) + len(USUAL)] = 0.0
    fits, total = np.zeros(2 * _LAGS + 1), _TINY
    for lead in range(len(waves)):
        usual, own, last = memory.usual[lead], waves[lead, _LAGS:], memory.last[lead]
        size, residual = _product(usual, usual) + _TINY, memory.residual[lead] + _TINY
        if qrs_power[lead] == 0 or memory.beats[lead] == 0:
            continue
        coherence = size / (size + residual)
        weight = min(size / residual, _BEST_SNR)
        own_size, shared = _product(own, own) + _TINY, _product(own, usual)
        for lag in range(len(fits)):
            moved = waves[lead, lag:]
            fits[lag] += weight * 2 * _product(moved, usual) / (size + _product(moved, moved))
        apart = max(0.0, own_size + size - 2 * shared)
        out[OWN.p_surprise] += weight * math.log(min(apart / residual, 100.0) + 0.1)
        out[OWN.p_gain] += weight * min(max(shared / size, -2.0), 3.0)
        out[OWN.p_like_last] += weight * 2 * _product(own, last) / (own_size + _product(last, last))
        out[USUAL.p_coherence] += weight * coherence
        out[USUAL.p_size] += weight * math.log(size / qrs_power[lead] + 1e-4)
        out[USUAL.p_residual] += weight * math.log(residual / qrs_power[lead] + 1e-4)
        out[USUAL.p_best_coherence] = max(out[USUAL.p_best_coherence], coherence)
        total += weight
    best, coherence = fits.argmax(), out[USUAL.p_best_coherence]
    out[OWN.p_fit], out[OWN.p_best_fit] = fits[_LAGS], fits[best]
    for at in range(len(OWN) + len(USUAL)):
        out[at] /= total
    out[OWN.p_lag], out[USUAL.p_best_coherence] = abs(best - _LAGS) / _LAGS, coherence


@kernel
def learn_p_wave(
    waves: FloatArray, live: FloatArray, is_dominant: bool, is_early: bool, memory: AtrialMemory
) -> None:
    for lead in range(len(waves)):
        usual, own = memory.usual[lead], waves[lead, _LAGS:]
        for at in range(_STEPS):
            memory.last[lead, at] = own[at]
        if not (live[lead] and is_dominant):
            continue
        weight = _EARLY_WEIGHT if is_early and memory.beats[lead] else 1.0
        memory.beats[lead] = min(memory.beats[lead] + weight, _MEMORY_BEATS)
        share, size = weight / memory.beats[lead], _product(usual, usual)
        apart = max(0.0, _product(own, own) + size - 2 * _product(own, usual))
        most = _MOST_SURPRISE * (memory.residual[lead] + size / _BEST_SNR)
        kept = min(1.0, most / (apart + _TINY)) if most else 1.0
        memory.residual[lead] += share * (kept * apart - memory.residual[lead])
        for at in range(_STEPS):
            usual[at] += share * math.sqrt(kept) * (own[at] - usual[at])


@inner_kernel
def _product(one: FloatArray, other: FloatArray) -> float:
    """Of two waves, each less its mean, which is wander."""
    product = sum_one = sum_other = 0.0
    for at in range(_STEPS):
        product += one[at] * other[at]
        sum_one, sum_other = sum_one + one[at], sum_other + other[at]
    return product - sum_one * sum_other / _STEPS
