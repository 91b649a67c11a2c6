"""What one segment holds, as the kernels of the stages hand it on."""

from typing import NamedTuple

import numpy as np

from leadwatch.dsp.arrays import Records, record_type
from leadwatch.dsp.morphology.state import SEGMENT

# The places of a lead's powers.
NOISE, WANDER, MOTION, MUSCLE, MAINS, SLOPE = range(6)

_BEAT = record_type(
    time_s=float,  # NaN in a segment with no beat
    next_s=float,  # NaN if none follows
    confidence=float,
    is_tracked=bool,  # there is a beat, and a live lead; else the rest is left from before
    is_trusted=bool,
    count=int,  # of the samples
    qrs_at=int,
    position=float,  # of `qrs_at` in the signal's histories
    slot=int,
    shape=int,
    dominant_slot=int,
)
_LEAD = record_type(
    is_live=bool,
    powers=(float, SLOPE + 1),
    qrs_energy=float,  # of the heart alone, in the band
    distance=float,  # of the QRS from its template: 0 if equal, 2 if unrelated or new
    slope=(float, SEGMENT),
)


class Reading(NamedTuple):
    beat: Records  # one
    leads: Records

    @classmethod
    def blank(cls, lead_count: int) -> "Reading":
        return cls(np.zeros(1, _BEAT), np.zeros(lead_count, _LEAD))
