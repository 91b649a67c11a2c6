"""The small network that says what a few seconds of waveform show. training/alarms fits it.

It knows nothing of the patient or of the detector, so it cannot learn an emergency as normal.
Convolutions read each lead alone, and the leads are averaged by the trust that it gives each.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from leadwatch.dsp.arrays import Singles
from leadwatch.dsp.beats.lanes import weighted_rows
from leadwatch.dsp.beats.state import WORK_HZ
from leadwatch.dsp.compiled import inner_kernel, kernel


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
_THIN, _WIDE = 16, 32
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
_WANDER_POLE = float(np.exp(-2 * np.pi * 0.6 / WORK_HZ))
_LAGS = (11, 110)  # 55 to 545 waves a minute
_SHORTER_LAG_BONUS = 1.1  # a multiple of the period repeats as well as the period
_TYPICAL_LEVEL_MV, _TYPICAL_SLOPE_MV, _SIZE_RANGE = 0.15, 0.04, 4.5  # RMS; the range is logarithmic
PERIODICITY, PERIOD_S = 0, 1  # places among the facts


def load_weights(table: Mapping[str, Any]) -> Singles:
    """Each layer is one string of numbers, which parses many times faster than a TOML array."""
    return np.array(" ".join(table[name] for name in LAYERS).split(), np.float32)


@kernel
def prepare(slopes: Singles, mv_per_unit: float, traces: Singles, facts: Singles) -> None:
    """One lead's level, slope and jump, free of scale, and its facts. 0 is an unknown scale."""
    wave = np.empty(WINDOW, np.float32)
    level = drift = energy = steepness = jumps = 0.0
    for at in range(WINDOW):
        level = _WANDER_POLE * level + slopes[at, 0]
        drift += (1 - _WANDER_POLE) * (level - drift)
        wave[at] = level - drift
        energy += (level - drift) ** 2
        steepness += float(slopes[at, 0]) ** 2
        jumps += float(slopes[at, 1]) ** 2
    size, swing = np.sqrt(energy / WINDOW) + 1e-20, np.sqrt(steepness / WINDOW) + 1e-20
    for at in range(WINDOW):
        wave[at] /= size
        traces[at, 0] = _squeezed(wave[at])
        traces[at, 1] = _squeezed(slopes[at, 0] / swing)
        traces[at, 2] = _squeezed(slopes[at, 1] / swing)
    for place in range(FACTS):
        facts[place] = 0.0
    _find_period(wave, facts)
    facts[2] = np.log(swing / size) + 1.2
    facts[3] = np.log(np.sqrt(jumps / WINDOW) / swing + 0.1)
    if mv_per_unit > 0:
        facts[4] = 1.0
        facts[5] = _bounded_log(mv_per_unit * size / _TYPICAL_LEVEL_MV)
        facts[6] = _bounded_log(mv_per_unit * swing / _TYPICAL_SLOPE_MV)
        facts[7] = abs(facts[6])


@inner_kernel
def _squeezed(value: float) -> float:
    return float(value / np.sqrt(1 + 0.5 * abs(value)))


@inner_kernel
def _bounded_log(ratio: float) -> float:
    return float(min(max(np.log(ratio), -_SIZE_RANGE), _SIZE_RANGE))


@inner_kernel
def _find_period(wave: Singles, facts: Singles) -> None:
    """The highest peak of the autocorrelation of a wave whose RMS is 1."""
    before = middle = 0.0
    for lag in range(_LAGS[0] - 1, _LAGS[1] + 2):
        product, later = np.float32(0), wave[lag:]
        for at in range(len(later)):
            product += wave[at] * later[at]
        after = float(product) / len(later)
        is_peak = lag > _LAGS[0] and before < middle >= after
        if is_peak and middle > _SHORTER_LAG_BONUS * facts[PERIODICITY]:
            between = 0.5 * (after - before) / (2 * middle - before - after)
            facts[PERIODICITY], facts[PERIOD_S] = middle, (lag - 1 + between) / WORK_HZ
        before, middle = middle, after


