"""Takes mains out of a stretch by subtracting a sinusoid, which unlike a notch does not ring."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from leadwatch.dsp.arrays import FloatArray, Singles
from leadwatch.dsp.compiled import brief_kernel, inner_kernel

_MAINS_HZ = (50.0, 60.0)
_HARMONICS = 3
_HIGHEST_SHARE_OF_FS = 0.485  # nearer to half the rate, a sinusoid cannot be told from its image
_CELL_S = 0.1  # whole cycles of both frequencies
_OFFSETS_HZ = np.linspace(-0.8, 0.8, 33)  # the mains, or a device's clock, may be a per cent out
_FEWEST_CELLS = 4
_FLAT, _MOST_WEIGHT = 1e24, 3.0  # a cell's weight; and the most, over their geometric mean
_DOUBT = 8.0  # a sinusoid counts once its power is this many times that of its own error
_REAL, _IMAGINARY, _WEIGHT = range(3)  # of the sinusoid's amplitude in a cell
_FIRST_OFFSET_HZ, _OFFSET_STEP_HZ = float(_OFFSETS_HZ[0]), float(_OFFSETS_HZ[1] - _OFFSETS_HZ[0])


def audible_mains_hz(fs_hz: float, stated_hz: float | None = None) -> tuple[float, ...]:
    """The mains frequencies, or the stated one, that a signal at this rate can hold."""
    wanted = (stated_hz,) if stated_hz else _MAINS_HZ
    return tuple(hz for hz in wanted if hz < _HIGHEST_SHARE_OF_FS * fs_hz)


def remove_mains(
    leads: Singles, fs_hz: float, nominal_hz: Sequence[float], steady_s: float = np.inf
) -> None:
    """In place, on one row a lead. The sinusoid's size and phase hold for about `steady_s`."""
    cell, count = round(_CELL_S * fs_hz), leads.shape[1]
    if not nominal_hz or count <= _FEWEST_CELLS * cell + 2:
        return
    phasors, pieces = np.empty((2, cell), np.float32), max(1, int(count / fs_hz / steady_s))
    strength, hz = max([_search(leads, fs_hz, phasors, each) for each in nominal_hz])
    for harmonic in range(1, _HARMONICS + 1):
        if strength >= _DOUBT / 2 and harmonic * hz < _HIGHEST_SHARE_OF_FS * fs_hz:
            turn = 2 * math.pi * harmonic * hz / fs_hz
            _subtract(leads, turn, phasors, _envelopes(leads, turn, phasors), pieces)


def _search(
    leads: Singles, fs_hz: float, phasors: Singles, nominal_hz: float
) -> tuple[float, float]:
    """How clear the best line near this frequency is, and where it lies."""
    envelopes = _envelopes(leads, 2 * math.pi * nominal_hz / fs_hz, phasors)
    turns = _turns(envelopes.shape[2], phasors.shape[1] / fs_hz)
    strength, place = _strongest(envelopes, turns, np.zeros(len(turns)))
    return strength, nominal_hz + _FIRST_OFFSET_HZ + place * _OFFSET_STEP_HZ


@lru_cache(maxsize=16)
def _turns(cells: int, cell_s: float) -> Singles:
    """By offset: the real and the imaginary part of what undoes it in each cell."""
    angles = -2 * np.pi * np.outer(_OFFSETS_HZ, np.arange(cells) * cell_s)
    return np.stack([np.cos(angles), np.sin(angles)], axis=1).astype(np.float32)


def _envelopes(leads: Singles, turn: float, phasors: Singles) -> Singles:
    """By lead, the sinusoid's amplitude in each cell, and a weight that is low at a QRS.

    `phasors` becomes its cosine and sine over one cell.
    """
    lag = max(1, int(1.5 / turn))
    cells = (leads.shape[1] - 2 * lag) // phasors.shape[1]
    envelopes = np.empty((len(leads), _WEIGHT + 1, cells), np.float32)
    _fit_cells(leads, turn, lag, phasors, envelopes)
    return envelopes


@inner_kernel
def _phasor(angle: float) -> complex:
    return math.cos(angle) + 1j * math.sin(angle)


