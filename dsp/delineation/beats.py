"""What is noted of each beat of a strip while it is measured. Places are grid samples."""

from typing import NamedTuple

import numpy as np

BEAT = np.dtype(
    [
        ("detection", "f8"),
        ("is_member", "i8"),  # of the dominant shape
        ("centre", "i8"),  # of its QRS, among the slopes that are cut around the detection
        ("correlation", "f8"),  # to the dominant shape: 1 for a copy, 0 for no relation
        ("position", "f8"),  # of the middle of its QRS; NaN for a beat of another shape
        ("before", "f8"),  # how far a member reaches from there before its neighbours begin
        ("after", "f8"),
        ("place", "f8"),  # its position, or for another shape where that would be
        ("interval_s", "f8"),  # to the next beat; NaN for the last, or across a gap
        ("rr", "f8"),  # from the beat before a member
        ("spare", "f8"),  # for whatever a median is wanted of
    ]
)


class Timing(NamedTuple):
    """What the beats of the dominant shape have in common."""

    member_count: int
    correlation: float  # the usual member's
    start: int  # the stretch of the complex that belongs to its own beat, not to the neighbours
    stop: int
    offset_s: float  # from a beat's `time_s` to the middle of its QRS
    rr_s: float  # the usual interval before a member
    irregularity: float  # the usual change of that interval from one to the next, as a share of it
