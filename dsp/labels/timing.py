"""A beat's place in the rhythm. Intervals are logarithms of seconds."""

import math

import numpy as np

from leadwatch.dsp.arrays import FloatArray, Record, Records
from leadwatch.dsp.compiled import brief_kernel, fields
from leadwatch.dsp.morphology.dominant import RR_RANGE_S

OWN = fields("rr rr_over_usual next_over_usual rr_over_last next_over_rr unsteadiness in_run")
USUAL = fields("irregularity has_rr has_next", first=len(OWN))

_RR_MEMORY_BEATS, _IRREGULARITY_MEMORY_BEATS = 8, 30
_AFTER_ECTOPIC = 4  # times less weight: such an interval is a pause, and not the sinus node's
_FURTHEST, _MOST_IRREGULAR = 0.8, 0.4
_RESTING_RR = math.log(0.8)
_TIMING = np.dtype(
    [(name, "f8") for name in ("last_s", "last_slot", "last_rr", "usual_rr", "irregularity")]
)


def new_timing() -> Records:
    return np.array([(np.nan, -1, np.nan, np.nan, 0.05)], _TIMING)


@brief_kernel
def describe_timing(
    times_s: tuple[float, float], slot: int, dominant: int, timings: Records, out: FloatArray
) -> None:
    """From a beat's time and the next one's. An interval that is unknown counts as the usual."""
    timing: Record = timings[0]
    rr, after = times_s[0] - timing.last_s, times_s[1] - times_s[0]
    has_rr, has_next = RR_RANGE_S[0] < rr < RR_RANGE_S[1], RR_RANGE_S[0] < after < RR_RANGE_S[1]
    if math.isnan(timing.usual_rr) and (has_rr or has_next):
        timing.usual_rr = timing.last_rr = math.log(rr if has_rr else after)
    is_known = not math.isnan(timing.usual_rr)
    usual, last = (timing.usual_rr, timing.last_rr) if is_known else (_RESTING_RR, _RESTING_RR)
    rr, after = math.log(rr) if has_rr else usual, math.log(after) if has_next else usual
    out[OWN.rr_over_usual], out[OWN.next_over_usual] = rr - usual, after - usual
    out[OWN.rr_over_last], out[OWN.next_over_rr] = rr - last, after - rr
    for at in range(OWN.rr_over_usual, OWN.next_over_rr + 1):
        out[at] = min(max(out[at], -_FURTHEST), _FURTHEST)
    # A pacemaker holds its interval to a few milliseconds, which no sinus node does.
    change = min(abs(rr - last), abs(after - rr)) if has_rr and has_next else 0.02
    out[OWN.rr], out[OWN.unsteadiness] = rr, math.log(change + 0.002)
    out[OWN.in_run] = is_in_run = slot == timing.last_slot
    if has_rr:
        is_steady = is_in_run and slot == dominant
        timing.usual_rr += (rr - usual) / (_RR_MEMORY_BEATS * (1 if is_steady else _AFTER_ECTOPIC))
        if is_steady:
            change = min(abs(rr - usual), _MOST_IRREGULAR) - timing.irregularity
            timing.irregularity += change / _IRREGULARITY_MEMORY_BEATS
    out[USUAL.irregularity] = math.log(timing.irregularity + 0.02)
    out[USUAL.has_rr], out[USUAL.has_next] = has_rr, has_next
    timing.last_s, timing.last_rr, timing.last_slot = times_s[0], rr, slot