@kernel
def classify(slopes: Singles, mv_per_unit: float, weights: Singles) -> Singles:
    """The chances, and then the periodicity and period of the most trusted lead."""
    traces = np.empty((WINDOW, CHANNELS), np.float32)
    one, other = np.empty(WINDOW * _THIN, np.float32), np.empty(WINDOW * _THIN, np.float32)
    summary, own = np.empty(2 * _WIDE + FACTS, np.float32), np.empty(_WIDE, np.float32)
    classes = (_STARTS[8] - _STARTS[7]) // (_WIDE + 1)
    pooled, out = np.zeros(_WIDE), np.zeros(classes + 2, np.float32)
    total = most = 0.0
    for lead in range(len(slopes)):
        facts = summary[2 * _WIDE :]
        prepare(slopes[lead], mv_per_unit, traces, facts)
        places = _thin(traces.ravel(), WINDOW, CHANNELS, 8, weights, one)
        places = _thin(one, places, _THIN, 4, weights[_STARTS[1] :], other)
        places = _wide(other, places, _THIN, 4, weights[_STARTS[2] :], one)
        places = _wide(one, places, _WIDE, 4, weights[_STARTS[3] :], other)
        places = _wide(other, places, _WIDE, 4, weights[_STARTS[4] :], one)
        for unit in range(_WIDE):
            mean = peak = 0.0
            for place in range(places):
                mean += one[place * _WIDE + unit] / places
                peak = max(peak, one[place * _WIDE + unit])
            summary[unit], summary[_WIDE + unit] = mean, peak
        _wide(summary, 1, len(summary), 1, weights[_STARTS[5] :], own)
        odds = weights[_STARTS[6] + _WIDE]
        for unit in range(_WIDE):
            odds += own[unit] * weights[_STARTS[6] + unit]
        trust = np.exp(float(odds))
        total += trust
        for unit in range(_WIDE):
            pooled[unit] += trust * own[unit]
        if trust > most:
            most, out[classes], out[classes + 1] = trust, facts[PERIODICITY], facts[PERIOD_S]
    chances, verdict = np.empty(classes), weights[_STARTS[7] :]
    for kind in range(classes):
        logit = float(verdict[_WIDE * classes + kind])
        for unit in range(_WIDE):
            logit += pooled[unit] / total * verdict[unit * classes + kind]
        chances[kind] = np.exp(logit)
    total = 0.0
    for kind in range(classes):
        total += chances[kind]
    for kind in range(classes):
        out[kind] = chances[kind] / total
    return out


@inner_kernel
def _thin(
    source: Singles, places: int, channels: int, taps: int, layer: Singles, out: Singles
) -> int:
    """A convolution with `_THIN` outputs. Returns how many places it leaves."""
    count, inputs = (places - taps) // 2 + 1, taps * channels
    for place in range(count):
        row = out[place * _THIN : (place + 1) * _THIN]
        weighted_rows(row, source[2 * place * channels :][:inputs], layer, _THIN, _THIN)
        _activate(row, layer[inputs * _THIN :])
    return count


@inner_kernel
def _wide(
    source: Singles, places: int, channels: int, taps: int, layer: Singles, out: Singles
) -> int:
    """The same with `_WIDE` outputs: the vector loop needs its width as a constant."""
    count, inputs = (places - taps) // 2 + 1, taps * channels
    for place in range(count):
        row = out[place * _WIDE : (place + 1) * _WIDE]
        weighted_rows(row, source[2 * place * channels :][:inputs], layer, _WIDE, _WIDE)
        _activate(row, layer[inputs * _WIDE :])
    return count


@inner_kernel
def _activate(sums: Singles, biases: Singles) -> None:
    for unit in range(len(sums)):
        sums[unit] = max(sums[unit] + biases[unit], np.float32(0))
