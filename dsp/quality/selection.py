"""The choice of the best lead."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import kernel

# Past about this SNR one lead is as good as another, and changing between them only distracts.
_PLENTY_DB = 22.0
_DOUBT_SHARE_OF_MARGIN = 0.4


class LeadSelector:
    """Follows the lead with the highest SNR: at once for a large gain, in time for a small one.

    Each rival's gain over the present lead is summed from beat to beat, less a little for doubt.
    It takes over when the sum passes `margin_db`.
    """

    def __init__(self, leads: int, margin_db: float) -> None:
        self._margin_db = float(margin_db)
        self._evidence_db = np.zeros(leads)
        self._current = -1

    def choose(self, snr_db: FloatArray) -> int:
        """`snr_db` is NaN for a lead that is off."""
        self._current = _choose(snr_db, self._current, self._margin_db, self._evidence_db)
        return max(self._current, 0)


@kernel
def _choose(snr_db: FloatArray, current: int, margin_db: float, evidence_db: FloatArray) -> int:
    worth_db = np.full(len(snr_db), -np.inf)
    best = -1
    for lead in range(len(snr_db)):
        if snr_db[lead] == snr_db[lead]:
            worth_db[lead] = -10 * np.log10(10 ** (-snr_db[lead] / 10) + 10 ** (-_PLENTY_DB / 10))
            if best < 0 or worth_db[lead] > worth_db[best]:
                best = lead
    if best < 0:
        return current
    is_beaten = current < 0 or worth_db[current] == -np.inf
    if not is_beaten:
        for lead in range(len(snr_db)):
            gain_db = worth_db[lead] - worth_db[current] - _DOUBT_SHARE_OF_MARGIN * margin_db
            evidence_db[lead] = max(0.0, evidence_db[lead] + gain_db)
        is_beaten = evidence_db[best] > margin_db
    if not is_beaten:
        return current
    evidence_db[:] = 0.0
    return best
