"""Grades the noise of each electrode, and names its cause."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.dsp.compiled import brief_kernel
from leadwatch.dsp.placement.faults import EVERYWHERE, Fault, FaultCause
from leadwatch.dsp.placement.median_beat import mean_row
from leadwatch.dsp.placement.parts import FAST, MAINS, MOTION, WANDER, Parts
from leadwatch.dsp.placement.sources import Hookup, Source

_BANDS = ("wander", "motion", "fast", "mains")
_SLOPE = len(_BANDS)  # one more row: the fast noise's slope, which tells its pitch
# Wander and mains hold too few independent samples to be whitened.
_FLOOR_SHARES = np.array([1.0, 0.1, 0.02, 1.0, 0.02] * 2)
_CELLS, _LOUD_CELLS = 20, 4  # pieces of a strip, and those of them that a jolt may spoil
_MOTION_LOUDNESS = 1 / 25  # in power: its limit is five times that of fast noise
_HIGHEST_PITCH = 0.2  # of the rate; above it, a slope no longer tells pitches apart
_LASTING, _GROSS = 0.75, 4.0  # of the limit: without the loud cells, or however brief
_HYSTERESIS = 0.85  # of the limit, for a source that was poor
_SPILL = 0.5  # of the worst source, beside which lesser noise is only fair
_WIDESPREAD = 0.6  # noise on this share of the electrodes is the ground's or the room's
_STANDS_OUT = 2.5  # times that, for an electrode to be blamed beside it
_MUSCLE_PITCH_HZ = 18.0  # muscle noise lies above this, and a loose electrode's below
_MUSCLE_MOTION = 0.75  # the most slow noise, beside the fast, that muscle brings
_LOYALTY: dict[FaultCause | None, float] = {"muscle": 1.3, "loose": 0.6}  # keeps the advice steady


class NoiseGrader:
    def __init__(self, table: Mapping[str, Any]) -> None:
        self._poor_mv = np.array([[table["poor_uv"][band] / 1000] for band in _BANDS])
        self._fair = float(table["fair_share"])
        self._least_factor, self._most_factor = table["lone_lead_factors"]

    def faults(
        self, parts: Parts, hookup: Hookup, were_poor: Mapping[Source, FaultCause]
    ) -> list[Fault]:
        """A source that was poor must get a little under the limit, so that it does not flicker."""
        rows = (parts.is_between & ~parts.is_lost).nonzero()[0]
        if len(rows) < _CELLS:
            return []
        covariances = _covariances(parts.noise, rows, hookup.columns)
        powers = hookup.powers(covariances, _FLOOR_SHARES)
        powers = np.concatenate([powers, self._background(powers, covariances, hookup)[:, None]], 1)
        sizes, lasting = np.sqrt(np.maximum(powers, 0)).reshape(2, _SLOPE + 1, -1)
        sources = (*hookup.sources, EVERYWHERE)
        by_lead = self._allowances(parts, hookup)[:, None]
        allowances = (by_lead * (hookup.patterns != 0)).max(axis=0).tolist()
        limits = self._poor_mv * [*allowances, max(allowances)]
        if were_poor:
            limits *= [_HYSTERESIS if each in were_poor else 1.0 for each in sources]

        excess = sizes[:_SLOPE] / limits
        whole = excess.max(axis=0)
        if max(whole.tolist()) < self._fair:
            return []
        # One jolt that is over is no reason to change an electrode.
        enduring = np.maximum((lasting[:_SLOPE] / limits).max(axis=0) / _LASTING, whole / _GROSS)
        severities = np.minimum(whole, enduring)
        poor_from = max(1.0, _SPILL * severities.max())
        if severities[-1] >= poor_from:
            is_poor = is_named = np.append(severities[:-1] >= _STANDS_OUT * severities[-1], True)
        else:
            is_poor, is_named = severities >= poor_from, np.append(whole[:-1] >= self._fair, False)
        return [
            Fault(
                sources[at],
                "poor" if is_poor[at] else "fair",
                _cause(sizes[:, at], excess[:, at], parts.fs_hz, were_poor.get(sources[at])),
                float(severities[at]),
            )
            for at in np.flatnonzero(is_named)
        ]

    def _background(
        self, powers: FloatArray, covariances: FloatArray, hookup: Hookup
    ) -> FloatArray:
        """The noise that most electrodes have, or that most leads have from no one electrode."""
        if len(hookup.sources) < 3:
            return np.zeros(len(powers))
        unexplained = np.einsum("bii->bi", covariances) - powers @ hookup.patterns.T**2
        shared = np.sort(unexplained)[:, len(hookup.columns) // 4] / self._most_factor**2
        usual = np.sort(powers)[:, int((1 - _WIDESPREAD) * (len(hookup.sources) - 1))]
        return np.asarray(np.maximum(shared, usual))

    def fair_mv(self, parts: Parts, hookup: Hookup) -> FloatArray:
        """By lead and band, the noise from which a source is fair; infinite for a derived lead."""
        limits = np.full((len(parts.correlation), len(_BANDS)), np.inf)
        limits[hookup.columns] = self._fair * (self._poor_mv * self._allowances(parts, hookup)).T
        return limits

    def _allowances(self, parts: Parts, hookup: Hookup) -> FloatArray:
        """By lead. With no others to expose them, the heart's irregular waves count as noise."""
        qrs_mv = (
            1.0 if parts.beat is None else (parts.beat.qrs_size * parts.correlation)[hookup.columns]
        )
        factors = np.minimum(self._least_factor * np.maximum(qrs_mv, 1.0), self._most_factor)
        return np.where(hookup.is_separable, 1.0, factors)


