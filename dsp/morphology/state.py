"""What is remembered of each class, as numpy records: one in all, and one for each lead."""

import math

import numpy as np

from leadwatch.dsp.arrays import Records, Singles, record_type
from leadwatch.dsp.signal.conditioning import HIGHEST_WORK_HZ

SLOTS, MEMBERS = 12, 16
# A member that is replaced keeps its samples for this many more beats, so that the classes can be
# put back as they were from a copy that leaves the samples out.
LONGEST_RUN = 96
TAPS = 6  # of the interpolation
_BEFORE_QRS_S, _AFTER_QRS_S = 0.34, 0.6
_QRS_HALF_S = 0.09
_FLANK_S = 0.14
_MOST_SHIFT_S = 0.05


def room_for(seconds: float) -> int:
    """Samples enough at any working rate."""
    return math.ceil(seconds * HIGHEST_WORK_HZ) + 4


LONGEST_SEGMENT = room_for(2.0)  # longer than any that the segmenter cuts
_QRS = room_for(2 * _QRS_HALF_S)

CLASSES = record_type(
    centre=int,  # of a member; these five are in working samples
    length=int,
    qrs_half=int,
    flank=int,
    most_shift=int,
    seen=int,
    numbers=(int, SLOTS),  # a slot is reused, a class's number never
    popularity=(float, SLOTS),
    order=(int, SLOTS),  # of the slots, the most popular first
    rows=(int, (SLOTS, MEMBERS)),  # where each member's samples lie
    spare_rows=(int, LONGEST_RUN),
    next_spare=int,
    spans=(int, (SLOTS, MEMBERS, 2)),
    serials=(int, (SLOTS, MEMBERS)),
    # What decides the dominant one.
    timed_beats=(float, SLOTS),
    prematurity=(float, SLOTS),
    log_rr=(float, SLOTS),
    merits=(float, SLOTS),
    last_s=float,
    dominant=int,
    # Room to work in.
    taps=(float, TAPS),
    padded=(float, LONGEST_SEGMENT + TAPS),
    totals=(float, LONGEST_SEGMENT),
    fits=(float, room_for(2 * _MOST_SHIFT_S)),
    says=(float, MEMBERS),
    power=(float, _QRS),
    levels=(float, _QRS),
)
LEAD = record_type(
    is_live=bool,
    vote=float,
    size=float,
    flank_noise=float,  # of the beat in hand: its power beside the QRS
    slope_noise=float,  # that of its residual
    around=(float, room_for(2 * (_QRS_HALF_S + _FLANK_S))),
    qrs=(float, (SLOTS, _QRS)),
    weights=(float, (SLOTS, MEMBERS)),
    noise=(float, (SLOTS, MEMBERS)),
)


def new_classes(work_hz: float, lead_count: int) -> tuple[Records, Records, Singles]:
    """The two kinds of record, and the members' samples by lead and row."""
    classes, leads = np.zeros(1, CLASSES), np.zeros(lead_count, LEAD)
    classes["centre"] = round(_BEFORE_QRS_S * work_hz)
    classes["length"] = classes["centre"] + round(_AFTER_QRS_S * work_hz)
    classes["qrs_half"] = round(_QRS_HALF_S * work_hz)
    classes["flank"] = round(_FLANK_S * work_hz)
    classes["most_shift"] = max(1, round(_MOST_SHIFT_S * work_hz))
    classes["order"], classes["serials"], classes["last_s"] = np.arange(SLOTS), -1, -np.inf
    leads["is_live"] = True
    rows = np.arange(SLOTS * MEMBERS + LONGEST_RUN)
    classes["spare_rows"], classes["rows"] = (
        rows[:LONGEST_RUN],
        rows[LONGEST_RUN:].reshape(SLOTS, -1),
    )
    return classes, leads, np.zeros((lead_count, len(rows), classes["length"][0]), np.float32)
