"""How far noise hides the heart, and the chance that a reader would reject the ECG for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.placement.median_beat import MedianBeat
from leadwatch.dsp.placement.parts import FAST, MAINS, MOTION, Parts

FEATURES = (
    "worst_lead_blurred",
    "mean_lead_blurred",
    "worst_lead_hidden",
    "mean_lead_hidden",
    "worst_moment_hidden",
    "worst_lead_artefact",
    "second_lead_fuzzy",
    "opening_fuzzy",
    "opening_shaky",
)
_CELL_S = 0.5
_OPENING_CELLS = 5  # readers judge by the first seconds more than by the rest
_MOTION_WEIGHT = 0.5  # slow noise hides a QRS less than fast noise of the same size
_DEAD_CELL = 0.3  # a cell that is dead for more of its time shows no whole beat
_LEAST_CORRELATION = 0.3  # however unlike its beats are, a lead keeps this share of its height
_BLURS, _HIDES = 0.1, 0.3  # noise RMS over the QRS's height
_QRS_RANGE_MV = (0.05, 2.0)  # beyond these, the QRS's height no longer changes what can be read
_LARGE_ARTEFACT_MV = 0.1  # RMS; from here on, noise counts by its logarithm


@dataclass(frozen=True)
class Legibility:
    features: FloatArray
    blurred: FloatArray  # the share of the time, in each of the columns judged


def legibility_of(parts: Parts, beat: MedianBeat, columns: Sequence[int]) -> Legibility:
    cells = max(1, round(len(parts.steady) / parts.fs_hz / _CELL_S))
    rows = len(parts.steady) // cells

    def by_cell(values: FloatArray) -> FloatArray:
        stacked = values[: cells * rows].reshape(cells, rows, -1)
        return np.asarray(np.einsum("crl,crl->cl", stacked, stacked)[:, columns] / rows)

    def veiled(power: FloatArray, half_at: float) -> FloatArray:
        """From 0 to 1: a half where the noise's RMS is `half_at` of the QRS's height."""
        return np.asarray(power / (power + (half_at * heights) ** 2))

    fast, motion, mains = (by_cell(parts.noise[band]) for band in (FAST, MOTION, MAINS))
    power = fast + _MOTION_WEIGHT**2 * motion
    is_dead = by_cell(parts.is_dead.astype(float)) > _DEAD_CELL
    # Noise inflates the usual beat of a lead whose beats do not agree.
    least_mv, most_mv = _QRS_RANGE_MV
    agreement = np.maximum(parts.correlation[columns], _LEAST_CORRELATION)
    heights = np.minimum(beat.qrs_size[columns], most_mv) * agreement + least_mv
    blurred = np.maximum(veiled(power, _BLURS), is_dead).mean(axis=0)
    hidden = np.maximum(veiled(power, _HIDES), is_dead)
    fuzzy, shaky = veiled(fast + mains, _BLURS), veiled(motion, _BLURS)
    features = [
        blurred.max(),
        blurred.mean(),
        hidden.mean(axis=0).max(),
        hidden.mean(),
        hidden.mean(axis=1).max(),
        np.log1p(np.sqrt(power.mean(axis=0).max()) / _LARGE_ARTEFACT_MV),
        np.sort(fuzzy.mean(axis=0))[-2:][0],
        fuzzy[:_OPENING_CELLS].mean(axis=0).max(),
        shaky[:_OPENING_CELLS].mean(axis=0).max(),
    ]
    return Legibility(np.array(features), blurred)


class Reader:
    """A logistic model of the grades that people gave to whole ECGs."""

    def __init__(self, table: Mapping[str, Any]) -> None:
        self._weights = np.array([table[name] for name in FEATURES])
        self._bias = float(table["bias"])

    def chance_of_rejection(self, legibility: Legibility) -> float:
        return float(0.5 + 0.5 * np.tanh((legibility.features @ self._weights + self._bias) / 2))
