"""Derived limb leads follow the two that are denoised, so Einthoven's law still holds."""

from collections.abc import Sequence

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.leads import ELECTRODE_WEIGHTS, LIMB, independent_columns

_MOST_MISFIT = 0.1  # of a derived lead's power


class Limbs:
    """Which columns are denoised in their own right, and how the rest are made from them."""

    def __init__(self, leads: Sequence[str]) -> None:
        self.independent = independent_columns(leads)
        self._count = len(leads)
        self._derived = [at for at in range(len(leads)) if at not in self.independent]
        self._sources = [at for at in self.independent if leads[at] in LIMB][:2]
        self._mix = np.empty((0, 2))
        if self._derived:
            derived, sources = (
                np.array(
                    [[ELECTRODE_WEIGHTS[leads[at]].get(e, 0) for e in ("LA", "LL")] for at in c]
                )
                for c in (self._derived, self._sources)
            )
            self._mix = derived @ np.linalg.inv(sources)

    def completed(self, denoised: FloatArray, levelled: FloatArray) -> FloatArray:
        """All leads, given the independent ones denoised and all as they were; one row a lead.

        A derived lead that does not obey the algebra, as when its sources are missing or it is
        misnamed, stays as it was.
        """
        if not self._derived:
            return denoised
        leads, derived = levelled.copy(), levelled[self._derived]
        leads[self.independent] = denoised
        misfit = derived - self._mix @ levelled[self._sources]
        obeys = (misfit**2).sum(axis=1) <= _MOST_MISFIT * (derived**2).sum(axis=1)
        leads[self._derived] = np.where(obeys[:, None], self._mix @ leads[self._sources], derived)
        return leads
