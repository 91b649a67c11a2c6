"""Lists of RR intervals: tells one from an ECG, and reads it."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from leadwatch.drivers.formats.labels import Role, role_of
from leadwatch.drivers.formats.limits import check_duration
from leadwatch.drivers.formats.text.cells import Dialect
from leadwatch.drivers.formats.text.chunks import Lines
from leadwatch.drivers.formats.text.rows import RowParser
from leadwatch.drivers.formats.text.sheet import Column, Sheet, read_sheet
from leadwatch.drivers.formats.units import TIME_UNITS_S, millivolts_per
from leadwatch.drivers.stream import Overrides
from leadwatch.drivers.text_encoding import unreadable
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError

MAX_INTERVALS = 5_000_000  # over a month
_SAYS_RR = re.compile(
    r"(?<![a-z])(r[-_]?r|nn|ibi|pp)(i|s|ms|int[a-z]*)?(?![a-z])|inter.?beat|interval", re.IGNORECASE
)
_SHORTEST_S, _LONGEST_S = 0.25, 3.0
_LEAST_PLAUSIBLE = 0.8  # of the values; the rest may be artefacts
_EXACT_S = 0.011  # times that agree with the intervals as well as this are those of the beats
_EXACT_GAP_S = 0.1
_ARRIVAL_GAP_S = 2.5  # a phone stamps intervals as they come, about once a second
_ARRIVAL_RUN = 10  # intervals, over which such stamps do keep pace
_LONGEST_OWN_TIME_S = 3600  # a first time later than this is a time of day or a date
# Bare numbers that last this long at a stated rate are taken at their word, with a warning.
_BELIEVED_ECG_S = 30
_QRS_SHARE = 0.02  # of an ECG's steps, at the least
# How far those stand above the median step, and how much of each its neighbours carry on: at a low
# sampling rate, and at a high one or in noise. Lists from healthy hearts come nearest.
_QRS_SHAPES = ((10.0, 0.1), (3.0, 0.6))


@dataclass(frozen=True)
class RrList:
    time_s: FloatArray  # of the beat that ends each interval
    rr_ms: FloatArray  # NaN where a cell has no number
    warnings: tuple[str, ...]


class _Times(NamedTuple):
    column: Column
    unit_s: float
    is_exact: bool
    is_at_start: bool = False  # each is the time of the beat that begins its interval


class RrListError(LeadwatchError):
    """The file is no ECG. What wants intervals catches this, and calls `read`."""

    def __init__(self, lines: Lines, sheet: Sheet, column: Column, is_sure: bool) -> None:
        name = sheet.name
        verb = "is" if is_sure else "looks like"
        doubt = " If it is an ECG after all, give its sampling rate with --fs, and its --unit."
        super().__init__(
            f"{name} {verb} a list of RR intervals, not an ECG. For its heart-rate variability, "
            f"run `leadwatch hrv {name} --out hrv.csv`.{'' if is_sure else doubt}"
        )
        self._lines, self._sheet, self._column = lines, sheet, column

    def __reduce__(self) -> tuple[type[LeadwatchError], tuple[str]]:
        return LeadwatchError, (str(self),)  # only the message crosses to another process

    def read(self) -> RrList:
        try:
            return _read(self._lines, self._sheet, self._column)
        except OSError as error:
            raise unreadable(self._lines.path, error) from error


def refuse_rr_list(lines: Lines, sheet: Sheet, overrides: Overrides) -> None:
    """Raises RrListError if the sheet lists intervals, by its heading, its times or its values."""
    sheet = _with_decimal_comma(sheet)
    numeric = [each for each in sheet.columns if np.isfinite(each.values).any()]
    if any(_says_ecg(each) for each in numeric):
        return
    named = [each for each in numeric if _SAYS_RR.search(each.heading) and not each.clock]
    for column in named or [each for each in numeric if not _only_rises(each)]:
        others = [each for each in numeric if each is not column]
        if _unit_s(column.values) is None:
            if named and not others:
                raise RrListError(lines, sheet, column, is_sure=True)
        elif _times(column, others) or (named and not _is_held(column, others)):
            raise RrListError(lines, sheet, column, is_sure=True)
        elif not overrides.unit and all(_adds_nothing(each, column) for each in others):
            fs_hz = overrides.fs_hz or sheet.stated_hz
            if _has_complexes(column.values) or (fs_hz and _is_smooth(column.values)):
                return
            if not fs_hz or len(column.values) < _BELIEVED_ECG_S * fs_hz:
                raise RrListError(lines, sheet, column, is_sure=False)
            sheet.warnings.append(
                f"{sheet.name} is read as an ECG, but its numbers could be RR intervals. "
                "If they are, give it to `leadwatch hrv`, without --fs."
            )


def _with_decimal_comma(sheet: Sheet) -> Sheet:
    """Seconds such as 0,812 and 1,25 may have been taken for two columns."""
    table = sheet.table
    if table.dialect.separator != "," or table.values.shape[1] != 2 or sheet.columns[1].heading:
        return sheet
    whole, part = table.values.T
    if not (np.isin(whole, (0, 1, 2)).mean() > 0.98 and (part[np.isfinite(part)] % 1 == 0).all()):
        return sheet
    part = np.nan_to_num(part)
    digits = np.floor(np.log10(np.maximum(part, 1))) + 1  # near enough to recognise them by
    table = replace(
        table,
        dialect=Dialect("\n", ","),
        values=(whole + part / 10**digits)[:, None],
        is_numeric=table.is_numeric[:1],
        is_clock=table.is_clock[:1],
        first_row=table.first_row[:1],
        fewest_cells=1,
        most_cells=1,
    )
    return read_sheet(sheet.name, table, sheet.warnings)


def _says_ecg(column: Column) -> bool:
    is_named = role_of(column.label) is Role.ECG and not _SAYS_RR.search(column.heading)
    return column.is_signal and (is_named or millivolts_per(column.unit) is not None)


def _unit_s(values: FloatArray) -> float | None:
    """Seconds and ms are a thousand times apart, so the values tell, whatever a heading says."""
    known = values[np.isfinite(values)]
    for unit_s in (1.0, 1e-3):
        plausible = (known >= _SHORTEST_S / unit_s) & (known <= _LONGEST_S / unit_s)
        if plausible.sum() >= _LEAST_PLAUSIBLE * len(known) and 2 * len(known) > len(values):
            return unit_s
    return None


def _is_held(column: Column, others: list[Column]) -> bool:
    """A logger may repeat the latest interval beside each sample."""
    return bool(others) and bool((np.diff(column.values) == 0).mean() > 0.9)


def _only_rises(column: Column) -> bool:
    return bool((np.diff(column.values) > 0).mean() > 0.95)


def _is_smooth(values: FloatArray) -> bool:
    """A flat or a finely sampled signal. Even slow breathing changes its step at every beat."""
    steps = np.diff(values[np.isfinite(values)])
    return bool(
        (steps == 0).mean() > 0.5 or np.square(np.diff(steps)).sum() < 0.1 * (steps @ steps)
    )


def _is_counter(column: Column) -> bool:
    return bool(column.clock and column.clock.is_counter) or bool(
        (np.diff(column.values) == 1).mean() > 0.95
    )


def _adds_nothing(other: Column, column: Column) -> bool:
    """Whether it only numbers the rows, or gives each interval's heart rate."""
    rr_s = column.values * (_unit_s(column.values) or 1)
    is_rate = (np.abs(other.values * rr_s / 60 - 1) < 0.1).mean() > _LEAST_PLAUSIBLE
    return (_is_counter(other) and not other.says_time) or bool(is_rate)


