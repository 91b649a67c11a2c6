"""HRV by period, as a pandas table."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from os import PathLike
from typing import Any

import pandas as pd

from leadwatch._checks import as_path, wrong
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.holter.view import View
from leadwatch.monitor.hrv import table
from leadwatch.monitor.hrv.period_table import COLUMNS, periods_from, read_period_table
from leadwatch.monitor.hrv.periods import Plan, checked_length_s, parse_plan

_REMEDY = (
    'Give a length such as "5min", "marks", a table with the columns period, start_s and end_s, '
    'or a dict such as {"rest": (0, 300)}.'
)


def hrv_table(name: str, view: View, periods: object) -> pd.DataFrame:
    rows = table.rows((name, view.info.name), view.tachogram, view.marks, _plan(periods))
    kinds = {column: str if column in table.TEXTS else float for column in table.COLUMNS}
    return pd.DataFrame(rows, columns=table.COLUMNS).astype(kinds)


def _plan(periods: Any) -> Plan:
    if periods is None:
        return None
    if isinstance(periods, str):
        return parse_plan(periods, "periods")
    if isinstance(periods, PathLike):
        try:
            return read_period_table(as_path("periods", periods))
        except LeadwatchError as error:
            raise LeadwatchError(f"periods: {error}") from None
    if isinstance(periods, timedelta):
        return checked_length_s(periods.total_seconds(), "periods")
    heading, rows = _as_rows(periods)
    numbered = ((f"Row {number} of periods", row) for number, row in enumerate(rows, 1))
    return periods_from("periods", heading, numbered)


def _as_rows(periods: Any) -> tuple[Sequence[object], Sequence[Sequence[object]]]:
    if isinstance(periods, Mapping) and set(COLUMNS) <= set(periods):
        try:
            periods = pd.DataFrame(periods)
        except ValueError:
            raise wrong("periods", periods, "Give each column as a list of one length.") from None
    if isinstance(periods, pd.DataFrame):
        if periods.index.name == "period" and "period" not in periods:
            periods = periods.reset_index()
        cells = periods.astype(object).where(periods.notna(), None)
        return list(periods.columns), cells.to_numpy().tolist()
    if isinstance(periods, Mapping) and all(_has_length(span, 2) for span in periods.values()):
        return COLUMNS, [(name, *span) for name, span in periods.items()]
    if isinstance(periods, list | tuple) and all(_has_length(row, 3) for row in periods):
        return COLUMNS, periods
    raise wrong("periods", periods, _REMEDY)


def _has_length(value: object, length: int) -> bool:
    return isinstance(value, list | tuple) and len(value) == length
