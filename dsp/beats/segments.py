"""Cuts the signal into consecutive segments: one a beat, or one a second where there is none.

A segment is closed when the next beat is announced, or is overdue.
"""

import numpy as np

from leadwatch.dsp.arrays import Record, Records, record_type
from leadwatch.dsp.beats.moments import NO_BEAT, THE_END
from leadwatch.dsp.compiled import brief_kernel, inner_kernel

_BEFORE_QRS_S = 0.26  # holds the P wave
_BEFORE_QRS_SHARE_OF_RR = 0.38
_AFTER_QRS_S = 0.7  # when no beat follows
_LONGEST_AFTER_QRS_S = 1.1
_EMPTY_S = 1.0
_SHORTEST_EMPTY_S = 0.45
_LATEST_REPORT_S = 0.9
_FIRST_REPORT_S = 3.0  # the detector listens before it announces its first beats
_MARGIN_S = 0.1
_MARGIN_SHARE_OF_RR = 0.15

# One template applies from `start_s` to `end_s`. The reading stops `margin_s` earlier and leaves
# the rest to the next one, because a filter that runs backwards needs a run-up.
SEGMENT = record_type(
    moment=int,  # the row of the one that closed it
    now=int,
    start_s=float,
    end_s=float,
    margin_s=float,
    time_s=float,  # of its beat, or NO_BEAT
    confidence=float,
    next_s=float,  # of the beat that follows that one, or NO_BEAT
)


def first_segment() -> Records:
    """The one that is open."""
    segment = np.zeros(1, SEGMENT)
    segment["time_s"] = NO_BEAT
    return segment


def most_segments(moment_count: int) -> int:
    """That so many moments can close, if no tick is left out."""
    return 2 * moment_count + 8


@brief_kernel
def cut_segments(moments: Records, fs_hz: float, opened: Records, out: Records) -> int:
    """Returns how many were closed."""
    own, count = opened[0], 0
    for row in range(len(moments)):
        own.moment, own.now, time_s = row, moments[row].now, moments[row].time_s
        if time_s == THE_END:
            count = _finish(own, own.now / fs_hz, out, count)
        elif time_s >= own.start_s:  # a beat announced after its time was closed gets no segment
            count = _lead_up_to(own, time_s, out, count)
            own.time_s, own.confidence = time_s, moments[row].confidence
        elif time_s != time_s and own.now / fs_hz >= _FIRST_REPORT_S:
            count = _close_overdue(own, own.now / fs_hz, out, count)
    return count


@inner_kernel
def _lead_up_to(own: Record, time_s: float, out: Records, count: int) -> int:
    if own.time_s == own.time_s:
        rr_s = time_s - own.time_s
        end_s = time_s - min(_BEFORE_QRS_S, _BEFORE_QRS_SHARE_OF_RR * rr_s)
        if end_s - own.time_s > _LONGEST_AFTER_QRS_S:
            end_s = own.time_s + _AFTER_QRS_S
        count = _close(own, end_s, min(_MARGIN_S, _MARGIN_SHARE_OF_RR * rr_s), out, count)
        out[count - 1].next_s = time_s
    while time_s - _BEFORE_QRS_S - own.start_s >= _SHORTEST_EMPTY_S:
        left_s = time_s - _BEFORE_QRS_S - own.start_s
        count = _close(own, own.start_s + min(left_s, _EMPTY_S), _MARGIN_S, out, count)
    return count


@inner_kernel
def _close_overdue(own: Record, now_s: float, out: Records, count: int) -> int:
    if own.time_s == own.time_s:
        if now_s < own.time_s + _LONGEST_AFTER_QRS_S + _LATEST_REPORT_S:
            return count
        count = _close(own, own.time_s + _AFTER_QRS_S, _MARGIN_S, out, count)
    while now_s >= own.start_s + _EMPTY_S + _LATEST_REPORT_S:
        count = _close(own, own.start_s + _EMPTY_S, _MARGIN_S, out, count)
    return count


@inner_kernel
def _finish(own: Record, end_s: float, out: Records, count: int) -> int:
    if end_s - own.time_s <= _LONGEST_AFTER_QRS_S:
        return _close(own, end_s, 0.0, out, count)
    if own.time_s == own.time_s:
        count = _close(own, own.time_s + _AFTER_QRS_S, _MARGIN_S, out, count)
    while end_s - own.start_s >= _EMPTY_S + _SHORTEST_EMPTY_S:
        count = _close(own, own.start_s + _EMPTY_S, _MARGIN_S, out, count)
    return _close(own, end_s, 0.0, out, count) if end_s > own.start_s else count


@inner_kernel
def _close(own: Record, end_s: float, margin_s: float, out: Records, count: int) -> int:
    own.end_s, own.margin_s, own.next_s = end_s, margin_s, NO_BEAT
    out[count] = own
    own.start_s, own.time_s = end_s, NO_BEAT
    return count + 1