def _has_complexes(values: FloatArray) -> bool:
    """An ECG in a converter's counts has values like intervals in ms, but not their shape.

    Around an ectopic or a missed beat the steps alternate. Along a QRS complex they keep their way.
    """
    steps = np.diff(values[np.isfinite(values)])
    sizes = np.abs(steps[1:-1])
    if len(sizes) < 200 or not sizes.any():
        return False
    least_steep = max(np.quantile(sizes, 1 - _QRS_SHARE), sizes[sizes > 0].min())
    steep = np.flatnonzero(sizes >= least_steep) + 1
    smoothness = np.median((steps[steep - 1] + steps[steep + 1]) / 2 / steps[steep])
    return any(
        least_steep > steepness * np.median(sizes) and smoothness > least_smoothness
        for steepness, least_smoothness in _QRS_SHAPES
    )


def _times(column: Column, others: list[Column]) -> _Times | None:
    """The column that keeps pace with the intervals' sum, if there is one."""
    rr_s, paced = column.values * (_unit_s(column.values) or 1), None
    for other in others:
        steps = np.diff(other.values)
        if (steps >= 0).mean() < _LEAST_PLAUSIBLE or (_is_counter(other) and not other.says_time):
            continue
        for unit_s in TIME_UNITS_S:
            errors_s = np.abs(steps * unit_s - [rr_s[1:], rr_s[:-1]])
            if ((errors_s < _EXACT_S).mean(axis=1) > 0.5).any():
                at_end, at_start = np.minimum(np.nan_to_num(errors_s), 1).mean(axis=1)
                return _Times(other, unit_s, is_exact=True, is_at_start=at_start < at_end)
            run, sums_s = min(_ARRIVAL_RUN, len(steps)), np.nancumsum(rr_s)
            spans_s = (other.values[run:] - other.values[:-run]) * unit_s
            due_s = sums_s[run:] - sums_s[:-run]
            if (np.abs(spans_s - due_s) < 0.25 * due_s).mean() > 0.5:
                paced = paced or _Times(other, unit_s, is_exact=False)
    return paced


