"""The small network that says what a few seconds of waveform show. training/alarms fits it.

It knows nothing of the patient or of the detector, so it cannot learn an emergency as normal.
Convolutions read each lead alone, and the leads are averaged by the trust that it gives each.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from leadwatch.dsp.arrays import Singles
from leadwatch.dsp.beats.state import WORK_HZ
from leadwatch.dsp.compiled import brief_kernel, inner_kernel
from leadwatch.dsp.lanes import weighted_rows
from leadwatch.dsp.rhythm.convolution import PLACES, convolve
from leadwatch.dsp.weights import matrix


class Chances(NamedTuple):
    """What the leads show. The six add up to 1."""

    qrs: float  # at least one, and no ventricular tachycardia
    wide_tachycardia: float
    fibrillation: float
    standstill: float  # a quiet line, P waves or pacing spikes
    foreign: float  # a pressure, pulse, breathing or calibration wave
    noise: float


WINDOW = 322  # working samples, which the convolutions bring down to 8 places
CHANNELS, FACTS = 3, 8
_THIN, _WIDE, _LAST_PLACES = 16, 32, 8
# A row for each input, and a last row of biases. Each convolution steps by two places.
LAYERS = {
    "first": (8 * CHANNELS + 1, _THIN),
    "second": (4 * _THIN + 1, _THIN),
    "third": (4 * _THIN + 1, _WIDE),
    "fourth": (4 * _WIDE + 1, _WIDE),
    "fifth": (4 * _WIDE + 1, _WIDE),
    "lead": (2 * _WIDE + FACTS + 1, _WIDE),
    "trust": (_WIDE + 1, 1),
    "verdict": (_WIDE + 1, len(Chances._fields)),
}
_STARTS = tuple(np.cumsum([0, *(rows * width for rows, width in LAYERS.values())]).tolist())
_TRUST_AT, _VERDICT_AT, _CLASSES = _STARTS[6], _STARTS[7], len(Chances._fields)
# For `convolve`. The lead's own layer has one place, which it sums as often as it must.
_PLAN = np.array(
    [
        (start, rows - 1, units, places, step)
        for start, (rows, units), places, step in zip(
            _STARTS,
            LAYERS.values(),
            (158, 78, 38, 18, _LAST_PLACES, PLACES),
            (2 * CHANNELS, 2 * _THIN, 2 * _THIN, 2 * _WIDE, 2 * _WIDE, 0),
            strict=False,
        )
    ]
)
SCRATCH = (4, WINDOW * 8)  # the shape of the single-precision array that the kernels work in
_LAGS_AT_ONCE = 64
_WANDER_POLE = float(np.exp(-2 * np.pi * 0.6 / WORK_HZ))
_LAGS = (11, 110)  # 55 to 545 waves a minute
_SHORTER_LAG_BONUS = 1.1  # a multiple of the period repeats as well as the period
_TYPICAL_LEVEL_MV, _TYPICAL_SLOPE_MV, _SIZE_RANGE = 0.15, 0.04, 4.5  # RMS; the range is logarithmic
PERIODICITY, PERIOD_S = 0, 1  # places among the facts


def load_weights(table: Mapping[str, Any]) -> Singles:
    return np.concatenate([matrix(table[name].replace("\n", " ")).ravel() for name in LAYERS])


@inner_kernel
def prepare(slopes: Singles, mv_per_unit: float, traces: Singles, facts: Singles) -> None:
    """One lead's level, slope and jump, free of scale, and its facts. 0 is an unknown scale.

    `traces` is flat, and has as much room again after the three values of each sample.
    """
    wave = traces[WINDOW * CHANNELS :]
    level = drift = energy = steepness = jumps = 0.0
    for at in range(WINDOW):
        slope, jump = float(slopes[at, 0]), float(slopes[at, 1])
        level = _WANDER_POLE * level + slope
        drift += (1 - _WANDER_POLE) * (level - drift)
        wave[at], wave[WINDOW + at] = level - drift, 0.0
        energy += (level - drift) * (level - drift)
        steepness += slope * slope
        jumps += jump * jump
    size, swing = math.sqrt(energy / WINDOW) + 1e-20, math.sqrt(steepness / WINDOW) + 1e-20
    for at in range(WINDOW):
        wave[at] /= size
        traces[CHANNELS * at] = wave[at]
        traces[CHANNELS * at + 1] = slopes[at, 0] / swing
        traces[CHANNELS * at + 2] = slopes[at, 1] / swing
    for at in range(WINDOW * CHANNELS):
        traces[at] /= np.sqrt(np.float32(1) + np.float32(0.5) * abs(traces[at]))
    for place in range(FACTS):
        facts[place] = 0.0
    _find_period(wave, facts)
    facts[2] = math.log(swing / size) + 1.2
    facts[3] = math.log(math.sqrt(jumps / WINDOW) / swing + 0.1)
    if mv_per_unit > 0:
        facts[4] = 1.0
        facts[5] = _bounded_log(mv_per_unit * size / _TYPICAL_LEVEL_MV)
        facts[6] = _bounded_log(mv_per_unit * swing / _TYPICAL_SLOPE_MV)
        facts[7] = abs(facts[6])


@inner_kernel
def _bounded_log(ratio: float) -> float:
    return min(max(math.log(ratio), -_SIZE_RANGE), _SIZE_RANGE)


@inner_kernel
def _find_period(wave: Singles, facts: Singles) -> None:
    """The highest peak of the autocorrelation of a wave whose RMS is 1, with zeros after it."""
    products = wave[2 * WINDOW :]
    for lag in range(0, _LAGS[1] + 2, _LAGS_AT_ONCE):
        weighted_rows(products[lag:], wave[:WINDOW], wave[lag:], 1, _LAGS_AT_ONCE)
    before = middle = 0.0
    for lag in range(_LAGS[0] - 1, _LAGS[1] + 2):
        after = float(products[lag]) / (WINDOW - lag)
        is_peak = lag > _LAGS[0] and before < middle >= after
        if is_peak and middle > _SHORTER_LAG_BONUS * facts[PERIODICITY]:
            between = 0.5 * (after - before) / (2 * middle - before - after)
            facts[PERIODICITY], facts[PERIOD_S] = middle, (lag - 1 + between) / WORK_HZ
        before, middle = middle, after


@brief_kernel
def classify(
    slopes: Singles, mv_per_unit: float, weights: Singles, scratch: Singles, out: Singles
) -> None:
    """Fills `out` with the chances, and then the most trusted lead's periodicity and period."""
    summary, pooled, last = scratch[2], scratch[3], len(_PLAN) - 1
    facts, odd = summary[2 * _WIDE :], scratch[1]
    total = most = 0.0
    for unit in range(_WIDE):
        pooled[unit] = 0.0
    for lead in range(len(slopes)):
        prepare(slopes[lead], mv_per_unit, scratch[0], facts)
        for layer in range(last):
            convolve(scratch[layer & 1], weights, _PLAN[layer], scratch[~layer & 1])
        for unit in range(_WIDE):
            mean = peak = np.float32(0)
            for place in range(_LAST_PLACES):
                mean += odd[place * _WIDE + unit]
                peak = max(peak, odd[place * _WIDE + unit])
            summary[unit], summary[_WIDE + unit] = mean / _LAST_PLACES, peak
        convolve(summary, weights, _PLAN[last], odd)
        odds = weights[_TRUST_AT + _WIDE]
        for unit in range(_WIDE):
            odds += odd[unit] * weights[_TRUST_AT + unit]
        trust = math.exp(float(odds))
        total += trust
        for unit in range(_WIDE):
            pooled[unit] = odd[unit] + (1 - trust / total) * (pooled[unit] - odd[unit])
        if trust > most:
            most, out[_CLASSES], out[_CLASSES + 1] = trust, facts[PERIODICITY], facts[PERIOD_S]
    most, total = -math.inf, 0.0
    for kind in range(_CLASSES):
        out[kind] = weights[_VERDICT_AT + _WIDE * _CLASSES + kind]
        for unit in range(_WIDE):
            out[kind] += pooled[unit] * weights[_VERDICT_AT + unit * _CLASSES + kind]
        most = max(most, out[kind])
    for kind in range(_CLASSES):
        out[kind] = math.exp(out[kind] - most)
        total += out[kind]
    for kind in range(_CLASSES):
        out[kind] /= total
