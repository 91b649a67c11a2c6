"""How far noise hides the heart, and the chance that a reader would reject the ECG for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.placement.median_beat import MedianBeat
from leadwatch.dsp.placement.parts import FAST, MOTION, Parts

FEATURES = (
    "worst_lead_blurred",
    "mean_lead_blurred",
    "worst_lead_hidden",
    "mean_lead_hidden",
    "worst_moment_hidden",
    "worst_lead_unlike",
    "worst_lead_artefact",
)
_CELL_S = 0.5
_MOTION_WEIGHT = 0.5
_BLURS, _HIDES = 0.1, 0.3  # noise RMS over the QRS's height
_QRS_RANGE_MV = (0.05, 2.0)
_LARGE_ARTEFACT_MV = 0.1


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

    power = by_cell(parts.noise[FAST]) + _MOTION_WEIGHT**2 * by_cell(parts.noise[MOTION])
    is_dead = by_cell(parts.is_dead.astype(float)) > 0.3
    correlation = parts.correlation[columns]
    # Noise inflates the usual beat of a lead whose beats do not agree.
    least_mv, most_mv = _QRS_RANGE_MV
    heights = np.minimum(beat.qrs_size[columns], most_mv) * np.maximum(correlation, 0.3) + least_mv
    ratios = power / heights**2
    blurred = np.maximum(ratios / (ratios + _BLURS**2), is_dead).mean(axis=0)
    hidden = np.maximum(ratios / (ratios + _HIDES**2), is_dead)
    features = [
        blurred.max(),
        blurred.mean(),
        hidden.mean(axis=0).max(),
        hidden.mean(),
        hidden.mean(axis=1).max(),
        1 - correlation.min(),
        np.log1p(np.sqrt(power.mean(axis=0).max()) / _LARGE_ARTEFACT_MV),
    ]
    return Legibility(np.array(features), blurred)


class Reader:
    """A logistic model of the grades that people gave to whole ECGs."""

    def __init__(self, table: Mapping[str, Any]) -> None:
        self._weights = np.array([table[name] for name in FEATURES])
        self._bias = float(table["bias"])

    def chance_of_rejection(self, legibility: Legibility) -> float:
        return float(0.5 + 0.5 * np.tanh((legibility.features @ self._weights + self._bias) / 2))
