"""What a table's columns mean: the general reading, which a family may then correct."""

import re
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from leadwatch.drivers.formats.labels import Role, role_of
from leadwatch.drivers.formats.text.clocks import Clock, fit_clock, fit_counter
from leadwatch.drivers.formats.text.headings import (
    names_and_units,
    split_unit,
    stated_rate_hz,
    stated_unit,
)
from leadwatch.drivers.formats.text.table import Table
from leadwatch.drivers.formats.units import millivolts_per, seconds_per
from leadwatch.dsp.arrays import FloatArray

SAYS_TIME = re.compile(
    r"time|zeit|temps|tiempo|tempo\b|tijd|czas|время|时间|時間|elapsed|(?<![a-z])(t|ts|date|datum"
    r"|millis|micros|unix|epoch|clock)(?![a-z])",
    re.IGNORECASE,
)
_SAYS_INDEX = re.compile(
    r"index|counter|sample ?(#|n[or]|num|id)|^(n?seq\w*|n|nr|no|#|id|idx|row|pack(et|age)\w*)$",
    re.IGNORECASE,
)


@dataclass(kw_only=True)
class Column:
    index: int
    heading: str  # as written
    label: str
    unit: str
    values: FloatArray  # in the first chunk
    role: Role | None = None
    says_time: bool = False
    is_signal: bool = True  # not a time, a counter or text
    clock: Clock | None = None
    zero: float = 0.0  # a value in `unit` is (number - zero) * step
    step: float | None = None
    bits: int | None = None
    caveat: str = ""

    def make_signal(self, label: str, unit: str, role: Role | None = None) -> None:
        self.label, self.unit, self.role = label, unit, role
        self.is_signal, self.clock = True, None


@dataclass(kw_only=True)
class Sheet:
    name: str
    table: Table
    columns: list[Column]
    format: str = "text table"
    stated_hz: float | None = None
    nominal_hz: float | None = None  # the device's usual rate, which the times must bear out
    start: datetime | None = None
    missing: float | None = None  # the number that stands for no sample
    warnings: list[str] = field(default_factory=list)

    @property
    def heading(self) -> str:
        return "\n".join(self.table.heading)

    @property
    def signals(self) -> list[Column]:
        return [column for column in self.columns if column.is_signal]


def read_sheet(name: str, table: Table, warnings: list[str]) -> Sheet:
    names, units = names_and_units(table)
    common_unit = stated_unit(table.heading)
    columns = []
    for index, heading in enumerate(names):
        label, unit = split_unit(heading)
        is_there = index < len(units)
        column = Column(
            index=index,
            heading=heading,
            label=label,
            unit=unit or (units[index] if is_there else ""),
            values=table.values[:, index] if is_there else np.empty(0),
        )
        if is_there and table.is_numeric[index]:
            _classify(column, bool(table.is_clock[index]), int(table.is_numeric.sum()) == 1)
        else:  # a lead may be empty at first
            is_empty = not any(table.first_row[index:][:1]) and not np.isfinite(column.values).any()
            column.is_signal = role_of(label) is Role.ECG and is_empty
        if not heading and not np.isfinite(column.values).any():
            column.is_signal = False
        if column.is_signal:
            column.unit = column.unit or common_unit
        columns.append(column)
    return Sheet(
        name=name,
        table=table,
        columns=columns,
        stated_hz=stated_rate_hz(table.heading),
        warnings=warnings,
    )


def first_value(column: Column) -> float:
    known = column.values[np.isfinite(column.values)]
    return float(known[0]) if len(known) else 0.0


def unix_unit_s(column: Column) -> float | None:
    """The unit in which the column would be a Unix time from 2001 to 2096."""
    first = first_value(column)
    return next((unit for unit in (1.0, 1e-3, 1e-6, 1e-9) if 1e9 < first * unit < 4e9), None)


def _classify(column: Column, is_time_of_day: bool, is_alone: bool) -> None:
    """A time column is known by how it moves; its name only lowers the proof that is needed."""
    column.says_time = is_time_of_day or bool(
        SAYS_TIME.search(column.label) or (seconds_per(column.unit) and not column.label)
    )
    if is_time_of_day:
        column.unit = "s"
    says_signal = millivolts_per(column.unit) or role_of(column.label) is Role.ECG
    if (is_alone or (says_signal and column.label.lower() != "i")) and not column.says_time:
        return
    says_index = bool(_SAYS_INDEX.search(column.label))
    if role_of(column.label) is Role.OTHER and not column.says_time and not says_index:
        return
    is_timed = bool(seconds_per(column.unit)) or column.label.lower() in ("millis", "micros")
    is_timed |= column.says_time and unix_unit_s(column) is not None
    if not is_timed:
        column.clock = fit_counter(column.index, column.values)
    if column.clock is None and not says_index:
        min_steps = 3 if column.says_time else 8
        column.clock = fit_clock(column.index, column.values, is_time_of_day, min_steps)
    is_named_otherwise = is_time_of_day or ((column.says_time or says_index) and not says_signal)
    column.is_signal = not (column.clock or is_named_otherwise)


def set_aside_still_columns(sheet: Sheet) -> None:
    """Unused inputs, flags and slow readings are not leads, unless their label says so."""
    still, moving = [], []
    for column in sheet.signals:
        values = column.values[np.isfinite(column.values)]
        role = column.role or role_of(column.label)
        is_flag = len(values) > 0 and np.isin(values, (0, 1)).all() and np.ptp(values) > 0
        changes = np.count_nonzero(np.diff(values))
        if is_flag or (role is Role.UNKNOWN and changes <= 0.02 * len(column.values)):
            still.append(column)
        elif role is not Role.OTHER:
            moving.append(column)
    for column in still if moving else ():
        column.role = Role.OTHER
    # Brackets in a heading hold remarks as well as units, so they do not rule out a lone column.
    if len(moving) == 1:
        moving[0].role = moving[0].role or role_of(moving[0].label)
