"""Takes mains out of a window: a steady sinusoid of the frequency that fits, not a notch."""

import numpy as np

from leadwatch.dsp.arrays import ComplexArray, FloatArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.options import Context

_MAINS_HZ = (50.0, 60.0)
_HARMONICS = 3
_HIGHEST_SHARE_OF_FS = 0.48
_CELL_S = 0.1  # whole cycles of both frequencies
_OFFSETS_HZ = np.linspace(-0.6, 0.6, 25)
_FEWEST_CELLS = 4
_DOUBT = 8.0  # a sinusoid counts once its power is this many times that of its own error


class MainsCanceller:
    """Keeps nothing from one window to the next."""

    def __init__(self, context: Context, length: int) -> None:
        self._fs_hz = fs_hz = context.fs_hz
        stated_hz = context.options.mains_hz
        self._highest_hz = _HIGHEST_SHARE_OF_FS * fs_hz
        self._mains_hz = [
            hz for hz in ((stated_hz,) if stated_hz else _MAINS_HZ) if hz < self._highest_hz
        ]
        self._cell = round(_CELL_S * fs_hz)
        cell_times_s = np.arange(length // self._cell) * self._cell / fs_hz
        self._turns = np.exp(-2j * np.pi * np.outer(_OFFSETS_HZ, cell_times_s))

    def cancel(self, leads: FloatArray) -> None:
        """In place, on one row a lead."""
        if not self._mains_hz or leads.shape[1] <= _FEWEST_CELLS * self._cell + 2:
            return
        strength, hz = max(self._search(leads, hz) for hz in self._mains_hz)
        if strength < _DOUBT / 2:
            return
        for harmonic in range(1, _HARMONICS + 1):
            if harmonic * hz < self._highest_hz:
                turn = 2 * np.pi * harmonic * hz / self._fs_hz
                phasors = _phasors(turn, leads.shape[1])
                _subtract(leads, phasors, *_envelopes(leads, phasors, turn, self._cell))

    def _search(self, leads: FloatArray, nominal_hz: float) -> tuple[float, float]:
        """How clear the best line near this frequency is, and where it lies."""
        turn = 2 * np.pi * nominal_hz / self._fs_hz
        envelopes, weights = _envelopes(leads, _phasors(turn, leads.shape[1]), turn, self._cell)
        strength, place = _strongest(envelopes, weights, self._turns)
        return strength, nominal_hz + _OFFSETS_HZ[0] + place * (_OFFSETS_HZ[1] - _OFFSETS_HZ[0])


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
                along += bend * cosine[at]
                across += bend * sine[at]
                power += bend * bend
            envelopes[lead, index] = complex(along, -across) * (2 / cell / gain)
            rest = power - 2 * (along * along + across * across) / cell
            weights[lead, index] = 1 / (max(rest, 0.0) + 0.003 * power + 1e-60)
        # A flat or filled-in stretch shows no mains, and must not outvote the rest.
        usual = np.exp(np.log(weights[lead]).sum() / cells)
        for index in range(cells):
            is_flat = weights[lead, index] > 1e24
            weights[lead, index] = 0.0 if is_flat else min(weights[lead, index], 3 * usual)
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
    leads: FloatArray, phasors: FloatArray, envelopes: ComplexArray, weights: FloatArray
) -> None:
    cells = envelopes.shape[1]
    for lead in range(len(leads)):
        total, mean = 1e-300, 0j
        for index in range(cells):
            weights[lead, index] *= index + 1  # the wanted samples are among the newer ones
            total += weights[lead, index]
            mean += weights[lead, index] * envelopes[lead, index]
        mean /= total
        error = 0.0
        for index in range(cells):
            miss = (envelopes[lead, index] - mean) * (weights[lead, index] / total)
            error += miss.real**2 + miss.imag**2
        doubt = _DOUBT * error / (mean.real**2 + mean.imag**2 + 1e-300)
        if doubt < 1:
            mean *= 1 - doubt * doubt
            samples, cosine, sine = leads[lead], phasors[0], phasors[1]
            for at in range(len(samples)):
                samples[at] -= mean.real * cosine[at] - mean.imag * sine[at]