@brief_kernel
def _fit_cells(leads: Singles, turn: float, lag: int, phasors: Singles, envelopes: Singles) -> None:
    """To the second difference, in which P, T and wander are small."""
    cell, phasor, rotation = phasors.shape[1], 1 + 0j, _phasor(turn)
    for at in range(cell):
        phasors[0, at], phasors[1, at], phasor = phasor.real, phasor.imag, phasor * rotation
    first = _phasor(-turn * lag) * (1 / (cell * (math.cos(turn * lag) - 1)))
    rotation = _phasor(-turn * cell)
    for lead in range(len(leads)):
        back, own = first, envelopes[lead]
        for index in range(own.shape[1]):
            before = leads[lead, index * cell :]
            here, after = before[lag:], before[2 * lag :]
            along = across = power = np.float32(0)
            for at in range(cell):
                bend = (before[at] - here[at]) + (after[at] - here[at])
                bend = bend if bend == bend else np.float32(0)
                along += bend * phasors[0, at]
                across += bend * phasors[1, at]
                power += bend * bend
            own[_REAL, index] = along * back.real + across * back.imag
            own[_IMAGINARY, index] = along * back.imag - across * back.real
            rest = power - 2 * (along * along + across * across) / cell
            own[_WEIGHT, index] = 1 / (max(rest, 0.0) + 0.003 * power + 1e-30)
            back *= rotation
        _even_out(own[_WEIGHT])


@inner_kernel
def _even_out(weights: Singles) -> None:
    """To at most 1. A flat or filled-in stretch shows no mains, and must not outvote the rest."""
    logs, product, count = 0.0, 1.0, 1e-30
    for at in range(len(weights)):
        if weights[at] < _FLAT:
            product, count = product * weights[at], count + 1
        if not 1e-200 < product < 1e200:  # one logarithm serves many cells
            logs, product = logs + math.log(product), 1.0
    scale = 1 / (_MOST_WEIGHT * math.exp((logs + math.log(product)) / count))
    for at in range(len(weights)):
        weights[at] = min(scale * weights[at], 1.0) if weights[at] < _FLAT else 0.0


@brief_kernel
def _strongest(envelopes: Singles, turns: Singles, shares: FloatArray) -> tuple[float, float]:
    """The clearest line's power over that of chance, and its place among `turns`.

    Spoils the envelopes. `shares` has a zero for each of `turns`.
    """
    clearest = 0.0
    for lead in range(len(envelopes)):
        x, y, chance = envelopes[lead, _REAL], envelopes[lead, _IMAGINARY], 1e-300
        for index in range(len(x)):
            x[index] *= envelopes[lead, _WEIGHT, index]
            y[index] *= envelopes[lead, _WEIGHT, index]
            chance += x[index] * x[index] + y[index] * y[index]
        for offset in range(len(turns)):
            real = imaginary = np.float32(0)
            for index in range(len(x)):
                cosine, sine = turns[offset, _REAL, index], turns[offset, _IMAGINARY, index]
                real += x[index] * cosine - y[index] * sine
                imaginary += x[index] * sine + y[index] * cosine
            share = (real * real + imaginary * imaginary) / chance
            shares[offset] += share * share + 1e-300  # leads with no mains have little say
            clearest = max(clearest, float(share))
    best = 1
    for offset in range(2, len(turns) - 1):
        best = offset if shares[offset] > shares[best] else best
    low, high = math.log(shares[best - 1] / shares[best]), math.log(shares[best + 1] / shares[best])
    return clearest, best + min(max((low - high) / (2 * min(low + high, -1e-9)), -1.0), 1.0)


@brief_kernel
def _subtract(
    leads: Singles, turn: float, phasors: Singles, envelopes: Singles, parts: int
) -> None:
    cells, cell, count = envelopes.shape[2], phasors.shape[1], leads.shape[1]
    rotation = _phasor(turn * cell)
    for part in range(parts):
        first, stop = part * count // parts, (part + 1) * count // parts
        low, high, phase = part * cells // parts, (part + 1) * cells // parts, _phasor(turn * first)
        for lead in range(len(leads)):
            own, total, x, y, error = envelopes[lead], 1e-150, 0.0, 0.0, 0.0
            for index in range(low, high):
                weight = own[_WEIGHT, index] * (
                    index + 1
                )  # a live signal's newer samples matter more
                total += weight
                x, y = x + weight * own[_REAL, index], y + weight * own[_IMAGINARY, index]
            x, y = x / total, y / total
            for index in range(low, high):
                weight = own[_WEIGHT, index] * (index + 1) / total
                dx, dy = own[_REAL, index] - x, own[_IMAGINARY, index] - y
                error += weight * weight * (dx * dx + dy * dy)
            doubt = _DOUBT * error / (x * x + y * y + 1e-300)
            if doubt < 1:
                size = (x + 1j * y) * phase * (1 - doubt * doubt)
                for start in range(first, stop, cell):
                    samples = leads[lead, start : min(start + cell, stop)]
                    real, imaginary = np.float32(size.real), np.float32(size.imag)
                    for at in range(len(samples)):
                        samples[at] -= real * phasors[0, at] - imaginary * phasors[1, at]
                    size *= rotation
