"""The atrial signal before a beat, held against what usually lies there.

A sinus P wave repeats from beat to beat. That of an early atrial beat differs, and in fibrillation
nothing repeats. The lead that shows the P wave best is often not the best lead, so each counts by
how well its own P wave repeats.
"""

import math

import numpy as np

from leadwatch.dsp.arrays import FloatArray, Record, Records, record_type
from leadwatch.dsp.compiled import fields, inner_kernel

OWN = fields("p_fit p_best_fit p_lag p_surprise p_gain p_like_last")
USUAL = fields("p_coherence p_best_coherence p_size p_residual", first=len(OWN))

_STEP_S, _STEPS = 0.016, 14  # the wave is read over the 0.24 s before the QRS
_LAGS = 4  # steps by which another shape's QRS may be found out of line with the dominant one
_BEFORE_ONSET_S = 0.012
_MEMORY_BEATS = 12.0
_EARLY_WEIGHT = 0.2  # an early beat teaches little of the sinus P wave
_MOST_SURPRISE = 4.0  # times the usual residual: one artefact must not swamp it
_BEST_SNR = 30.0
_TINY = 1e-30
LEAD = record_type(
    qrs_power=float,  # the dominant beat's; 0 for a lead that is off
    residual=float,  # the mean energy by which a wave differs from the usual one
    beats=float,
    waves=(float, _STEPS + 2 * _LAGS),
    usual=(float, _STEPS),
    last=(float, _STEPS),
)
FITS = (float, 2 * _LAGS + 1)


@inner_kernel
def read_waves(lead: Record, slope: FloatArray, column: int, onset: float, work_hz: float) -> None:
    """From a history of slopes: the rise over two steps, at each step, with room for the lags."""
    step = _STEP_S * work_hz
    first = onset - _BEFORE_ONSET_S * work_hz - (_STEPS + _LAGS) * step
    for at in range(len(lead.waves)):
        middle, rise = first + at * step, 0.0
        for row in range(max(0, math.ceil(middle - 1.5 * step)), math.ceil(middle + 1.5 * step)):
            weight = 1 - abs(row - middle) / (1.5 * step)
            rise += weight * slope[np.uint64(row & (len(slope) - 1)), column]
        lead.waves[at] = rise / step


@inner_kernel
def describe_p_wave(leads: Records, fits: FloatArray, out: FloatArray) -> None:
    """Fills OWN and USUAL."""
    total, best = _TINY, 0
    for at in range(len(OWN) + len(USUAL)):
        out[at] = 0.0
    for lag in range(len(fits)):
        fits[lag] = 0.0
    for index in range(len(leads)):
        lead = leads[index]
        if lead.qrs_power == 0 or lead.beats == 0:
            continue
        usual, own, last = lead.usual[:], lead.waves[_LAGS:], lead.last[:]
        size, residual = _product(usual, usual) + _TINY, lead.residual + _TINY
        coherence = size / (size + residual)
        weight = min(size / residual, _BEST_SNR)
        own_size, shared = _product(own, own) + _TINY, _product(own, usual)
        for lag in range(len(fits)):
            moved = lead.waves[lag:]
            fits[lag] += weight * 2 * _product(moved, usual) / (size + _product(moved, moved))
        apart = max(0.0, own_size + size - 2 * shared)
        out[OWN.p_surprise] += weight * math.log(min(apart / residual, 100.0) + 0.1)
        out[OWN.p_gain] += weight * min(max(shared / size, -2.0), 3.0)
        out[OWN.p_like_last] += weight * 2 * _product(own, last) / (own_size + _product(last, last))
        out[USUAL.p_coherence] += weight * coherence
        out[USUAL.p_size] += weight * math.log(size / lead.qrs_power + 1e-4)
        out[USUAL.p_residual] += weight * math.log(residual / lead.qrs_power + 1e-4)
        out[USUAL.p_best_coherence] = max(out[USUAL.p_best_coherence], coherence)
        total += weight
    for lag in range(len(fits)):
        best = lag if fits[lag] > fits[best] else best
    coherence = out[USUAL.p_best_coherence]
    out[OWN.p_fit], out[OWN.p_best_fit] = fits[_LAGS], fits[best]
    for at in range(len(OWN) + len(USUAL)):
        out[at] /= total
    out[OWN.p_lag], out[USUAL.p_best_coherence] = abs(best - _LAGS) / _LAGS, coherence


@inner_kernel
def learn_p_wave(lead: Record, is_usual: bool, is_early: bool) -> None:
    """Only a dominant beat in a live lead is usual."""
    usual, own = lead.usual[:], lead.waves[_LAGS:]
    for at in range(_STEPS):
        lead.last[at] = own[at]
    if not is_usual:
        return
    weight = _EARLY_WEIGHT if is_early and lead.beats else 1.0
    lead.beats = min(lead.beats + weight, _MEMORY_BEATS)
    share, size = weight / lead.beats, _product(usual, usual)
    apart = max(0.0, _product(own, own) + size - 2 * _product(own, usual))
    most = _MOST_SURPRISE * (lead.residual + size / _BEST_SNR)
    kept = min(1.0, most / (apart + _TINY)) if most else 1.0
    lead.residual += share * (kept * apart - lead.residual)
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
