"""Intervals, axes and ST levels of one strip, each with its range or why it is missing."""

from leadwatch.dsp.delineation.amplitudes import Amplitudes
from leadwatch.dsp.delineation.axes import axes_deg
from leadwatch.dsp.delineation.borders import QRS_ONSET, BorderFinder
from leadwatch.dsp.delineation.intervals import (
    QTC_POWERS,
    WIDEST_RANGE,
    Outcomes,
    add_intervals,
    add_qtc,
    add_rate,
    new_estimate,
)
from leadwatch.dsp.delineation.median import Complex, UnmeasurableError
from leadwatch.dsp.delineation.rate import is_steady, mean_rr_s
from leadwatch.dsp.delineation.st_episodes import band_bends_st
from leadwatch.dsp.makers import maker_of
from leadwatch.dsp.options import Context
from leadwatch.dsp.results import Borders, Measurements, StLevels
from leadwatch.dsp.strip import Strip

WIDEST_ST_RANGE_UV = 200.0
# An axis needs its wave's borders, so it is missing whenever that wave's interval is.
_AXES = {"p_axis_deg": "pr_ms", "qrs_axis_deg": "qrs_ms", "t_axis_deg": "qt_ms"}
_NO_AXES = dict.fromkeys(_AXES, "an axis needs two limb leads")
# What does not mean its usual thing. The QRS keeps its width and axis: pacing is judged by them.
_WHEN_PACED = ("pr_ms", "qt_ms", *QTC_POWERS, "p_axis_deg", "t_axis_deg", "st_uv")
_WITH_NO_P_WAVES = ("pr_ms", "p_axis_deg", *QTC_POWERS)  # QT follows no one RR interval then
_ATRIAL_REASONS = {"atrial_fibrillation": "atrial fibrillation", "atrial_flutter": "atrial flutter"}

_new_borders, _new_levels = maker_of(Borders), maker_of(StLevels)
_new_measurements = maker_of(Measurements)


class Measurer:
    """Measures as Farrell and Rowlandson (2006) describe, on the median complex.

    The ranges and the withholding of doubtful values are not in the paper.
    """

    def __init__(self, context: Context) -> None:
        self._context = context
        self._finder = BorderFinder(context.tables["borders"], len(context.leads))
        self._complex = Complex(context)
        self._amplitudes = Amplitudes(self._complex, self._finder.borders, len(context.leads))
        self._bent_st = band_bends_st(context.band_hz)

    def measure(self, strip: Strip) -> Measurements:
        beat = self._complex
        try:
            beat.form(strip)
        except UnmeasurableError as reason:
            missing = dict.fromkeys([*WIDEST_RANGE, "st_uv"], str(reason))
            return Measurements(start_s=strip.start_s, end_s=strip.end_s, missing=missing)
        found, has_p = Outcomes(), self._finder.find(beat)
        rr_s, rr_range_s = mean_rr_s(beat, strip, self._finder.shared_noise)
        add_rate(found, rr_s, rr_range_s)
        add_intervals(found, self._finder, has_p)
        add_qtc(found, rr_s, rr_range_s, is_steady(beat.beats))
        self._add_axes(found, beat)
        if atrial := _ATRIAL_REASONS.get(strip.rhythm):
            found.withhold(_WITH_NO_P_WAVES, atrial)
        borders, st_uv = self._borders(found, beat), {}
        if strip.is_paced:
            found.withhold(_WHEN_PACED, "the beats are paced")
        elif not self._context.calibrated:
            found.missing["st_uv"] = "the source gives counts, not µV"
        elif borders is None:
            found.missing["st_uv"] = found.missing["qrs_ms"]
        else:
            st_uv = self._st_levels(*((rr_s, rr_range_s) if rr_s > 0 else (beat.timing.rr_s, 0.0)))
            if self._bent_st:
                found.missing["st_episodes"] = self._bent_st
        value = found.values.get
        return _new_measurements(
            start_s=strip.start_s,
            end_s=strip.end_s,
            rate_bpm=value("rate_bpm"),
            pr_ms=value("pr_ms"),
            qrs_ms=value("qrs_ms"),
            qt_ms=value("qt_ms"),
            qtc_bazett_ms=value("qtc_bazett_ms"),
            qtc_fridericia_ms=value("qtc_fridericia_ms"),
            p_axis_deg=value("p_axis_deg"),
            qrs_axis_deg=value("qrs_axis_deg"),
            t_axis_deg=value("t_axis_deg"),
            st_uv=st_uv,
            borders=borders,
            median=beat.trace(int(self._finder.at.item(QRS_ONSET))),
            missing=found.missing,
        )

    def _add_axes(self, found: Outcomes, beat: Complex) -> None:
        if not (axes := axes_deg(self._amplitudes, beat.independent, self._context.leads)):
            found.missing |= _NO_AXES
            return
        for (name, needed), axis in zip(_AXES.items(), axes, strict=True):
            if needed in found.missing:
                found.missing[name] = found.missing[needed]
            else:
                found.offer(name, *axis, "the wave's net area is too small for the noise")

    def _borders(self, found: Outcomes, beat: Complex) -> Borders | None:
        if "qrs_ms" in found.missing:
            return None
        onset_s, j_s, p_onset_s, p_offset_s, t_s = map(beat.seconds, self._finder.at.tolist())
        t_offset_s = None if "qt_ms" in found.missing else t_s
        if "pr_ms" in found.missing:
            return _new_borders(None, None, onset_s, j_s, t_offset_s)
        return _new_borders(p_onset_s, min(p_offset_s, onset_s), onset_s, j_s, t_offset_s)

    def _st_levels(self, rr_s: float, rr_range_s: float) -> dict[str, StLevels]:
        leads, figures = self._context.leads, self._amplitudes.st_uv(rr_s, rr_range_s)
        found = iter([new_estimate(*x) if x[1] <= WIDEST_ST_RANGE_UV else None for x in figures])
        return dict(zip(leads, map(_new_levels, found, found, found), strict=True))
