"""From a beat's features to its label."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.labels.features import FEATURES, Describer
from leadwatch.dsp.quality.estimator import Window
from leadwatch.dsp.results import Label

_REHEARSALS = 2
_DOUBT_LOG_ODDS = -0.7
# The records that the weights were fitted on hold few long runs, so a rule carries those on.
_RUN_RR_S, _RUN_DISTANCE = 0.6, 0.2
_RR, _IN_RUN = FEATURES.index("rr"), FEATURES.index("in_run")
_DISTANCE, _SLOWER = FEATURES.index("level_distance"), FEATURES.index("slowness_ratio")


class BeatLabels:
    """The first windows come in one batch, which is rehearsed so that its beats have a past."""

    def __init__(self, table: Mapping[str, Any], work_hz: float, leads: int) -> None:
        self._describe, self._labeller = Describer(work_hz, leads).describe, Labeller(table)

    def label(self, windows: list[Window]) -> list[Label]:
        if windows and windows[0].quality.start_s == 0:
            for window in windows * _REHEARSALS:
                self._describe(window)
        label = self._labeller.label
        return [label(self._describe(x), x.quality.best_lead is not None) for x in windows]


class Labeller:
    """One hidden layer, fitted by training/labels.py, gives the odds of a V."""

    def __init__(self, table: Mapping[str, Any]) -> None:
        rows = [table["hidden"][name] for name in (*FEATURES, "bias")]
        self._hidden = np.array(rows, np.float64)
        self._output = np.array([*table["output"], table["output_bias"]], np.float64)
        self._run = 0  # V beats in a row

    def label(self, features: FloatArray | None, is_trusted: bool) -> Label:
        if features is None or not is_trusted:
            return "Q"
        odds = _log_odds(features, self._hidden, self._output)
        # A run of one goes on only in the same shape; a longer one may be polymorphic.
        is_running = self._run >= (1 if features[_IN_RUN] else 3)
        if odds > 0 or (is_running and _could_go_on_a_run(features)):
            self._run += 1
            return "V"
        self._run = 0
        return "Q" if odds > _DOUBT_LOG_ODDS else "N"


def _could_go_on_a_run(features: FloatArray) -> bool:
    """Fast, unlike the usual beat, and wider."""
    is_fast = features[_RR] < math.log(_RUN_RR_S)
    return bool(is_fast and features[_DISTANCE] > math.log(_RUN_DISTANCE) and features[_SLOWER] > 0)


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