def _covariances(noise: FloatArray, rows: IntArray, columns: list[int]) -> FloatArray:
    """For each band and the slope; then the same without the loudest fifth of the time."""
    rows = rows[len(rows) % _CELLS :]
    kept = np.empty((_SLOPE + 1, len(rows), len(columns)))
    _gather(noise, rows, np.array(columns), kept)
    cells = kept.reshape(len(kept), _CELLS, -1, len(columns))
    products = (cells.transpose(0, 1, 3, 2) @ cells).reshape(len(kept), _CELLS, -1) / cells.shape[2]
    powers = products[:, :, :: len(columns) + 1]
    quiet = mean_row((powers[FAST] + _MOTION_LOUDNESS * powers[MOTION]).T).argsort()[:-_LOUD_CELLS]
    means = np.concatenate([mean_row(products), mean_row(products.take(quiet, axis=1))])
    return means.reshape(-1, len(columns), len(columns))


@brief_kernel
def _gather(noise: FloatArray, rows: IntArray, columns: IntArray, kept: FloatArray) -> None:
    for at in range(len(rows)):
        row, before = np.uint64(rows[at]), np.uint64(max(rows[at] - 1, 0))
        for lead in range(len(columns)):
            column = np.uint64(columns[lead])
            for band in range(_SLOPE):
                kept[band, at, lead] = noise[band, row, column]
            kept[_SLOPE, at, lead] = noise[FAST, row, column] - noise[FAST, before, column]


def _cause(
    sizes: FloatArray, excess: FloatArray, fs_hz: float, was: FaultCause | None
) -> FaultCause:
    band = excess.argmax()
    if band == MAINS:
        return "mains"
    if band == WANDER and excess[FAST] < 1:
        return "wander"
    is_high = (
        sizes[_SLOPE]
        > 2 * np.sin(np.pi * min(_MUSCLE_PITCH_HZ / fs_hz, _HIGHEST_PITCH)) * sizes[FAST]
    )
    most_motion = _MUSCLE_MOTION * _LOYALTY.get(was, 1.0) * sizes[FAST]
    return "muscle" if is_high and sizes[MOTION] < most_motion else "loose"
