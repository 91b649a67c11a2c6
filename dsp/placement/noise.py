"""Grades the noise of each electrode, and names its cause."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dsp.arrays import FloatArray, IntArray
from dsp.placement.faults import EVERYWHERE, Fault, FaultCause
from dsp.placement.parts import FAST, HUM, MOTION, WANDER, Parts
from dsp.placement.sources import Hookup, Source

_BANDS = ("wander", "motion", "fast", "hum")
_PITCH = len(_BANDS)  # the row of the fast noise's slope
# Wander and hum hold too few independent samples to be whitened.
_FLOOR_SHARES = np.array([1.0, 0.1, 0.02, 1.0, 0.02])
_FEWEST_ROWS = 20
_HYSTERESIS = 0.85
_SPILL = 0.3  # of the worst source: about as much of its noise can be put down to others
_WIDESPREAD, _STANDS_OUT = 0.6, 2.5
_SEPARABLE_FROM_LEADS = 3
_MUSCLE_PITCH_HZ, _MUSCLE_MOTION = 18.0, 0.75
_LOYALTY: dict[FaultCause | None, float] = {"muscle": 1.3, "loose": 0.6}  # keeps the advice steady


class NoiseGrader:
    def __init__(self, table: Mapping[str, Any]) -> None:
        self._poor_mv = np.array([[table["poor_uv"][band] / 1000] for band in _BANDS])
        self._fair = float(table["fair_share"])
        self._lone_lead_factors = tuple(table["lone_lead_factors"])

    def faults(
        self, parts: Parts, hookup: Hookup, were_poor: Mapping[Source, FaultCause]
    ) -> list[Fault]:
        """A source that was poor must get a little under the limit, so that it does not flicker."""
        rows = np.flatnonzero(parts.is_between & ~parts.is_dead.all(axis=1))
        if len(rows) < _FEWEST_ROWS:
            return []
        covariances = _covariances(parts.noise, rows, hookup.columns)
        sizes = np.sqrt(hookup.powers(covariances, _FLOOR_SHARES))
        limits = self._poor_mv * self._allowances(parts, hookup)
        limits *= [_HYSTERESIS if each in were_poor else 1.0 for each in hookup.sources]
        excess = sizes[:_PITCH] / limits
        severities = excess.max(axis=0)

        # What all leads share in no electrode's pattern shows only in the leads themselves.
        shared = np.sqrt(np.sort(np.einsum("bii->bi", covariances))[:, len(hookup.columns) // 4])
        explained = np.sort(sizes**2 @ hookup.patterns.T**2)[:, len(hookup.columns) // 4]
        shared = np.sqrt(np.maximum(shared**2 - explained, 0)) / self._lone_lead_factors[1]
        usual = np.sort(sizes)[:, int((1 - _WIDESPREAD) * len(severities))]
        background = np.maximum(shared, usual) if len(severities) > 2 else np.zeros(len(sizes))
        over = background[:_PITCH] / np.median(limits, axis=1)
        over /= _HYSTERESIS if EVERYWHERE in were_poor else 1.0

        faults, poor_from = [], max(1.0, _SPILL * severities.max())
        if is_everywhere := over.max() >= poor_from:
            cause = _cause(background, over, parts.fs_hz, were_poor.get(EVERYWHERE))
            faults.append(Fault(EVERYWHERE, "poor", cause, float(over.max())))
            poor_from = _STANDS_OUT * over.max()
        for at in np.flatnonzero(severities >= (poor_from if is_everywhere else self._fair)):
            is_poor = severities[at] >= poor_from
            source, severity = hookup.sources[at], float(severities[at])
            cause = _cause(sizes[:, at], excess[:, at], parts.fs_hz, were_poor.get(source))
            faults.append(Fault(source, "poor" if is_poor else "fair", cause, severity))
        return faults

    def _allowances(self, parts: Parts, hookup: Hookup) -> FloatArray:
        """With no other leads to expose them, the heart's irregular waves count as noise."""
        allowances = np.ones(len(hookup.sources))
        qrs_mv = np.ones(len(hookup.columns))
        if parts.beat is not None:
            qrs_mv = (parts.beat.qrs_size * parts.likeness)[hookup.columns]
        is_alone = hookup.is_linked.sum(axis=1) < _SEPARABLE_FROM_LEADS
        for at, pattern in enumerate(hookup.patterns.T):
            if is_alone[pattern != 0].all():
                least, most = self._lone_lead_factors
                allowances[at] = min(max(least * qrs_mv[pattern != 0].max(), least), most)
        return allowances


def _covariances(noise: FloatArray, rows: IntArray, columns: list[int]) -> FloatArray:
    kept = noise.take(rows, axis=1)
    slopes = kept[FAST] - noise[FAST].take(rows - 1, axis=0, mode="clip")
    products = np.array([each.T @ each for each in (*kept, slopes)])
    return np.asarray(products[:, columns][:, :, columns] / len(rows))


def _cause(
    sizes: FloatArray, excess: FloatArray, fs_hz: float, was: FaultCause | None
) -> FaultCause:
    band = excess.argmax()
    if band == HUM:
        return "mains"
    if band == WANDER and excess[FAST] < 1:
        return "wander"
    is_high = sizes[_PITCH] > 2 * np.sin(np.pi * min(_MUSCLE_PITCH_HZ / fs_hz, 0.2)) * sizes[FAST]
    most_motion = _MUSCLE_MOTION * _LOYALTY.get(was, 1.0) * sizes[FAST]
    return "muscle" if is_high and sizes[MOTION] < most_motion else "loose"