def _read(lines: Lines, sheet: Sheet, column: Column) -> RrList:
    if (unit_s := _unit_s(column.values)) is None:
        raise LeadwatchError(
            f"{sheet.name} has intervals of about {np.nanmedian(column.values):g}, which a human "
            f"heart gives neither in s nor in ms. Give them in one of those, from {_SHORTEST_S:g} "
            f"to {_LONGEST_S:g} s."
        )
    times = _times(
        column, [each for each in sheet.columns if each is not column and each.values.size]
    )
    parser = RowParser(lines, sheet, [column.index], [times.column.index] if times else [])
    parts, faults, count = [], dict[str, None](), 0
    for rows in parser.rows(lines.first_offset):
        parts.append(np.hstack([rows.samples, rows.stamps]))
        faults |= dict.fromkeys(fault.replace("samples", "intervals") for fault in rows.faults)
        if (count := count + len(rows.samples)) > MAX_INTERVALS:
            raise LeadwatchError(
                f"{sheet.name} has more than {MAX_INTERVALS:,} intervals, which is the limit. "
                "Split it into shorter lists."
            )
    table = np.vstack(parts)
    rr_s = np.where(np.isfinite(table[:, 0]) & (table[:, 0] > 0), table[:, 0] * unit_s, np.nan)
    if times:
        time_s = _with_gaps(rr_s, table[:, 1] * times.unit_s, times)
    else:  # an interval with no number is taken to have been an ordinary one
        time_s = np.where(np.isnan(rr_s), np.nanmedian(rr_s), rr_s).cumsum()
    check_duration(sheet.name, time_s[-1])
    return RrList(time_s, 1000 * rr_s, tuple(f"{sheet.name} {fault}." for fault in faults))


def _with_gaps(rr_s: FloatArray, stamps_s: FloatArray, times: _Times) -> FloatArray:
    """The intervals' sum, plus each stretch that the stamps show to be missing from the list."""
    lengths_s = np.nan_to_num(rr_s)
    sums_s = lengths_s.cumsum()
    stamped = np.flatnonzero(np.isfinite(stamps_s))
    ahead_s = (stamps_s + times.is_at_start * lengths_s - sums_s)[stamped]
    jumps_s, lost_s = np.diff(ahead_s), np.zeros(len(rr_s))
    if times.is_exact:  # its rounding must not add up, so the stamps themselves are followed
        goes_back = jumps_s < -_EXACT_GAP_S  # a break of unknown length
        lost_s[stamped[1:]] = np.where(goes_back, _ARRIVAL_GAP_S, jumps_s)
        lost_s[0] = ahead_s[0] if 0 < ahead_s[0] < _LONGEST_OWN_TIME_S else 0
    else:  # a late packet is followed by prompt ones, but a loss stays
        padded_s = np.pad(ahead_s, (0, _ARRIVAL_RUN - 1), mode="edge")
        lasting_s = np.diff(sliding_window_view(padded_s, _ARRIVAL_RUN).min(axis=1))
        lost_s[stamped[1:]] = np.where(lasting_s > _ARRIVAL_GAP_S, lasting_s, 0)
    return np.asarray(sums_s + lost_s.cumsum())
