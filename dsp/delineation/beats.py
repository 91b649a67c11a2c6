"""What is noted of each beat of a strip while it is measured. Places are grid samples."""

from typing import NamedTuple

from leadwatch.dsp.arrays import record_type

BEAT = record_type(
    detection=float,
    is_member=int,  # of the dominant shape
    centre=int,  # of its QRS, among the slopes that are cut around the detection
    correlation=float,  # to the dominant shape: 1 for a copy, 0 for no relation
    position=float,  # of the middle of its QRS; NaN for a beat of another shape
    before=float,  # how far a member reaches from there before its neighbours begin
    after=float,
    place=float,  # its position, or for another shape where that would be
    interval_s=float,  # to the next beat; NaN for the last, or across a gap
    rr=float,  # from the beat before a member
    spare=float,  # for whatever a median is wanted of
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
