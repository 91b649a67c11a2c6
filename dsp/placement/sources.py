"""Works back from the leads' noise to the electrodes that cause it.

Each electrode enters the leads in a known pattern, so the noise's covariance is a sum of those
patterns, each times its electrode's power. The fit is least squares after whitening: what several
leads share in no electrode's pattern, as an ectopic beat or atrial flutter, is put down to none.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray
from leadwatch.dsp.leads import ELECTRODES, LIMB
from leadwatch.dsp.placement.swaps import lead_matrix

_SEPARABLE_FROM_LEADS = 3  # so many tell an electrode's pattern from the heart's


@dataclass(frozen=True)
class Source:
    """Electrodes that the leads at hand cannot tell apart, the likeliest first."""

    electrodes: tuple[str, ...]  # none for a lead that is not one of the twelve
    leads: tuple[str, ...]  # those that it enters

    @property
    def name(self) -> tuple[str, ...]:
        return self.electrodes or self.leads


@dataclass(frozen=True)
class Hookup:
    """The sources of noise behind a set of leads."""

    sources: tuple[Source, ...]
    columns: list[int]  # of the leads that are not made from others
    patterns: FloatArray  # one row for each of `columns`, one column a source
    is_linked: FloatArray  # 1 for two of `columns` that share known electrodes, else 0

    @cached_property
    def is_separable(self) -> BoolArray:
        """For each of `columns`, whether enough others share its electrodes to expose the heart."""
        return np.asarray(self.is_linked.sum(axis=1) >= _SEPARABLE_FROM_LEADS)

    def powers(self, covariances: FloatArray, floor_shares: FloatArray) -> FloatArray:
        """Each source's power, one row for each covariance between `columns`.

        Whitening stops at a share of the mean power: few independent samples need a high one.
        """
        if self.patterns.size == 1:  # nothing to tell apart
            return np.asarray(covariances[:, 0] / self.patterns**2)
        covariances = covariances * self.is_linked
        white = self.patterns @ self.patterns.T
        floors = floor_shares * np.einsum("bii->b", covariances) / white.trace() + 1e-12
        weighted = np.linalg.solve(covariances + floors[:, None, None] * white, self.patterns)
        norms = np.einsum("is,bis->bs", self.patterns, weighted)
        weighted /= np.sqrt(norms)[:, None]
        overlaps = (self.patterns.T @ weighted / np.sqrt(norms)[..., None]) ** 2
        seen = np.einsum("bis,bis->bs", weighted, covariances @ weighted)
        fitted = np.linalg.solve(overlaps + 1e-6 * np.eye(len(self.sources)), seen[..., None])
        return np.asarray(np.clip(fitted[..., 0], 0, seen) / norms)


@lru_cache(maxsize=64)
def hookup_of(leads: tuple[str, ...], live: tuple[int, ...]) -> Hookup:
    """For the columns `live`, of which there must be one at least."""
    limb = [column for name in LIMB for column in live if leads[column] == name]
    columns = [column for column in live if column not in limb[2:]]
    names = [leads[column] for column in columns]
    matrix = lead_matrix(names)
    sizes = np.linalg.norm(matrix, axis=0)
    groups: list[list[int]] = []
    for at in sorted(np.flatnonzero(sizes).tolist(), key=lambda at: -round(sizes.item(at), 6)):
        cosines = np.abs(matrix[:, at] @ matrix) / (sizes[at] * sizes + 1e-12)
        if (twins := next((each for each in groups if cosines[each[0]] > 0.999), None)) is None:
            groups.append([at])
        else:
            twins.append(at)
    groups.sort()
    is_known = matrix.any(axis=1)
    own = np.eye(len(names))
    patterns = np.hstack([matrix[:, [group[0] for group in groups]], own[:, ~is_known]])
    electrodes = [tuple(ELECTRODES[at] for at in group) for group in groups]
    electrodes += [()] * int((~is_known).sum())
    sources = tuple(
        Source(each, tuple(name for name, weight in zip(names, pattern, strict=True) if weight))
        for each, pattern in zip(electrodes, patterns.T, strict=True)
    )
    return Hookup(sources, columns, patterns, np.maximum(np.outer(is_known, is_known), own))
