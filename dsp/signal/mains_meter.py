"""Mains: its size in each lead, and whether it is at 50 or 60 Hz."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.signal.history import History
from leadwatch.dsp.signal.mains import audible_mains_hz

_QRS_HALF_S = 0.07
_CLEAR_LEAD_IN_POWER = 5.0
_MEMORY_WINDOWS = 8
_WINDOWS_BEFORE_A_CHOICE = 2
_LATER_ONE_IN = 3  # the frequency seldom changes, so most later stretches need not be heard


class MainsMeter:
    """Fits a sinusoid to a stretch of raw signal, leaving out the QRS, which has its own 50 Hz."""

    def __init__(self, raw: History, fs_hz: float, stated_hz: float | None) -> None:
        self._raw, self._fs_hz = raw, fs_hz
        self._candidates_hz = audible_mains_hz(fs_hz)
        self._is_stated = stated_hz is not None
        self._mean_power = [0.0] * len(self._candidates_hz)
        self._windows = self._offers = 0
        self.hz = None if stated_hz is None else float(stated_hz)

    def listen(self, first: int, stop: int) -> None:
        """Weigh one more stretch in the choice of frequency."""
        if self._is_stated or len(self._candidates_hz) < 2:
            return
        self._offers += 1
        if self._windows >= _MEMORY_WINDOWS and self._offers % _LATER_ONE_IN:
            return
        self._windows += 1
        share = 1 / min(self._windows, _MEMORY_WINDOWS)
        for at, hz in enumerate(self._candidates_hz):
            power = float(self._power(first, stop, None, hz).sum())
            # Clipped, so that one artefact cannot hide the mains for minutes.
            ceiling = 10 * sum(self._mean_power) or power
            self._mean_power[at] += share * (min(power, ceiling) - self._mean_power[at])
        strongest = max(self._mean_power)
        # Over few windows, noise alone can favour one frequency by a lot.
        needed = _CLEAR_LEAD_IN_POWER * (1 + _MEMORY_WINDOWS / self._windows)
        is_clear = strongest > needed * min(self._mean_power)
        if is_clear and self._windows >= _WINDOWS_BEFORE_A_CHOICE:
            self.hz = self._candidates_hz[self._mean_power.index(strongest)]

    def power(self, first: int, stop: int, qrs_s: float | None) -> FloatArray:
        """The mains's power in each lead; NaN where the rate is too low to hold it."""
        if self.hz in self._candidates_hz:
            return self._power(first, stop, qrs_s, self.hz)
        if self.hz is not None or not self._candidates_hz:
            return np.full(self._raw.rows.shape[1], np.nan)
        powers = [self._power(first, stop, qrs_s, hz) for hz in self._candidates_hz]
        return np.maximum(powers[0], powers[-1])

    def _power(self, first: int, stop: int, qrs_s: float | None, hz: float) -> FloatArray:
        qrs_at = -self._fs_hz if qrs_s is None else qrs_s * self._fs_hz
        return _fit_sinusoid(self._raw.rows, self._raw.mask, first, stop, qrs_at, hz, self._fs_hz)


@kernel
def _fit_sinusoid(
    rows: FloatArray, mask: int, first: int, stop: int, qrs_at: float, hz: float, fs_hz: float
) -> FloatArray:
    """Weighted least squares on the second difference, in which P, T and wander are small."""
    leads = rows.shape[1]
    lag = max(1, int(fs_hz / 150))
    turn = 2 * np.pi * hz / fs_hz
    rotation, phasor = complex(np.cos(turn), np.sin(turn)), 1.0 + 0j
    along, across = np.zeros(leads), np.zeros(leads)
    cc = ss = cs = 0.0
    for at in range(first + lag, stop - lag):
        phasor *= rotation
        from_edge_s = min(at - first, stop - at) / fs_hz
        from_qrs_s = abs(at - qrs_at) / fs_hz - _QRS_HALF_S
        weight = min(1.0, from_edge_s / 0.1, from_qrs_s / 0.04)
        if weight <= 0:
            continue
        c, s = weight * phasor.real, weight * phasor.imag
        cc, ss, cs = cc + c * phasor.real, ss + s * phasor.imag, cs + c * phasor.imag
        before, after = np.uint64((at - lag) & mask), np.uint64((at + lag) & mask)
        here = np.uint64(at & mask)
        for lead in range(leads):
            bend = rows[before, lead] - 2 * rows[here, lead] + rows[after, lead]
            bend = bend if bend == bend else 0.0
            along[lead] += c * bend
            across[lead] += s * bend
    scale = max(cc * ss - cs * cs, 1e-9) * 4 * np.sin(turn * lag / 2) ** 2
    power = np.empty(leads)
    for lead in range(leads):
        cosine = (ss * along[lead] - cs * across[lead]) / scale
        sine = (cc * across[lead] - cs * along[lead]) / scale
        power[lead] = (cosine * cosine + sine * sine) / 2
    return power
