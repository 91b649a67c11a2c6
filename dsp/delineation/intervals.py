"""The rate and the intervals from the wave borders, each with its range or why it is missing."""

import math
from collections.abc import Iterable

from leadwatch.dsp.delineation.borders import P_ONSET, QRS_OFFSET, QRS_ONSET, T_OFFSET, BorderFinder
from leadwatch.dsp.delineation.conditioning import GRID_HZ
from leadwatch.dsp.makers import maker_of
from leadwatch.dsp.results import Estimate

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
QTC_POWERS = {"qtc_bazett_ms": 1 / 2, "qtc_fridericia_ms": 1 / 3}
_MS = 1000 / GRID_HZ
_VAGUEST_T_END_MS = 50.0
_LEAST_T_MS = 60.0  # from the J point to the end of T
_NO_P = "no P wave found before the QRS"
_NO_J = "the QRS runs into the T wave"
_NO_T = "the end of the T wave is not clear"
_NO_RR = "no two beats without a gap between them"
_UNSTEADY = "the rate changed abruptly, and QT lags behind it"

new_estimate = maker_of(Estimate)


class Outcomes:
    """Each name is in one of `values` and `missing`, which gives the reason."""

    __slots__ = ("missing", "values")

    def __init__(self) -> None:
        self.values: dict[str, Estimate] = {}
        self.missing: dict[str, str] = {}

    def offer(self, name: str, value: float, plus_minus: float, reason: str = "too noisy") -> None:
        """Keep a value if its range is narrow enough."""
        if plus_minus <= WIDEST_RANGE[name]:
            self.values[name] = new_estimate(value, plus_minus)
        else:
            self.missing[name] = reason

    def withhold(self, names: Iterable[str], reason: str) -> None:
        for name in names:
            self.values.pop(name, None)
            self.missing[name] = reason


def add_rate(found: Outcomes, rr_s: float, rr_range_s: float) -> None:
    if rr_s > 0:
        found.offer("rate_bpm", 60 / rr_s, 60 * rr_range_s / (rr_s * rr_s))
    else:
        found.missing["rate_bpm"] = _NO_RR


def add_intervals(found: Outcomes, finder: BorderFinder, has_p: bool) -> None:
    """PR, QRS and QT."""
    at, ranges = finder.at.tolist(), finder.plus_minus.tolist()

    def span(name: str, start: int, stop: int) -> None:
        plus_minus = math.hypot(ranges[start], ranges[stop]) if at[stop] > at[start] else math.inf
        found.offer(name, _MS * (at[stop] - at[start]), _MS * plus_minus)

    span("qrs_ms", QRS_ONSET, QRS_OFFSET)
    if "qrs_ms" in found.missing or _MS * (at[T_OFFSET] - at[QRS_OFFSET]) < _LEAST_T_MS:
        found.withhold(("qrs_ms", "pr_ms", "qt_ms"), found.missing.get("qrs_ms", _NO_J))
        return
    if has_p:
        span("pr_ms", P_ONSET, QRS_ONSET)
    else:
        found.missing["pr_ms"] = _NO_P
    if _MS * finder.spread.item(T_OFFSET) <= _VAGUEST_T_END_MS:
        span("qt_ms", QRS_ONSET, T_OFFSET)
    else:
        found.missing["qt_ms"] = _NO_T


def add_qtc(found: Outcomes, rr_s: float, rr_range_s: float, is_rate_steady: bool) -> None:
    if (qt := found.values.get("qt_ms")) is None:
        found.withhold(QTC_POWERS, found.missing["qt_ms"])
    elif not (rr_s > 0 and is_rate_steady):
        found.withhold(QTC_POWERS, _UNSTEADY if rr_s > 0 else _NO_RR)
    else:
        for name, power in QTC_POWERS.items():
            qtc = qt.value / rr_s**power
            share = math.hypot(qt.plus_minus / qt.value, power * rr_range_s / rr_s)
            found.offer(name, qtc, qtc * share)
