"""A recording's typical measurements: the medians over its strips."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray
from leadwatch.dsp.results import Estimate, Measurements, StLevels
from leadwatch.monitor.holter.beats import Rows
from leadwatch.monitor.holter.tally import Tally

GLOBAL_MEASUREMENTS = (
    "rate_bpm",
    "pr_ms",
    "qrs_ms",
    "qt_ms",
    "qtc_bazett_ms",
    "qtc_fridericia_ms",
    "p_axis_deg",
    "qrs_axis_deg",
    "t_axis_deg",
)
ST_POINTS = ("j", "m", "e")
_OF_THE_P_WAVE = ("pr_ms", "p_axis_deg")
_STRIPS_HELD = 360
_UNKNOWN = Estimate(np.nan, np.nan)
_global_estimates = attrgetter(*GLOBAL_MEASUREMENTS)
_NO_ST = StLevels(None, None, None)


def estimates_of(strips: Sequence[Measurements], leads: Sequence[str]) -> FloatArray:
    """By strip: GLOBAL_MEASUREMENTS, then each lead's ST_POINTS, as a value and a range or NaN."""
    found: list[Estimate | None] = []
    for measured in strips:
        found += _global_estimates(measured)
        for lead in leads:
            levels = measured.st_uv.get(lead, _NO_ST)
            found += (levels.j, levels.m, levels.e)
    known = [each or _UNKNOWN for each in found]
    numbers = np.array([[e.value for e in known], [e.plus_minus for e in known]], float)
    return numbers.T.reshape(-1, len(GLOBAL_MEASUREMENTS) + len(leads) * len(ST_POINTS), 2)


class TypicalMeasurements:
    def __init__(self, leads: Sequence[str]) -> None:
        self._leads = leads
        self._names = [*GLOBAL_MEASUREMENTS, *["st_uv"] * (len(leads) * len(ST_POINTS))]
        self._values = [Tally(1) for _ in self._names]
        self._ranges = [Tally(1) for _ in self._names]
        self._reasons: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._strips_with_borders = 0
        self._held: list[FloatArray] = []  # to be counted in bulk, which costs far less

    def add(self, strips: Sequence[Measurements], estimates: FloatArray) -> None:
        """`estimates` are those of the strips, from `estimates_of`."""
        self._held.append(estimates)
        if sum(map(len, self._held)) > _STRIPS_HELD:
            self._count_held()
        for measured in strips:
            self._strips_with_borders += measured.borders is not None
            for name, reason in measured.missing.items():
                self._reasons[name][reason] += 1

    def add_strips(self, strips: Rows) -> None:
        self._strips_with_borders += int(strips["has_borders"].sum())
        for name, tallies in (("value", self._values), ("plus_minus", self._ranges)):
            for column, tally in zip(strips[name].T, tallies, strict=True):
                tally.add_all(column.astype(float))

    def summary(self) -> dict[str, Any]:
        self._count_held()
        values: list[float | None] = []
        for name, tally in zip(self._names, self._values, strict=True):
            # A P wave seen in a few strips of a day's fibrillation is no typical PR interval.
            is_typical = 2 * len(tally) >= self._strips_with_borders
            median = tally.median_angle_deg() if name.endswith("_deg") else tally.median()
            values.append(median if is_typical else None)
        ranges = [
            None if value is None else tally.median()
            for value, tally in zip(values, self._ranges, strict=True)
        ]
        found = {name for name, value in zip(self._names, values, strict=True) if value is not None}
        missing = {
            name: reasons.most_common(1)[0][0]
            for name, reasons in self._reasons.items()
            if name in self._names and name not in found
        }
        return {
            "measurements": self._nested(values),
            "measurements_plus_minus": self._nested(ranges),
            "measurements_missing": missing,
        }

    def _count_held(self) -> None:
        if not self._held:
            return
        columns = np.concatenate(self._held).transpose(1, 2, 0)
        for column, values, ranges in zip(columns, self._values, self._ranges, strict=True):
            values.add_all(column[0])
            ranges.add_all(column[1])
        self._held.clear()

    def _nested(self, flat: list[float | None]) -> dict[str, Any]:
        each = iter(flat)
        whole = {name: next(each) for name in GLOBAL_MEASUREMENTS}
        levels = {lead: {point: next(each) for point in ST_POINTS} for lead in self._leads}
        return {**whole, "st_uv": levels}


def without_p_waves(strips: Rows, is_fibrillating: BoolArray) -> Rows:
    strips = strips.copy()
    for column in map(GLOBAL_MEASUREMENTS.index, _OF_THE_P_WAVE):
        for name in ("value", "plus_minus"):
            strips[name][is_fibrillating, column] = np.nan
    return strips


def typical_of_strips(
    strips: Rows, leads: Sequence[str], as_found: dict[str, Any]
) -> dict[str, Any]:
    """The summary's measurements anew, from what is left of the strips."""
    typical = TypicalMeasurements(leads)
    typical.add_strips(strips)
    found = typical.summary()
    reasons = as_found["measurements_missing"]
    missing = {name: why for name, why in reasons.items() if name not in GLOBAL_MEASUREMENTS}
    for name in GLOBAL_MEASUREMENTS:
        if found["measurements"][name] is None:
            where = "in fibrillation or artefact" if name in _OF_THE_P_WAVE else "in artefact"
            missing[name] = reasons.get(name, f"measured mostly {where}")
    return found | {"measurements_missing": missing}
