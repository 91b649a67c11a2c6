"""The table of HRV: a row for each recording and period."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from leadwatch.drivers.csv_cells import number_cell, text_cell
from leadwatch.drivers.stream import Mark
from leadwatch.monitor.holter.tachogram import Tachogram
from leadwatch.monitor.hrv.measures import MEASURES, measures
from leadwatch.monitor.hrv.periods import NoPeriods, Period, Plan, periods_of

TEXTS = ("recording", "period", "missing")
COLUMNS = ("recording", "period", "start_s", "end_s", "kept_percent", *MEASURES, "missing")
_DECIMALS = dict.fromkeys(("start_s", "end_s", "lf_hf", "dfa_alpha1", "sample_entropy"), 4)
_USUAL_DECIMALS = 3  # HF in exercise is a few tenths of a ms²

Row = dict[str, Any]  # by column; None where the cell is empty


def rows(
    names: Sequence[str], tachogram: Tachogram, marks: Sequence[Mark], plan: Plan
) -> list[Row]:
    """The first of `names` is the recording's; a table of periods may use any of them."""
    periods = periods_of(plan, names, tachogram.end_s, marks)
    if isinstance(periods, NoPeriods):
        return [empty_row(names[0], periods.reason)]
    return [_row(names[0], tachogram, period) for period in periods]


def empty_row(recording: str, reason: str) -> Row:
    return dict.fromkeys(COLUMNS) | {"recording": recording, "period": "", "missing": reason}


def csv_lines(table: Iterable[Row]) -> Iterator[str]:
    yield ",".join(COLUMNS) + "\n"
    for row in table:
        cells = (
            text_cell(row[name]) if name in TEXTS else number_cell(row[name], _decimals(name))
            for name in COLUMNS
        )
        yield ",".join(cells) + "\n"


def _row(recording: str, tachogram: Tachogram, period: Period) -> Row:
    row = empty_row(recording, "") | {"period": period.name}
    numbers: dict[str, float | str] = {"start_s": period.start_s, "end_s": period.end_s}
    if period.start_s >= tachogram.end_s or period.end_s <= 0:
        reason = f"the period is outside the recording, which lasts {tachogram.end_s:.1f} s"
        numbers |= dict.fromkeys(MEASURES, reason)
    else:
        own = tachogram.between(period.start_s, period.end_s)
        numbers |= {"kept_percent": 100 * own.kept_share, **measures(own)}
    columns_by_reason: dict[str, list[str]] = {}
    for name, value in numbers.items():
        if isinstance(value, str):
            columns_by_reason.setdefault(value, []).append(name)
        else:
            row[name] = round(value, _decimals(name))
    row["missing"] = "; ".join(
        reason if len(columns) == len(MEASURES) else f"{', '.join(columns)}: {reason}"
        for reason, columns in columns_by_reason.items()
    )
    return row


def _decimals(column: str) -> int:
    return _DECIMALS.get(column, _USUAL_DECIMALS)
