"""Every measure of one period, or why it is missing; and their trend over a recording."""

import math
from typing import NamedTuple

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.monitor.holter.tachogram import Tachogram
from leadwatch.monitor.holter.variability import SEGMENT_S, TimeDomain, time_domain, why_withheld
from leadwatch.monitor.hrv import nonlinear
from leadwatch.monitor.hrv.periods import tiles
from leadwatch.monitor.hrv.spectrum import BANDS, LEAST_SHARE, spectrum

_POWERS = ("vlf_ms2", "lf_ms2", "hf_ms2", "lf_hf")
_PATTERNS = ("dfa_alpha1", "sample_entropy")
MEASURES = (*TimeDomain._fields, *_POWERS, "sd1_ms", "sd2_ms", *_PATTERNS)
_STEADY_MS = 0.01  # an SDNN below this is rounding
_STEADY = "the intervals do not vary"
_SHORT_TREND_S, _SHORT_STEP_S = 1800, 60

Measures = dict[str, float | str]  # by name: its value, or why there is none


def measures(tachogram: Tachogram) -> Measures:
    """All of MEASURES, in that order."""
    if reason := why_withheld(tachogram):
        return dict.fromkeys(MEASURES, reason)
    in_time = time_domain(tachogram)
    is_steady = in_time.sdnn_ms < _STEADY_MS
    sd1_ms, sd2_ms = nonlinear.poincare_ms(tachogram)
    return {
        **in_time._asdict(),
        **_powers(tachogram),
        "sd1_ms": sd1_ms,
        "sd2_ms": sd2_ms,
        **(dict.fromkeys(_PATTERNS, _STEADY) if is_steady else _patterns(tachogram)),
    }


def _powers(tachogram: Tachogram) -> Measures:
    found, powers = spectrum(tachogram), Measures()
    for name, band in BANDS.items():
        reason = tachogram.shortfall(band.least_s, 0)
        powers[f"{name}_ms2"] = found if isinstance(found, str) else reason or found.power_ms2(band)
    lf, hf = powers["lf_ms2"], powers["hf_ms2"]
    if isinstance(lf, str) or isinstance(hf, str):
        return powers | {"lf_hf": lf}
    return powers | {"lf_hf": lf / hf if hf > _STEADY_MS**2 else _STEADY}


def _patterns(tachogram: Tachogram) -> Measures:
    if len(tachogram.nn_ms) < nonlinear.LEAST_INTERVALS:
        return dict.fromkeys(_PATTERNS, f"fewer than {nonlinear.LEAST_INTERVALS} intervals")
    if tachogram.kept_share < LEAST_SHARE:
        return dict.fromkeys(_PATTERNS, f"too broken, as {tachogram.main_loss()}")
    return {
        "dfa_alpha1": nonlinear.dfa_alpha1(tachogram),
        "sample_entropy": nonlinear.sample_entropy(tachogram),
    }


class Trend(NamedTuple):
    """One entry for each step of a recording, NaN where the measure is withheld."""

    start_s: FloatArray
    end_s: FloatArray
    mean_nn_ms: FloatArray
    sdnn_ms: FloatArray
    rmssd_ms: FloatArray


def trend(tachogram: Tachogram) -> Trend:
    """In steps of 5 min, or of 1 min for under half an hour."""
    rows = []
    for period in tiles(
        tachogram.end_s, _SHORT_STEP_S if tachogram.end_s < _SHORT_TREND_S else SEGMENT_S
    ):
        step = tachogram.between(period.start_s, period.end_s)
        values = [math.nan] * 3 if why_withheld(step) else time_domain(step)[:3]
        rows.append((period.start_s, period.end_s, *values))
    return Trend(*np.array(rows).T)
