"""Finds cables that have changed places, channels that are copies, and a lead upside down."""

import math
import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.dsp.leads import CHEST, ELECTRODES, LIMB, TWELVE
from leadwatch.dsp.placement.geometry import WAVES, polarity, relation_names, relations
from leadwatch.dsp.placement.median_beat import MedianBeat
from leadwatch.dsp.placement.parts import Parts
from leadwatch.dsp.placement.swaps import CHEST_SWAPS, LIMB_SWAPS, exchanged, lead_matrix

LIMBS = 3
_COPY_SHARE, _COPY_WITHIN_MV = 0.02, 0.015
_LIMB_COPY_SHARE = 0.002  # two limb leads are nearly alike whenever the third is small
_EINTHOVEN = lead_matrix(LIMB[:3])[:, :LIMBS].T
_UPRIGHT = ("I", "II", "V4", "V5", "V6")
_MAY_POINT_DOWN = re.compile(r"V|MCL|M?L?III", re.IGNORECASE)


class SwapModel:
    """Undoes each swap in turn, and scores how much the result looks like a true ECG."""

    def __init__(self, table: Mapping[str, Any], count: int) -> None:
        self.count = count
        self.swaps, self.orders = candidates(count)
        self._weights = np.array([table[kind][whom] for kind, whom in relation_names(count)])

    def log_odds(self, beat: MedianBeat, potentials: FloatArray) -> FloatArray:
        """The evidence for each of `swaps` against none."""
        found = relations(beat, potentials[:, : self.count], self.orders)
        scores = np.einsum("orw,rw->o", found, self._weights)
        return np.asarray(scores[1:] - scores[0])


def candidates(count: int) -> tuple[tuple[str, ...], IntArray]:
    """The swaps among the first `count` electrodes; and their orders, after that with no swap."""
    swaps = LIMB_SWAPS if count == LIMBS else LIMB_SWAPS + CHEST_SWAPS
    return swaps, np.array([range(count), *(exchanged(swap)[:count] for swap in swaps)])


class CableCheck:
    def __init__(self, limits: Mapping[str, Any], weights: Mapping[str, Any]) -> None:
        self._limits = limits
        self._limbs = SwapModel(weights["limbs"], LIMBS)
        self._all = SwapModel(weights["all"], len(ELECTRODES))
        self._polarity = np.array([weights["polarity"][wave] for wave in WAVES])

    def on_the_ground(
        self, beat: MedianBeat, usable: Mapping[str, int]
    ) -> tuple[str, float] | None:
        """Both legs lie at nearly one potential, so a lead between them is almost flat."""
        if (potentials := potentials_of(beat.qrs, usable)) is None:
            return None
        one, two, three = np.ptp(potentials[:, :LIMBS] @ _EINTHOVEN, axis=0)
        flat_mv = self._limits["flat_lead_uv"] / 1000
        flatness = min(two, three) / min(flat_mv, self._limits["flat_lead_share"] * one + 1e-12)
        if flatness >= 1:
            return None
        return "RA-RL" if two < three else "LA-RL", min(0.99, float(1 / (1 + flatness**4)))

    def swap(
        self, beat: MedianBeat, usable: Mapping[str, int], is_noisy: bool
    ) -> tuple[str, float] | None:
        """The likeliest swap and its probability; None without two limb leads."""
        if (potentials := potentials_of(beat.samples, usable)) is None:
            return None
        model = self._all if all(lead in usable for lead in CHEST) else self._limbs
        priors = self._limits["prior_log_odds" if model is self._all else "limb_prior_log_odds"]
        scores = model.log_odds(beat, potentials) + [priors[swap] for swap in model.swaps]
        scores = np.append(scores - is_noisy * self._limits["doubt_under_noise"], 0.0)
        chances = np.exp(scores - np.logaddexp.reduce(scores))
        best = int(chances[:-1].argmax())
        return model.swaps[best], min(0.99, float(chances[best]))

    def uprightness(self, beat: MedianBeat, lead: str, column: int) -> float:
        """In log odds; under zero, the lead is upside down.

        Infinite unless it should be upright. A device's first channel is taken to be.
        """
        is_own = column == 0 and lead not in TWELVE and not _MAY_POINT_DOWN.match(lead)
        if lead not in _UPRIGHT and not is_own:
            return math.inf
        upright = np.vdot(polarity(beat, column), self._polarity)
        return float(upright - self._limits["upside_down_log_odds"])


def potentials_of(samples: FloatArray, usable: Mapping[str, int]) -> FloatArray | None:
    """Each electrode against Wilson's terminal, from the columns of the leads that are usable."""
    limb = tuple(lead for lead in LIMB if lead in usable)[:2]
    if len(limb) < 2:
        return None
    leads = (*limb, *(lead for lead in CHEST if lead in usable))
    return np.asarray(samples[:, [usable[lead] for lead in leads]] @ _to_potentials(leads))


@lru_cache(maxsize=64)
def _to_potentials(leads: tuple[str, ...]) -> FloatArray:
    matrix = np.linalg.pinv(lead_matrix(leads)).T
    return np.asarray(matrix - matrix[:, :LIMBS].mean(axis=1, keepdims=True))


def copies(parts: Parts, leads: tuple[str, ...], live: Collection[int]) -> list[tuple[int, int]]:
    """Each column that repeats an earlier one, after that one."""
    if len(live) < 2:
        return []
    products = parts.steady.T @ parts.steady / len(parts.steady)
    powers = products.diagonal()
    apart = powers[:, None] + powers - 2 * products
    is_copy = apart < np.minimum(_copy_shares(leads) * powers, _COPY_WITHIN_MV**2)
    originals: dict[int, int] = {}
    for first, second in zip(*(each.tolist() for each in is_copy.nonzero()), strict=True):
        if first < second and first in live and second in live:
            originals.setdefault(second, first)
    return [(first, second) for second, first in originals.items()]


@lru_cache(maxsize=64)
def _copy_shares(leads: tuple[str, ...]) -> FloatArray:
    """In power, for each pair."""
    is_limb = np.array([lead in LIMB for lead in leads])
    return np.where(np.outer(is_limb, is_limb), _LIMB_COPY_SHARE, _COPY_SHARE) ** 2
