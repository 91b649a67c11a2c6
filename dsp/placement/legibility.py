"""How far noise hides the heart, and the chance that a reader would reject the ECG for it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray
from leadwatch.dsp.placement.median_beat import MedianBeat, mean_row
from leadwatch.dsp.placement.parts import MOTION, Parts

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
    blurred: list[float]  # the share of the time, in each of the columns judged


def legibility_of(parts: Parts, beat: MedianBeat, columns: Sequence[int]) -> Legibility:
    cells = max(1, round(len(parts.steady) / parts.fs_hz / _CELL_S))
    rows = len(parts.steady) // cells

    def by_cell(values: FloatArray | BoolArray) -> FloatArray:
        stacked = values[..., : cells * rows, :].reshape(*values.shape[:-2], cells, rows, -1)
        return mean_row(stacked * stacked).take(columns, axis=-1)

    def veiled(power: FloatArray, half_at: float) -> FloatArray:
        """From 0 to 1: a half where the noise's RMS is `half_at` of the QRS's height."""
        return np.asarray(power / (power + (half_at * heights) ** 2))

    motion, fast, mains = by_cell(parts.noise[MOTION:])
    power = fast + _MOTION_WEIGHT**2 * motion
    is_dead = parts.is_dead is not None and by_cell(parts.is_dead) > _DEAD_CELL
    # Noise inflates the usual beat of a lead whose beats do not agree.
    least_mv, most_mv = _QRS_RANGE_MV
    agreement = np.maximum(parts.correlation, _LEAST_CORRELATION)
    heights = (np.minimum(beat.qrs_size, most_mv) * agreement + least_mv).take(columns)
    blurred = mean_row(np.maximum(veiled(power, _BLURS), is_dead)).tolist()
    hidden = np.maximum(veiled(power, _HIDES), is_dead)
    fuzzy, shaky = veiled(fast + mains, _BLURS), veiled(motion, _BLURS)
    hidden_leads = mean_row(hidden).tolist()
    features = [
        max(blurred),
        sum(blurred) / len(blurred),
        max(hidden_leads),
        sum(hidden_leads) / len(hidden_leads),
        max(mean_row(hidden.T).tolist()),
        math.log1p(math.sqrt(max(mean_row(power).tolist())) / _LARGE_ARTEFACT_MV),
        sorted(mean_row(fuzzy).tolist())[-2:][0],
        max(mean_row(fuzzy[:_OPENING_CELLS]).tolist()),
        max(mean_row(shaky[:_OPENING_CELLS]).tolist()),
    ]
    return Legibility(np.array(features), blurred)


class Reader:
    """A logistic model of the grades that people gave to whole ECGs."""

    def __init__(self, table: Mapping[str, Any]) -> None:
        self._weights = np.array([table[name] for name in FEATURES])
        self._bias = float(table["bias"])

    def chance_of_rejection(self, legibility: Legibility) -> float:
        return 0.5 + 0.5 * math.tanh((legibility.features @ self._weights + self._bias) / 2)
