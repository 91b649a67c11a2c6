"""Intervals, axes and ST levels of one strip, each with its range or why it is missing."""

import math
from typing import Any

from leadwatch.dsp.delineation.amplitudes import Amplitudes
from leadwatch.dsp.delineation.borders import Border, BorderFinder, Waves
from leadwatch.dsp.delineation.conditioning import GRID_HZ
from leadwatch.dsp.delineation.median import Complex, UnmeasurableError, median_complex
from leadwatch.dsp.delineation.rate import is_steady, mean_rr_s
from leadwatch.dsp.delineation.st_episodes import band_bends_st
from leadwatch.dsp.options import Context
from leadwatch.dsp.results import Borders, Estimate, Measurements, StLevels
from leadwatch.dsp.strip import Strip

# A value whose range is wider than this is withheld.
WIDEST_RANGE = {
    "rate_bpm": 30.0,
    "pr_ms": 40.0,
    "qrs_ms": 30.0,
    "qt_ms": 60.0,
    "qtc_bazett_ms": 70.0,
    "qtc_fridericia_ms": 70.0,
    "p_axis_deg": 45.0,
    "qrs_axis_deg": 45.0,
    "t_axis_deg": 45.0,
}
WIDEST_ST_RANGE_UV = 200.0
_MS = 1000 / GRID_HZ
_VAGUEST_T_END_MS = 50.0
_LEAST_T_MS = 60.0  # from the J point to the end of T
_AXES = ("p_axis_deg", "qrs_axis_deg", "t_axis_deg")
_QTC_POWERS = {"qtc_bazett_ms": 1 / 2, "qtc_fridericia_ms": 1 / 3}
_NO_P = "no P wave found before the QRS"
_NO_J = "the QRS runs into the T wave"
_NO_T = "the end of the T wave is not clear"
_NO_RR = "no two beats without a gap between them"
_UNSTEADY = "the rate changed abruptly, and QT lags behind it"
_PACED = "the beats are paced"
# What does not mean its usual thing. The QRS keeps its width and axis: pacing is judged by them.
_WHEN_PACED = dict.fromkeys(["pr_ms", "qt_ms", *_QTC_POWERS, "p_axis_deg", "t_axis_deg"], _PACED)
_WITH_NO_P_WAVES = ("pr_ms", "p_axis_deg", *_QTC_POWERS)  # QT follows no one RR interval then
_ATRIAL_REASONS = {"atrial_fibrillation": "atrial fibrillation", "atrial_flutter": "atrial flutter"}

Outcomes = dict[str, Estimate | str]  # a value, or why there is none


class Measurer:
    """Measures as Farrell and Rowlandson (2006) describe, on the median complex.

    The ranges and the withholding of doubtful values are not in the paper.
    """

    def __init__(self, context: Context) -> None:
        self._context = context
        self._finder = BorderFinder(context.tables["borders"])

    def measure(self, strip: Strip) -> Measurements:
        try:
            beat = median_complex(strip, self._context)
        except UnmeasurableError as reason:
            missing = dict.fromkeys([*WIDEST_RANGE, "st_uv"], str(reason))
            return Measurements(start_s=strip.start_s, end_s=strip.end_s, missing=missing)
        waves, rr_s = self._finder.find(beat), mean_rr_s(beat, strip)
        amplitudes = Amplitudes(beat, waves, rr_s or Estimate(beat.rr_s, 0.0))
        outcomes = _intervals(waves, rr_s, is_steady(beat.intervals_s))
        outcomes |= _axes(amplitudes.axes(self._context.leads), outcomes)
        borders = _borders(beat, waves, outcomes | _for_the_atria(strip))
        is_paced = strip.is_paced
        outcomes |= _WHEN_PACED if is_paced else _for_the_atria(strip)
        values: dict[str, Any] = {k: x for k, x in outcomes.items() if not isinstance(x, str)}
        missing = {name: x for name, x in outcomes.items() if isinstance(x, str)}
        st_uv = _PACED if is_paced else self._st_levels(beat, amplitudes, outcomes["qrs_ms"])
        if isinstance(st_uv, str):
            missing["st_uv"], st_uv = st_uv, {}
        elif bent := band_bends_st(self._context.band_hz):
            missing["st_episodes"] = bent
        return Measurements(
            start_s=strip.start_s,
            end_s=strip.end_s,
            st_uv=st_uv,
            borders=borders,
            median=beat.trace(zero_at=int(waves.qrs_onset.at)),
            missing=missing,
            **values,
        )

    def _st_levels(
        self, beat: Complex, amplitudes: Amplitudes, qrs_ms: Estimate | str
    ) -> dict[str, StLevels] | str:
        if not self._context.calibrated:
            return "the source gives counts, not µV"
        if isinstance(qrs_ms, str):
            return qrs_ms
        values, ranges = amplitudes.values.tolist(), amplitudes.ranges.tolist()
        levels = dict.fromkeys(self._context.leads, StLevels(None, None, None))
        for row in beat.live:
            levels[self._context.leads[row]] = StLevels(*map(_level, values[row][:3], ranges[row]))
        return levels


