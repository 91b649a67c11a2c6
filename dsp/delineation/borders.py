"""The five wave borders of a median complex, over all its leads."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from leadwatch.dsp.arrays import IntArray, Record, Records, Singles, record_type
from leadwatch.dsp.compiled import brief_kernel, inner_kernel
from leadwatch.dsp.delineation import features
from leadwatch.dsp.delineation.beats import Timing
from leadwatch.dsp.delineation.features import MOTION, VIEW, P
from leadwatch.dsp.delineation.median import Complex
from leadwatch.dsp.delineation.network import ACTIVITY, locate, score, weights_of

BORDERS = {"qrs": ("qrs_onset", "qrs_offset"), "p": ("p_onset", "p_offset"), "t": ("t_offset",)}
QRS_ONSET, QRS_OFFSET, P_ONSET, P_OFFSET, T_OFFSET = range(5)
# A PR read from a fibrillation or flutter wave is worse than none, so even odds will not do.
_P_LOG_ODDS, _P_LOG_ODDS_IF_IRREGULAR, _IRREGULAR = 0.8, 2.0, 0.1
_OWN_TERMS, _TERMS = 5, 12
# A place in the complex. All is in grid samples.
BORDER = record_type(
    at=float,  # the likeliest place, even where there is no such wave
    plus_minus=float,  # how far the noise may have moved it
    spread=float,  # how unsure the finder is, for any reason
    terms=(float, _TERMS),  # what the logarithm of `plus_minus` is a weighted sum of
    weights=(float, _TERMS),
)


class BorderFinder:
    """Finds the QRS, and then P and T on either side of it with the QRS blanked.

    Farrell and Rowlandson (2006) take the earliest onset and the latest offset over the leads, and
    do not say how each is found. Here a network fitted to cardiologists' marks scores every instant
    from all the leads at once, so that one noisy lead cannot move a border.

    Attributes:
        borders: A BORDER for each of QRS_ONSET to T_OFFSET, as last found.
        at: Their `at`.
        plus_minus: Their `plus_minus`.
        spread: Their `spread`.
    """

    def __init__(self, table: Mapping[str, Any], lead_count: int) -> None:
        self.borders = borders = np.zeros(T_OFFSET + 1, BORDER)
        borders["weights"] = [row for wave in BORDERS for row in table[wave]["ranges"]]
        self.at, self.plus_minus, self.spread = (borders[x] for x in ("at", "plus_minus", "spread"))
        self._weights = np.array([weights_of(table[wave]) for wave in BORDERS])
        self._work = np.zeros(lead_count, MOTION), np.zeros(1, VIEW), np.zeros(1, ACTIVITY)
        self._shared_noise = self._work[1]["shared_noise"]

    @property
    def shared_noise(self) -> float:
        """In the complex last seen: from 1 over the number of leads, to 1 if all have one noise."""
        return math.exp(self._shared_noise.item())

    def find(self, beat: Complex) -> bool:
        """Fill in `borders`. Returns whether a P wave leads each QRS."""
        timing = tuple(beat.timing)  # numba takes long to tell the type of a named one
        return _find(beat.means, beat.independent, timing, self._weights, self.borders, *self._work)


@brief_kernel
def _find(
    means: Records,
    rows: IntArray,
    timing_fields: Any,
    weights: Singles,
    borders: Records,
    motions: Records,
    views: Records,
    activities: Records,
) -> bool:
    timing, leads, view, activity = (
        Timing(*timing_fields),
        motions[: len(rows)],
        views[0],
        activities[0],
    )
    features.smooth_noise(means, rows, leads)
    p_odds = 0.0
    for wave in range(len(weights)):
        features.frame(view, wave, timing, borders[QRS_ONSET].at, borders[QRS_OFFSET].at)
        features.smooth_wave(view, means, rows, leads)
        features.pool(view, leads)
        features.pool_noise(view, leads)
        features.describe(view)
        own = borders[2 * wave : 2 * wave + 2]
        score(view, weights[wave], len(own) + 1, activity)
        odds = locate(view, activity, own)
        _find_ranges(view, own)
        p_odds = odds if wave == P else p_odds
    needed = _P_LOG_ODDS_IF_IRREGULAR if timing.irregularity > _IRREGULAR else _P_LOG_ODDS
    return bool(p_odds > needed and borders[P_ONSET].at < borders[P_OFFSET].at)


@inner_kernel
def _find_ranges(view: Record, borders: Records) -> None:
    # Leads that all carry one noise look surer together than they are, so each of the first terms
    # has a second weight for that case.
    alike = (1 - view.fewness) * math.exp(view.shared_noise)
    for at in range(len(borders)):
        border, total = borders[at], 0.0
        terms = border.terms
        terms[0], terms[1] = 1.0, math.log(border.spread)
        terms[2], terms[3], terms[4] = view.noise[1], view.noise[0], view.noise[2]
        terms[5], terms[6] = view.fewness, view.shared_noise
        for term in range(_OWN_TERMS):
            terms[_TERMS - _OWN_TERMS + term] = alike * terms[term]
        for term in range(_TERMS):
            total += border.weights[term] * terms[term]
        border.plus_minus = math.exp(total)
