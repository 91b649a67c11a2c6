"""Heart-rate variability in the time domain, for the summary and for any period.

The measures are those of the ESC and NASPE Task Force, Circulation 93:1043 (1996).
"""

from typing import Any, NamedTuple

import numpy as np

from leadwatch.monitor.holter.tachogram import Tachogram

SEGMENT_S = 300  # the Task Force's short-term recording
LEAST_S = 10  # a resting ECG, from which RMSSD and SDNN are often taken
LEAST_SHARE = 0.5  # with less, the intervals that are left do not stand for the period
_LEAST_PAIRS = 4


class TimeDomain(NamedTuple):
    mean_nn_ms: float
    sdnn_ms: float
    rmssd_ms: float
    pnn50_percent: float


def why_withheld(tachogram: Tachogram) -> str:
    """Why it has no HRV at all; "" if it has."""
    if reason := tachogram.shortfall(LEAST_S, LEAST_SHARE):
        return reason
    return "too few normal beats in a row" if len(tachogram.pairs_ms[0]) < _LEAST_PAIRS else ""


def time_domain(tachogram: Tachogram) -> TimeDomain:
    earlier_ms, later_ms = tachogram.pairs_ms
    steps_ms = np.abs(later_ms - earlier_ms)
    return TimeDomain(
        mean_nn_ms=float(tachogram.nn_ms.mean()),
        sdnn_ms=float(tachogram.nn_ms.std(ddof=1)),
        rmssd_ms=float(np.sqrt(np.mean(steps_ms**2))),
        pnn50_percent=100 * float(np.mean(steps_ms.round(3) > 50)),  # 50 exactly is not over 50
    )


def variability(tachogram: Tachogram) -> dict[str, Any]:
    """The summary's `hrv`."""
    values = dict.fromkeys((*TimeDomain._fields, "sdann_ms", "sdnn_index_ms"))
    if not (reason := why_withheld(tachogram)):
        found = time_domain(tachogram)._asdict() | _over_segments(tachogram)
        values |= {name: round(value, 1) for name, value in found.items()}
    return {
        "nn_intervals": len(tachogram.nn_ms),
        **values,
        "kept_percent": round(100 * tachogram.kept_share, 1),
        "missing": reason or None,
    }


def _over_segments(tachogram: Tachogram) -> dict[str, float]:
    cuts = np.flatnonzero(np.diff(tachogram.time_s // SEGMENT_S)) + 1
    least_ms = 1000 * LEAST_SHARE * SEGMENT_S
    segments = [each for each in np.split(tachogram.nn_ms, cuts) if each.sum() >= least_ms]
    if len(segments) < 2:
        return {}
    return {
        "sdann_ms": float(np.std([each.mean() for each in segments], ddof=1)),
        "sdnn_index_ms": float(np.mean([each.std(ddof=1) for each in segments])),
    }
