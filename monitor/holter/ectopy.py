"""Counts ectopic beats by how many came in a row."""

from typing import Any

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.rhythm.patterns import LONGEST_RR_MS, REPEATS
from leadwatch.monitor.holter.beats import Rows, runs
from leadwatch.monitor.holter.spans import NO_SPANS, covers


def ectopy(beats: Rows, beat_class: str, rejected_s: FloatArray = NO_SPANS) -> dict[str, Any]:
    """`rejected_s` are the runs that the reviewer said were none."""
    firsts, lengths = runs(beats["beat_class"] == beat_class, beats["rr_ms"] <= LONGEST_RR_MS)
    starts_s = beats["time_s"][firsts]
    stands = (lengths < REPEATS) | ~covers(rejected_s, starts_s)
    starts_s, lengths = starts_s[stands], lengths[stands]
    return {
        "singles": int((lengths == 1).sum()),
        "couplets": int((lengths == 2).sum()),
        "runs": int((lengths >= REPEATS).sum()),
        "longest_run_beats": int(lengths.max(initial=0)),
        "longest_run_at_s": round(float(starts_s[lengths.argmax()]), 4) if len(lengths) else None,
    }
