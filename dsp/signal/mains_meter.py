"""Mains: its size in each lead, and whether it is at 50 or 60 Hz."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import brief_kernel, fields
from leadwatch.dsp.signal.cutting import cut_out
from leadwatch.dsp.signal.history import History
from leadwatch.dsp.signal.mains import audible_mains_hz

_QRS_HALF_S, _QRS_RAMP_S, _EDGE_RAMP_S = 0.07, 0.04, 0.1
_LONGEST_S = 2.0
_CLEAR_LEAD_IN_POWER = 5.0
_MEMORY_WINDOWS = 8
_WINDOWS_BEFORE_A_CHOICE = 2
_LATER_ONE_IN = 3  # the frequency seldom changes, so most later stretches need not be heard
_ROOM = fields("weights samples bends")


class MainsMeter:
    """Fits a sinusoid to a stretch of raw signal, leaving out the QRS, which has its own 50 Hz."""

    def __init__(self, raw: History, fs_hz: float, stated_hz: float | None) -> None:
        self._raw, self._fs_hz = raw, fs_hz
        self._candidates_hz = audible_mains_hz(fs_hz)
        self._is_stated = stated_hz is not None
        self._mean_power = [0.0] * len(self._candidates_hz)
        self._windows = self._offers = 0
        cycles = np.outer(self._candidates_hz, np.arange(round(_LONGEST_S * fs_hz)) / fs_hz)
        self._waves = np.stack([np.cos(2 * np.pi * cycles), np.sin(2 * np.pi * cycles)], axis=1)
        self.powers = np.empty((len(self._candidates_hz), raw.rows.shape[1]))
        self.room = np.empty((len(_ROOM), cycles.shape[1]))
        self._choose(None if stated_hz is None else float(stated_hz))

    def listen(self, first: int, stop: int) -> None:
        """Weigh one more stretch in the choice of frequency."""
        if self._is_stated or len(self._candidates_hz) < 2:
            return
        self._offers += 1
        if self._windows >= _MEMORY_WINDOWS and self._offers % _LATER_ONE_IN:
            return
        self._windows += 1
        share, means = 1 / min(self._windows, _MEMORY_WINDOWS), self._mean_power
        stretch = first, stop, -self._fs_hz
        fit_mains(self._raw.rows, stretch, self._fs_hz, self._waves, self.room, self.powers)
        for at, power in enumerate(map(sum, self.powers.tolist())):
            # Clipped, so that one artefact cannot hide the mains for minutes.
            ceiling = 10 * sum(means) or power
            means[at] += share * (min(power, ceiling) - means[at])
        strongest = max(means)
        # Over few windows, noise alone can favour one frequency by a lot.
        needed = _CLEAR_LEAD_IN_POWER * (1 + _MEMORY_WINDOWS / self._windows)
        if strongest > needed * min(means) and self._windows >= _WINDOWS_BEFORE_A_CHOICE:
            hz = self._candidates_hz[means.index(strongest)]
            if hz != self.hz:
                self._choose(hz)

    def _choose(self, hz: float | None) -> None:
        self.hz = hz
        # The cosine and sine of each frequency that the mains may have.
        self.waves = self._waves[[hz in (None, each) for each in self._candidates_hz]]


@brief_kernel
def fit_mains(
    raw: FloatArray,
    stretch: tuple[int, int, float],
    fs_hz: float,
    waves: FloatArray,
    room: FloatArray,
    powers: FloatArray,
) -> None:
    """A row of each lead's power for each of `waves`.

    `stretch` is the first raw sample, the stop and the place of the QRS. The fit is by weighted
    least squares on the second difference, in which P, T and wander are small.
    """
    first, stop, qrs_at = stretch
    lag = max(1, int(fs_hz / 150))
    count = min(stop - first, room.shape[1]) - 2 * lag
    weights, samples, bends = room[_ROOM.weights], room[_ROOM.samples], room[_ROOM.bends]
    for at in range(count):
        place = float(np.int32(at))  # which, unlike 64 bits, converts a vector at a time
        from_edge_s = (min(place, count - place) + lag) / fs_hz
        from_qrs_s = abs(first + lag - qrs_at + place) / fs_hz - _QRS_HALF_S
        weights[at] = max(min(min(from_edge_s / _EDGE_RAMP_S, from_qrs_s / _QRS_RAMP_S), 1.0), 0.0)
    first_sums = last_sums = (0.0, 0.0, 0.0)
    for row in range(len(waves)):
        cc = ss = cs = 0.0
        for at in range(count):
            c, s, weight = waves[row, 0, at], waves[row, 1, at], weights[at]
            cc, ss, cs = cc + weight * c * c, ss + weight * s * s, cs + weight * c * s
        first_sums, last_sums = first_sums if row else (cc, ss, cs), (cc, ss, cs)
    here, after = samples[lag:], samples[2 * lag :]
    for lead in range(raw.shape[1]):
        cut_out(raw, lead, stop, first, samples[: max(count + 2 * lag, 0)])
        for at in range(count):
            bend = samples[at] - 2 * here[at] + after[at]
            bends[at] = weights[at] * bend if bend == bend else 0.0
        for row in range(len(waves)):
            (cc, ss, cs), along, across = last_sums if row else first_sums, 0.0, 0.0
            for at in range(count):
                along += waves[row, 0, at] * bends[at]
                across += waves[row, 1, at] * bends[at]
            scale = max(cc * ss - cs * cs, 1e-9) * (2 - 2 * waves[row, 0, lag])
            cosine, sine = (ss * along - cs * across) / scale, (cc * across - cs * along) / scale
            powers[row, lead] = (cosine * cosine + sine * sine) / 2
