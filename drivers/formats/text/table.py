"""Finds where the numbers begin in a file's first chunk, and what shape they have."""

import csv
import re
from dataclasses import dataclass

import numpy as np

from leadwatch.drivers.formats.limits import MAX_COLUMNS, MAX_LINE_BYTES
from leadwatch.drivers.formats.text.cells import (
    CLOCK,
    EMPTY,
    GARBLED,
    MISSING,
    NUMBER,
    TEXT,
    Cells,
    Dialect,
    parse,
)
from leadwatch.drivers.formats.text.dialect import find_dialect
from leadwatch.dsp.arrays import BoolArray, FloatArray
from leadwatch.dsp.errors import LeadwatchError

_MIN_ROWS = 3
_MAX_CELLS = 2**20
_MAX_HEADING_LINES = 200


@dataclass(frozen=True, kw_only=True)
class Table:
    dialect: Dialect
    heading: list[str]  # the lines above the numbers, without blank ones
    heading_bytes: int
    first_row: list[str]
    values: FloatArray  # of the well-formed rows in the first chunk
    is_numeric: BoolArray  # of each column
    is_clock: BoolArray
    fewest_cells: int  # in a well-formed row
    most_cells: int


def find_table(name: str, text: bytes, warnings: list[str]) -> Table:
    dialect = find_dialect(name, text, warnings)
    shape = parse(text, dialect, [])
    if len(shape.counts) < _MIN_ROWS:
        raise _no_table(name)
    later = slice(min(len(shape.counts) // 2, _MAX_HEADING_LINES), None)
    fewest = int(np.percentile(shape.counts[later], 5, method="higher"))
    width = int(np.percentile(shape.filled[later], 99.9, method="lower"))
    if width > MAX_COLUMNS:
        raise LeadwatchError(
            f"{name} has {width} columns, and the limit is {MAX_COLUMNS}. "
            "Save the ECG's columns alone, one column a lead."
        )
    most = int(np.percentile(shape.filled[later], 95, method="lower"))
    fewest = min(fewest, most)  # a separator after the last cell need not be there
    cells = parse(text, dialect, list(range(width)), _MAX_CELLS // width)
    kinds = cells.kinds[min(later.start, len(cells.kinds) // 2) :]
    read, unread = (kinds >= MISSING).sum(axis=0), np.isin(kinds, (TEXT, GARBLED)).sum(axis=0)
    is_numeric = read > unread
    is_clock = (kinds == CLOCK).sum(axis=0) > read / 2
    own = cells.kinds[:, is_numeric]
    is_sound = (cells.counts >= fewest) & (own != EMPTY).any(axis=1)
    is_sound &= ~np.isin(own, (TEXT, GARBLED)).any(axis=1)
    is_sound &= (cells.kinds[:, is_numeric & ~is_clock] != CLOCK).all(axis=1)
    # A row of dashes under the names is not a sample; among samples it is a missing one.
    is_sound &= (own >= NUMBER).any(axis=1) | (own.shape[1] == 1)
    first = _first_row(cells, is_sound)
    if first is None or not (is_numeric & ~is_clock).any():
        raise _no_table(name)
    start = int(cells.starts[first])
    heading = [line.decode(errors="replace") for line in text[:start].splitlines() if line.strip()]
    first_line = text[start : start + 16384].splitlines()[0].decode(errors="replace")
    return Table(
        dialect=dialect,
        heading=[line[:65536] for line in heading[-_MAX_HEADING_LINES:]],
        heading_bytes=start,
        first_row=split(re.sub(r"\s*->\s*", dialect.separator, first_line), dialect.separator),
        values=cells.values[first:][is_sound[first:]],
        is_numeric=is_numeric,
        is_clock=is_clock,
        fewest_cells=fewest,
        most_cells=most,
    )


def split(line: str, separator: str) -> list[str]:
    """The cells of one line, without their quotes."""
    line = line.replace("\0", "")
    if separator == " ":
        cells = re.findall(r""""[^"]*"|'[^']*'|\S+""", line)
    elif separator == "\n":
        cells = [line]
    else:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip(" \t\"'") for cell in cells]


def _first_row(cells: Cells, is_sound: BoolArray) -> int | None:
    """The first sound row that most of the next few bear out."""
    following = np.convolve(is_sound, np.ones(5))[4:]
    candidates = np.flatnonzero(is_sound & (following >= _MIN_ROWS))
    if not len(candidates):
        return None
    first = int(candidates[0])
    # pandas heads unnamed columns with their numbers.
    numbers = cells.values[first][cells.kinds[first] == NUMBER]
    is_numbering = np.array_equal(numbers, np.arange(len(numbers))) and len(numbers) > 0
    is_indented = cells.kinds[first, 0] == EMPTY != cells.kinds[first + 1, 0]
    # BIOPAC gives each channel's length there: a row with no time, above rows that have one.
    steps = np.diff(cells.values[first + 1 : first + 21, 0])
    is_timed = len(steps) > 8 and steps.min() > 0.9 * steps.max() > 0
    if (is_indented and (is_numbering or is_timed)) or (is_numbering and len(numbers) > 2):
        return int(candidates[1]) if len(candidates) > 1 else None
    return first


def _no_table(name: str) -> LeadwatchError:
    return LeadwatchError(
        f"{name} holds no table of numbers in its first {MAX_LINE_BYTES // 2**20} MiB, and is not "
        "in any other format that docs/files.md lists. Export the recording as CSV or EDF."
    )
