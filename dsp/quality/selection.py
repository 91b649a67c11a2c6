"""The choice of the best lead."""

import math

import numpy as np

from leadwatch.dsp.arrays import FloatArray, Records, record_type
from leadwatch.dsp.compiled import brief_kernel

# Past about this SNR one lead is as good as another, and changing between them only distracts.
_PLENTY = 10 ** (22.0 / 10)
_DOUBT_SHARE_OF_MARGIN = 0.4
_LEAD = record_type(is_chosen=bool, worth_db=float, evidence_db=float)


def new_choice(lead_count: int) -> Records:
    return np.zeros(lead_count, _LEAD)


@brief_kernel
def choose(leads: Records, snr_db: FloatArray, margin_db: float) -> int:
    """Follows the lead with the highest SNR: at once for a large gain, in time for a small one.

    Each rival's gain over the present lead is summed from beat to beat, less a little for doubt.
    It takes over when the sum passes `margin_db`. `snr_db` is NaN for a lead that is off.
    """
    best = current = -1
    for index in range(len(leads)):
        lead = leads[index]
        current, lead.worth_db = index if lead.is_chosen else current, -np.inf
        if snr_db[index] == snr_db[index]:
            lead.worth_db = -10 * math.log10(10 ** (-snr_db[index] / 10) + 1 / _PLENTY)
            if best < 0 or lead.worth_db > leads[best].worth_db:
                best = index
    if best < 0:
        return max(current, 0)
    if current >= 0 and leads[current].worth_db > -np.inf:
        to_beat_db = leads[current].worth_db + _DOUBT_SHARE_OF_MARGIN * margin_db
        for index in range(len(leads)):
            lead = leads[index]
            lead.evidence_db = max(0.0, lead.evidence_db + lead.worth_db - to_beat_db)
        if not leads[best].evidence_db > margin_db:
            return current
    for index in range(len(leads)):
        leads[index].evidence_db, leads[index].is_chosen = 0.0, index == best
    return best
