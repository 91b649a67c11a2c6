"""Settles a table's sampling rate, its start, and the columns that show its gaps."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from leadwatch.drivers.formats.labels import Role, role_of
from leadwatch.drivers.formats.text.clocks import DAY_S, Clock
from leadwatch.drivers.formats.text.sheet import Column, Sheet, first_value, unix_unit_s
from leadwatch.drivers.formats.units import seconds_per
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.limits import MAX_FS_HZ, MIN_FS_HZ

# They are a thousand times apart or more, so at most one gives a rate that an ECG can have.
_TIME_UNITS = {1.0: "seconds", 1e-3: "ms", 1e-6: "µs", 1e-9: "ns", DAY_S: "days"}
_ISO_MOMENT = re.compile(
    r"(\d{4})[-/](\d\d)[-/](\d\d)[T _](\d\d:\d\d:\d\d(?:[.,]\d+)?) ?(Z|[-+]\d\d:?\d\d)?"
)
_MIN_PACKET = 4


@dataclass(frozen=True, kw_only=True)
class Timing:
    fs_hz: float
    clocks: tuple[Clock, ...]
    start: datetime | None
    is_packed: bool  # each row holds a run of one lead's samples


def iso_moment(text: str) -> datetime | None:
    """A date and time whose year comes first; in any other order, day and month are in doubt."""
    if match := _ISO_MOMENT.search(text):
        with suppress(ValueError):
            return datetime.fromisoformat("{}-{}-{}T{}{}".format(*match.groups("")))
    return None


def settle_timing(sheet: Sheet, given_hz: float | None) -> Timing:
    clocks = [(column, column.clock) for column in sheet.columns if column.clock]
    counters = [clock for _, clock in clocks if clock.is_counter]
    times = sorted(
        ((column, clock) for column, clock in clocks if not clock.is_counter),
        key=lambda pair: (not pair[0].says_time, pair[1].jitter > 0, _coarseness(pair[1])),
    )
    stated_hz = given_hz or sheet.stated_hz
    measured_hz, is_packed, used = None, False, counters[:1]
    for column, clock in times:
        unit_s = _stated_unit_s(column) or _likely_unit_s(sheet, column, clock, stated_hz)
        if unit_s or (stated_hz and column.says_time):
            is_exact = not clock.jitter and _coarseness(clock) < 0.3
            used = [clock] if is_exact else [clock, *used]
            if unit_s:
                measured_hz = 1 / (clock.period * unit_s)
                is_packed = measured_hz < MIN_FS_HZ and _could_be_packets(sheet)
                measured_hz = _rounded(
                    measured_hz * (len(sheet.signals) if is_packed else 1), clock
                )
            break
    fs_hz = stated_hz or measured_hz
    if sheet.nominal_hz and not stated_hz and abs((fs_hz or 0) / sheet.nominal_hz - 1) < 0.05:
        fs_hz = sheet.nominal_hz
    if not fs_hz:
        raise _no_rate(sheet)
    if measured_hz and abs(measured_hz / fs_hz - 1) > 0.02:
        sheet.warnings.append(
            f"{sheet.name} is read at {fs_hz:g} Hz, as stated, but its times give "
            f"{measured_hz:g} Hz. If they are right, give that rate with --fs."
        )
    if is_packed:
        sheet.warnings.append(
            f"Each row of {sheet.name} is read as {len(sheet.signals)} samples of one lead, "
            "because its rows come too slowly to be single samples."
        )
    return Timing(
        fs_hz=fs_hz, clocks=tuple(used), start=sheet.start or _start(sheet), is_packed=is_packed
    )


def _coarseness(clock: Clock) -> float:
    return clock.resolution / clock.period


def _stated_unit_s(column: Column) -> float | None:
    by_name = {"millis": 1e-3, "micros": 1e-6}.get(column.label.lower())
    return seconds_per(column.unit) or by_name


def _likely_unit_s(
    sheet: Sheet, column: Column, clock: Clock, stated_hz: float | None
) -> float | None:
    for unit_s, word in _TIME_UNITS.items():
        rate_hz = 1 / (clock.period * unit_s)
        if 0.98 * MIN_FS_HZ <= rate_hz <= 1.02 * MAX_FS_HZ:
            if stated_hz and not column.says_time and abs(rate_hz / stated_hz - 1) > 0.2:
                return None
            if not stated_hz and unit_s not in (1, unix_unit_s(column)):
                sheet.warnings.append(
                    f"{sheet.name} gives no unit for its times. They are read as {word}, which "
                    f"makes {rate_hz:.5g} Hz. If that is wrong, give the rate with --fs."
                )
            return unit_s
    if _could_be_packets(sheet):
        for unit_s in _TIME_UNITS:
            if MIN_FS_HZ <= len(sheet.signals) / (clock.period * unit_s) <= MAX_FS_HZ:
                return unit_s
    return unix_unit_s(column) if column.says_time else None


def _could_be_packets(sheet: Sheet) -> bool:
    """Whether the columns are neighbours in time: a row's last leads on to the next row's first."""
    signals = sheet.signals
    if len(signals) < _MIN_PACKET or len({len(column.values) for column in signals}) > 1:
        return False
    if any(role_of(column.label) is Role.OTHER for column in signals):
        return False
    values = np.column_stack([column.values for column in signals])
    values = values[np.isfinite(values).all(axis=1)]
    if len(values) < _MIN_PACKET:
        return False
    onward = np.abs(values[1:, 0] - values[:-1, -1]).mean()
    return bool(onward < 0.7 * np.abs(np.diff(values, axis=0)).mean())


def _rounded(fs_hz: float, clock: Clock) -> float:
    """A whole rate where the times cannot tell it from one."""
    if abs(round(fs_hz) - fs_hz) <= fs_hz * min(max(clock.error, 2e-5), 0.005):
        return float(round(fs_hz))
    return float(f"{fs_hz:.6g}")


def _start(sheet: Sheet) -> datetime | None:
    for cell in sheet.table.first_row:
        if moment := iso_moment(cell):
            return moment
    for column in sheet.columns:
        if column.clock and (unit_s := unix_unit_s(column)) and _gives_ecg_rate(column, unit_s):
            return datetime.fromtimestamp(first_value(column) * unit_s, UTC)
    return None


def _gives_ecg_rate(column: Column, unit_s: float) -> bool:
    return column.clock is not None and 1 / MAX_FS_HZ <= column.clock.period * unit_s <= 1


def _no_rate(sheet: Sheet) -> LeadwatchError:
    times = [column for column in sheet.columns if column.says_time and not column.is_signal]
    fault = "has no time column"
    if times:
        fault = "has a time column from which no rate can be told,"
    return LeadwatchError(
        f"{sheet.name} {fault} and states no sampling rate. "
        "Give it with --fs, for example --fs 130."
    )
