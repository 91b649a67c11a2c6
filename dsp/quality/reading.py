"""What each segment of a run holds, as the kernels of the stages hand it on."""

from typing import NamedTuple

import numpy as np

from leadwatch.dsp.arrays import Records, record_type
from leadwatch.dsp.beats.segments import SEGMENT
from leadwatch.dsp.morphology.state import LONGEST_SEGMENT

# The places of a lead's powers.
NOISE, WANDER, MOTION, MUSCLE, MAINS, SLOPE = range(6)

_BEAT = record_type(
    is_tracked=bool,  # there is a beat, and a live lead; else the rest is left from before
    is_trusted=bool,
    has_heart=bool,  # one has been found, at this beat or before
    time_s=float,
    next_s=float,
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
    heart_power=float,  # in the band, once this beat is known
    qrs_energy=float,  # of the heart alone, in the band
    distance=float,  # of the QRS from its template: 0 if equal, 2 if unrelated or new
    slope=(float, LONGEST_SEGMENT),
)


class Readings(NamedTuple):
    """A row for each segment."""

    segments: Records
    beats: Records
    leads: Records  # a column for each

    @classmethod
    def blank(cls, count: int, lead_count: int) -> "Readings":
        leads = np.zeros((count, lead_count), _LEAD)
        return cls(np.zeros(count, SEGMENT), np.zeros(count, _BEAT), leads)

    def rows(self, first: int, stop: int) -> "Readings":
        return Readings(self.segments[first:stop], self.beats[first:stop], self.leads[first:stop])
