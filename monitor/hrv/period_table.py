"""Reads a table of periods, as people and spreadsheets write one."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import time, timedelta
from numbers import Real
from pathlib import Path

from leadwatch.drivers.formats.catalogue import WORKBOOK_SUFFIXES
from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.units import seconds_per
from leadwatch.drivers.stream import Overrides
from leadwatch.drivers.text_encoding import read_text, unreadable
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.hrv.periods import MAX_PERIODS, Period

COLUMNS, RECORDING = ("period", "start_s", "end_s"), "recording"
MAX_BYTES = 8 * 2**20
_MOST_TITLE_LINES = 50
_SEPARATORS = ",;\t| "
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)")
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_DECIMAL = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")

Row = tuple[str, Sequence[object]]  # where it stands, for a message, and its cells


def read_period_table(path: Path) -> tuple[Period, ...]:
    lines = _text_of(path).replace("\0", "").split("\n")
    for at, line in enumerate(lines[:_MOST_TITLE_LINES]):
        for separator in _SEPARATORS:
            if set(COLUMNS) <= set(map(_column_name, _cells(line[:4096], separator))):
                rows = _rows(path.name, lines[at + 1 :], at + 1, separator)
                return periods_from(path.name, _cells(line[:4096], separator), rows, separator)
    raise _no_columns(path.name)


def _text_of(path: Path) -> str:
    if path.suffix.lower() not in WORKBOOK_SUFFIXES or not path.is_file():
        return read_text(path, MAX_BYTES)
    from leadwatch.drivers.formats.text.spreadsheet import open_sheet

    try:
        sheet = open_sheet(path, Choice.of(path.name, Overrides()))
    except OSError as error:
        raise unreadable(path, error) from error
    return b"".join(chunk.text for chunk in sheet.chunks(sheet.first_offset)).decode()


def periods_from(
    table: str, heading: Sequence[object], rows: Iterable[Row], separator: str = ""
) -> tuple[Period, ...]:
    """`table` names it in messages."""
    names = [_column_name(each) for each in heading]
    if any(names.count(name) != 1 for name in COLUMNS):
        raise _no_columns(table)
    periods: list[Period] = []
    for place, cells in rows:
        row = dict(zip(names, cells, strict=False))
        if any(map(_text, cells[len(names) :])):
            raise LeadwatchError(
                f"{place} has more cells than the heading. Put a name with a comma in quotes, and "
                "write numbers with a decimal point."
            )
        if any(_text(row.get(name)) for name in COLUMNS):
            periods.append(_period(place, row, len(periods) + 1, separator))
        if len(periods) > MAX_PERIODS:
            raise LeadwatchError(f"{table} has over {MAX_PERIODS:,} periods, the limit. Split it.")
    if not periods:
        raise LeadwatchError(f"{table} lists no periods. Add a row such as rest,0,300.")
    return tuple(periods)


def _cells(line: str, separator: str) -> list[str]:
    return next(csv.reader([line.strip(" #")], delimiter=separator, skipinitialspace=True), [])


def _rows(name: str, lines: list[str], lines_above: int, separator: str) -> Iterable[Row]:
    text = "\n".join(line.strip(" ") for line in lines)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if not _is_remark([cell.strip() for cell in cells if cell.strip()]):
                yield f"Line {lines_above + reader.line_num} of {name}", cells
    except csv.Error as error:
        raise LeadwatchError(f"{name} cannot be read ({error}). Save it again as CSV.") from None


def _is_remark(cells: list[str]) -> bool:
    """A comment, the units, or the heading again. A row named "total" may well be a period."""
    if not cells:
        return True
    is_comment = cells[0].startswith(("#", "```")) and not _DECIMAL.fullmatch(cells[-1])
    is_units = all(seconds_per(cell.strip("[]()")) == 1 for cell in cells[-2:])
    return is_comment or is_units or set(COLUMNS) <= set(map(_column_name, cells))


def _column_name(heading: object) -> str:
    """ "Start (s)" is start_s."""
    name = "_".join(re.findall(r"[a-z]+", unicodedata.normalize("NFKC", str(heading)).lower()))
    return {"start": "start_s", "starts": "start_s", "end": "end_s", "ends": "end_s"}.get(
        name, name
    )


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return "" if math.isnan(cell) else f"{cell:.15g}"
    return "" if cell is None else str(cell).strip()


def _period(place: str, row: dict[str, object], number: int, separator: str) -> Period:
    start_s, end_s = (_seconds(place, name, row.get(name), separator) for name in COLUMNS[1:])
    if end_s <= start_s:
        raise LeadwatchError(
            f"{place} ends at {end_s:g} s, which is not after its start at {start_s:g} s. "
            "Give both in seconds from the start of the recording."
        )
    return Period(
        _text(row.get("period")) or str(number), start_s, end_s, _text(row.get(RECORDING))
    )


def _seconds(place: str, column: str, cell: object, separator: str) -> float:
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    text = unicodedata.normalize("NFKC", _text(cell)).replace("\u2212", "-")
    text = re.sub(r"[\s'’]|(?<=[\d\s])s$", "", text)
    if isinstance(cell, str | time) and (clock := _CLOCK.fullmatch(text)):
        return (
            3600 * float(clock[1] or 0) + 60 * float(clock[2]) + float(clock[3].replace(",", "."))
        )
    if isinstance(cell, str) and (grouped := _THOUSANDS.fullmatch(text)):
        if grouped[2] or grouped[3]:
            text = text.replace(grouped[1], "")
        elif grouped[1] == "," or separator == ";":
            raise LeadwatchError(
                f"{place} has {column} {text}, which could be {text.replace(grouped[1], '')} or a "
                "fraction. Write it with no thousands separator, or with other than three decimals."
            )
    is_number = isinstance(cell, str | Real) and _DECIMAL.fullmatch(text)
    if not is_number or not abs(seconds := float(text.replace(",", "."))) < 1e12:
        raise LeadwatchError(
            f"{place} has {column} {_text(cell)[:40]!r}, which is not a time. Give seconds from "
            "the start of the recording, such as 300, or minutes and seconds, such as 5:00."
        )
    return seconds


def _no_columns(table: str) -> LeadwatchError:
    return LeadwatchError(
        f"{table} is not a table of periods, which has the columns {', '.join(COLUMNS)}, once "
        "each. Name them in its first row."
    )
