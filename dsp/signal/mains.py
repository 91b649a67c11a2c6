"""Takes mains out of a stretch by subtracting a sinusoid, which unlike a notch does not ring."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from leadwatch.dsp.arrays import ComplexArray, FloatArray
from leadwatch.dsp.compiled import kernel

_MAINS_HZ = (50.0, 60.0)
_HARMONICS = 3
_HIGHEST_SHARE_OF_FS = 0.485  # nearer to half the rate, a sinusoid cannot be told from its image
_CELL_S = 0.1  # whole cycles of both frequencies
_OFFSETS_HZ = np.linspace(-0.8, 0.8, 33)  # the mains, or a device's clock, may be a per cent out
_FEWEST_CELLS = 4
_FLAT, _MOST_WEIGHT = 1e24, 3.0  # a cell's weight; and the most, over their geometric mean
_DOUBT = 8.0  # a sinusoid counts once its power is this many times that of its own error


def audible_mains_hz(fs_hz: float, stated_hz: float | None = None) -> tuple[float, ...]:
    """The mains frequencies, or the stated one, that a signal at this rate can hold."""
    wanted = (stated_hz,) if stated_hz else _MAINS_HZ
    return tuple(hz for hz in wanted if hz < _HIGHEST_SHARE_OF_FS * fs_hz)


def remove_mains(
    leads: FloatArray, fs_hz: float, nominal_hz: Sequence[float], steady_s: float = np.inf
) -> None:
    """In place, on one row a lead. The sinusoid's size and phase hold for about `steady_s`."""
    cell, count = round(_CELL_S * fs_hz), leads.shape[1]
    if not nominal_hz or count <= _FEWEST_CELLS * cell + 2:
        return
    strength, hz = max(_search(leads, fs_hz, cell, each) for each in nominal_hz)
    for harmonic in range(1, _HARMONICS + 1):
        if strength >= _DOUBT / 2 and harmonic * hz < _HIGHEST_SHARE_OF_FS * fs_hz:
            turn = 2 * np.pi * harmonic * hz / fs_hz
            phasors, pieces = _phasors(turn, count), max(1, int(count / fs_hz / steady_s))
            _subtract(leads, phasors, *_envelopes(leads, phasors, turn, cell), pieces)


def _search(leads: FloatArray, fs_hz: float, cell: int, nominal_hz: float) -> tuple[float, float]:
    """How clear the best line near this frequency is, and where it lies."""
    turn = 2 * np.pi * nominal_hz / fs_hz
    envelopes, weights = _envelopes(leads, _phasors(turn, leads.shape[1]), turn, cell)
    strength, place = _strongest(envelopes, weights, _turns(weights.shape[1], cell / fs_hz))
    return strength, nominal_hz + _OFFSETS_HZ[0] + place * (_OFFSETS_HZ[1] - _OFFSETS_HZ[0])


@lru_cache(maxsize=16)
def _turns(cells: int, cell_s: float) -> ComplexArray:
    return np.exp(-2j * np.pi * np.outer(_OFFSETS_HZ, np.arange(cells) * cell_s))


@kernel
def _phasors(turn: float, count: int) -> FloatArray:
    """The cosine and the sine at each sample."""
    phasors = np.empty((2, count))
    rotation, phasor = complex(np.cos(turn), np.sin(turn)), 1.0 + 0j
    for at in range(count):
        phasors[0, at], phasors[1, at] = phasor.real, phasor.imag
        phasor *= rotation
    return phasors


@kernel
def _envelopes(
    leads: FloatArray, phasors: FloatArray, turn: float, cell: int
) -> tuple[ComplexArray, FloatArray]:
    """The sinusoid's amplitude in each cell, and a weight that is low where a QRS disturbs it.

    They are fitted to the second difference, in which P, T and wander are small.
    """
    lag = max(1, int(1.5 / turn))
    cells = (leads.shape[1] - 2 * lag) // cell
    envelopes = np.empty((len(leads), cells), np.complex128)
    weights = np.empty((len(leads), cells))
    gain = -4 * np.sin(turn * lag / 2) ** 2
    for lead in range(len(leads)):
        for index in range(cells):
            first = lag + index * cell
            cosine, sine = phasors[0, first:], phasors[1, first:]
            before, here = leads[lead, first - lag :], leads[lead, first:]
            after = leads[lead, first + lag :]
            along = across = power = 0.0
            for at in range(cell):
                bend = before[at] - 2 * here[at] + after[at]
                bend = bend if bend == bend else 0.0
                along += bend * cosine[at]
                across += bend * sine[at]
                power += bend * bend
            envelopes[lead, index] = complex(along, -across) * (2 / cell / gain)
            rest = power - 2 * (along * along + across * across) / cell
            weights[lead, index] = 1 / (max(rest, 0.0) + 0.003 * power + 1e-60)
        # A flat or filled-in stretch shows no mains, and must not outvote the rest.
        logs, count = 0.0, 1e-30
        for weight in weights[lead]:
            logs, count = (logs + np.log(weight), count + 1) if weight < _FLAT else (logs, count)
        most = _MOST_WEIGHT * np.exp(logs / count)
        for index, weight in enumerate(weights[lead]):
            weights[lead, index] = min(weight, most) if weight < _FLAT else 0.0
    return envelopes, weights


@kernel
def _strongest(
    envelopes: ComplexArray, weights: FloatArray, turns: ComplexArray
) -> tuple[float, float]:
    """The clearest line's power over that of chance, and its place among `turns`."""
    shares, clearest = np.zeros(len(turns)), 0.0
    for lead in range(len(envelopes)):
        weighted = envelopes[lead] * weights[lead]
        chance = 1e-300
        for value in weighted:
            chance += value.real**2 + value.imag**2
        for offset in range(len(turns)):
            total = 0j
            for index in range(len(weighted)):
                total += weighted[index] * turns[offset, index]
            share = (total.real**2 + total.imag**2) / chance
            shares[offset] += share * share  # leads with no mains have little say
            clearest = max(clearest, share)
    best = 1
    for offset in range(2, len(turns) - 1):
        best = offset if shares[offset] > shares[best] else best
    low, peak, high = np.log(shares[best - 1 : best + 2] + 1e-300)
    shift = (low - high) / (2 * min(low - 2 * peak + high, -1e-9))
    return clearest, best + min(max(shift, -1.0), 1.0)


@kernel
def _subtract(
    leads: FloatArray, phasors: FloatArray, envelopes: ComplexArray, weights: FloatArray, parts: int
) -> None:
    cells, count = envelopes.shape[1], leads.shape[1]
    for lead, part in np.ndindex(len(leads), parts):
        own = range(part * cells // parts, (part + 1) * cells // parts)
        total, mean, error = 1e-300, 0j, 0.0
        for index in own:
            weights[lead, index] *= index + 1  # a live signal's newer samples matter more
            total += weights[lead, index]
            mean += weights[lead, index] * envelopes[lead, index]
        mean /= total
        for index in own:
            miss = (envelopes[lead, index] - mean) * (weights[lead, index] / total)
            error += miss.real**2 + miss.imag**2
        doubt = _DOUBT * error / (mean.real**2 + mean.imag**2 + 1e-300)
        if doubt < 1:
            mean *= 1 - doubt * doubt
            first, stop = part * count // parts, (part + 1) * count // parts
            samples, cosine, sine = leads[lead, first:stop], phasors[0, first:], phasors[1, first:]
            for at in range(len(samples)):
                samples[at] -= mean.real * cosine[at] - mean.imag * sine[at]
