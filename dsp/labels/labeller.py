"""From a beat's features to its label."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dsp.arrays import FloatArray
from dsp.compiled import kernel
from dsp.labels.census import FEATURES
from dsp.results import Label

_DOUBT_LOG_ODDS = -0.7


class Labeller:
    """One hidden layer, fitted by benchmarks/fit_labels.py, gives the odds of a V."""

    def __init__(self, table: Mapping[str, Any]) -> None:
        rows = [table["hidden"][name] for name in (*FEATURES, "bias")]
        self._hidden = np.array(rows, np.float64)
        self._output = np.array([*table["output"], table["output_bias"]], np.float64)

    def label(self, features: FloatArray | None, is_trusted: bool) -> Label:
        if features is None or not is_trusted:
            return "Q"
        odds = _log_odds(features, self._hidden, self._output)
        return "V" if odds > 0 else "Q" if odds > _DOUBT_LOG_ODDS else "N"


@kernel
def _log_odds(features: FloatArray, hidden: FloatArray, output: FloatArray) -> float:
    units = hidden[-1].copy()
    for at, feature in enumerate(features):
        for unit in range(len(units)):
            units[unit] += feature * hidden[at, unit]
    odds: float = output[-1]
    for unit in range(len(units)):
        odds += output[unit] * max(units[unit], 0.0)
    return odds
