"""Turns the measurements of successive strips into ST and QT events."""

import math

from leadwatch.dsp.delineation.long_qt import WIDE_QRS_MS, QtWatch
from leadwatch.dsp.delineation.st_episodes import StWatch, band_bends_st
from leadwatch.dsp.options import AlarmLimits, Context
from leadwatch.dsp.results import Event, Measurements
from leadwatch.dsp.strip import Strip

# Noise ends no event, but hours with a lead off or of pacing must not count as part of one.
_LONGEST_UNSEEN_S = 600.0
_ROUNDING_S = 0.05  # strips begin and end on whole samples


class RepolarisationWatch:
    """Methods return the events that have begun or ended."""

    def __init__(self, context: Context) -> None:
        self._limits = context.options.alarms
        watched = () if band_bends_st(context.band_hz) else context.leads
        self._st, self._qt = StWatch(watched, context.options.measure_every_s), QtWatch()
        self._seen_to_s = -math.inf
        self._longest_unseen_s = _LONGEST_UNSEEN_S + context.options.measure_every_s

    def set_limits(self, limits: AlarmLimits) -> None:
        self._limits = limits

    def add(self, strip: Strip, measured: Measurements, now_s: float) -> list[Event]:
        """Only strips that do not overlap count, so measuring more often changes no event."""
        if strip.start_s < self._seen_to_s - _ROUNDING_S:
            return []
        self._seen_to_s = strip.end_s
        events = []
        if not self._may_be_ventricular(strip, measured):
            self._st.add(measured, self._limits.st_shift_uv)
            events += self._qt.add(measured, self._limits.long_qtc_ms, now_s)
        before_s = now_s - self._longest_unseen_s
        return events + self._st.news(before_s, now_s) + self._qt.expire(before_s)

    def _may_be_ventricular(self, strip: Strip, measured: Measurements) -> bool:
        """Such beats' ST and QT follow from their wide QRS, and must not be learnt as rest."""
        qrs, rate = measured.qrs_ms, measured.rate_bpm
        is_wide = qrs is not None and qrs.value >= WIDE_QRS_MS
        is_fast = rate is not None and rate.value > self._limits.ventricular_tachycardia_bpm
        return strip.dominant_class == "V" or (is_wide and is_fast)

    def finish(self, end_s: float) -> list[Event]:
        return self._st.finish(end_s) + self._qt.finish(end_s)
