"""The five wave borders of a median complex, over all its leads."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from operator import mul
from typing import Any

from leadwatch.dsp.delineation.features import FEWNESS, NOISE, View, p_view, qrs_view, t_view
from leadwatch.dsp.delineation.median import Complex
from leadwatch.dsp.delineation.network import Finding, Network

BORDERS = {"qrs": ("qrs_onset", "qrs_offset"), "p": ("p_onset", "p_offset"), "t": ("t_offset",)}
# A PR read from a fibrillation or flutter wave is worse than none, so even odds will not do.
_P_LOG_ODDS, _P_LOG_ODDS_IF_IRREGULAR, _IRREGULAR = 0.8, 2.0, 0.1


@dataclass(frozen=True, slots=True)
class Border:
    """A place in the complex. All is in grid samples."""

    at: float
    plus_minus: float  # how far the noise may have moved it
    spread: float  # how unsure the finder is, for any reason


@dataclass(frozen=True, slots=True)
class Waves:
    qrs_onset: Border
    qrs_offset: Border
    p_onset: Border  # the likeliest places, even where there is no P wave
    p_offset: Border
    t_offset: Border
    has_p: bool  # a P wave leads each QRS


def range_terms(view: View, spread: float) -> tuple[float, ...]:
    """What the logarithm of a border's range is a weighted sum of."""
    feature = view.features.item
    coarse, shared = view.noise
    own = 1.0, math.log(spread), feature(NOISE, 0), feature(NOISE + 1, 0), coarse
    # Leads that all carry one noise look surer together than they are, so each term has a second
    # weight for that case.
    fewness = feature(FEWNESS, 0)
    alike = (1 - fewness) * math.exp(shared)
    return *own, fewness, shared, *(alike * term for term in own)


class BorderFinder:
    """Finds the QRS, and then P and T on either side of it with the QRS blanked.

    Farrell and Rowlandson (2006) take the earliest onset and the latest offset over the leads, and
    do not say how each is found. Here a network fitted to cardiologists' marks scores every instant
    from all the leads at once, so that one noisy lead cannot move a border.
    """

    def __init__(self, table: Mapping[str, Any]) -> None:
        self._networks = {wave: Network(table[wave]) for wave in BORDERS}
        self._range_weights = {wave: table[wave]["ranges"] for wave in BORDERS}

    def find(self, beat: Complex) -> Waves:
        (onset, offset), _ = self._wave("qrs", qrs_view(beat))
        (p_onset, p_offset), p_finding = self._wave("p", p_view(beat, onset.at))
        (t_offset,), _ = self._wave("t", t_view(beat, onset.at, offset.at))
        needed = _P_LOG_ODDS_IF_IRREGULAR if beat.irregularity > _IRREGULAR else _P_LOG_ODDS
        has_p = p_finding.presence > needed and p_onset.at < p_offset.at
        return Waves(onset, offset, p_onset, p_offset, t_offset, has_p)

    def _wave(self, wave: str, view: View) -> tuple[list[Border], Finding]:
        finding = self._networks[wave].locate(view)
        ranges = self._ranges(wave, view, finding.spreads)
        return list(map(Border, finding.places, ranges, finding.spreads)), finding

    def _ranges(self, wave: str, view: View, spreads: list[float]) -> list[float]:
        return [
            math.exp(sum(map(mul, weights, range_terms(view, spread))))
            for weights, spread in zip(self._range_weights[wave], spreads, strict=True)
        ]