def _level(mv: float, plus_minus_mv: float) -> Estimate | None:
    range_uv = 1000 * plus_minus_mv
    return Estimate(1000 * mv, range_uv) if range_uv <= WIDEST_ST_RANGE_UV else None


def _trusted(name: str, value: float, plus_minus: float) -> Estimate | str:
    return Estimate(value, plus_minus) if plus_minus <= WIDEST_RANGE[name] else "too noisy"


def _span(name: str, start: Border, stop: Border) -> Estimate | str:
    plus_minus = math.hypot(start.plus_minus, stop.plus_minus) if stop.at > start.at else math.inf
    return _trusted(name, _MS * (stop.at - start.at), _MS * plus_minus)


def _intervals(waves: Waves, rr_s: Estimate | None, is_rate_steady: bool) -> Outcomes:
    found: Outcomes = {"rate_bpm": _NO_RR}
    if rr_s:
        rate = 60 / rr_s.value
        found["rate_bpm"] = _trusted("rate_bpm", rate, rate * rr_s.plus_minus / rr_s.value)
    qrs = _span("qrs_ms", waves.qrs_onset, waves.qrs_offset)
    if isinstance(qrs, Estimate) and _MS * (waves.t_offset.at - waves.qrs_offset.at) < _LEAST_T_MS:
        qrs = _NO_J
    found["qrs_ms"] = qrs
    if isinstance(qrs, str):
        return found | dict.fromkeys(["pr_ms", "qt_ms", *_QTC_POWERS], qrs)
    found["pr_ms"] = _span("pr_ms", waves.p_onset, waves.qrs_onset) if waves.has_p else _NO_P
    has_t = _MS * waves.t_offset.spread <= _VAGUEST_T_END_MS
    found["qt_ms"] = qt = _span("qt_ms", waves.qrs_onset, waves.t_offset) if has_t else _NO_T
    for name, power in _QTC_POWERS.items():
        if isinstance(qt, str) or rr_s is None:
            found[name] = qt if isinstance(qt, str) else _NO_RR
        elif not is_rate_steady:
            found[name] = _UNSTEADY
        else:
            qtc = qt.value / rr_s.value**power
            share = math.hypot(qt.plus_minus / qt.value, power * rr_s.plus_minus / rr_s.value)
            found[name] = _trusted(name, qtc, qtc * share)
    return found


def _axes(axes: list[Estimate] | None, intervals: Outcomes) -> Outcomes:
    """An axis needs its wave's borders, so it is missing whenever that wave's interval is."""
    if axes is None:
        return dict.fromkeys(_AXES, "an axis needs two limb leads")
    found: Outcomes = {}
    for name, axis, needed in zip(_AXES, axes, ("pr_ms", "qrs_ms", "qt_ms"), strict=True):
        if isinstance(intervals[needed], str):
            found[name] = intervals[needed]
        elif axis.plus_minus <= WIDEST_RANGE[name]:
            found[name] = axis
        else:
            found[name] = "the wave's net area is too small for the noise"
    return found


def _for_the_atria(strip: Strip) -> Outcomes:
    reason = _ATRIAL_REASONS.get(strip.rhythm)
    return dict.fromkeys(_WITH_NO_P_WAVES, reason) if reason else {}


def _borders(beat: Complex, waves: Waves, outcomes: Outcomes) -> Borders | None:
    missing = {name for name, outcome in outcomes.items() if isinstance(outcome, str)}
    if "qrs_ms" in missing:
        return None
    has_p, has_t = "pr_ms" not in missing, "qt_ms" not in missing
    return Borders(
        p_onset_s=beat.seconds(waves.p_onset.at) if has_p else None,
        p_offset_s=beat.seconds(min(waves.p_offset.at, waves.qrs_onset.at)) if has_p else None,
        qrs_onset_s=beat.seconds(waves.qrs_onset.at),
        qrs_offset_s=beat.seconds(waves.qrs_offset.at),
        t_offset_s=beat.seconds(waves.t_offset.at) if has_t else None,
    )
