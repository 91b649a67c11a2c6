"""Reads one line of numbers, and learns from the first lines what their columns are."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, median

from leadwatch.drivers.devices.profile import MAX_CHANNELS

_SEPARATORS = bytes.maketrans(b",;\t", b"   ")
_LABEL = re.compile(rb">?([A-Za-z][\w .()\[\]/-]{0,39}?) *[:=]")
_NUMBER_BYTES = b"0123456789+-.eE "
_NOT_NUMBERS = {b"nan", b"-nan", b"inf", b"-inf", b"ovf"}  # as Arduino prints them
_LARGEST = 1e15
_MOST_DECIMALS = 9  # more are a float printed whole, and say nothing of the converter
_TIME_NAME = re.compile(
    r"(t|time|timestamp|ts|ms|us|millis|micros|counter|index|sample|seq)([ _(\[].*)?", re.IGNORECASE
)


def parse_line(line: bytes) -> list[float] | None:
    """The numbers on a line, or None if it holds anything but numbers and their labels."""
    if b":" in line or b"=" in line:
        line = _LABEL.sub(b" ", line)
    line = line.translate(_SEPARATORS)
    cells = line.split()
    if not 0 < len(cells) <= MAX_CHANNELS:
        return None
    if line.translate(None, _NUMBER_BYTES):
        cells = [b"nan" if cell.lower() in _NOT_NUMBERS else cell for cell in cells]
        if any(cell != b"nan" and cell.translate(None, _NUMBER_BYTES) for cell in cells):
            return None
    try:
        return [value if abs(value) < _LARGEST else math.nan for value in map(float, cells)]
    except ValueError:
        return None


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAME.fullmatch(name))


@dataclass(frozen=True)
class Table:
    """The columns of a device's lines."""

    width: int  # with the time column
    channels: tuple[str, ...]  # without it
    tick: float | None  # the usual step of a first column of times, if there is one
    longest_step: float  # that jitter or rounding can explain
    step: float | None  # the last decimal place in use
    line_bytes: float


def learn_table(lines: Sequence[bytes], header: bytes, stated: Sequence[str]) -> Table:
    """The table that `lines`, all of one width, belong to; `header` is the line before them."""
    rows = [row for row in map(parse_line, lines) if row]
    width = len(rows[0])
    names = list(stated[:width]) or _labels(lines[0], width) or _header_names(header, width)
    steps = [later[0] - earlier[0] for earlier, later in pairwise(rows)]
    named_time = bool(names and is_time_name(names[0]))
    timed = width > 1 and (named_time or (not names and _is_steady(steps)))
    names = names[timed:]
    names += [f"CH{number + 1}" for number in range(len(names), width - timed)]
    if len({name.casefold() for name in names}) < len(names):
        names = [f"CH{number + 1}" for number in range(len(names))]
    values = [value for row in rows for value in row[timed:] if math.isfinite(value)]
    whole_steps = all(step.is_integer() for step in steps)
    tick = _usual_step(steps, whole_steps) if timed else None
    return Table(
        width=width,
        channels=tuple(names),
        tick=tick,
        longest_step=max(1.5 * tick, math.ceil(tick) * whole_steps) if tick else 0.0,
        step=_last_place(values),
        line_bytes=fmean(map(len, lines)),
    )


def _last_place(values: Sequence[float]) -> float | None:
    for decimals in range(_MOST_DECIMALS + 1):
        if all(round(value, decimals) == value for value in values):
            return 10.0**-decimals
    return None


def _labels(line: bytes, width: int) -> list[str]:
    labels = [label.decode() for label in _LABEL.findall(line)]
    return labels if len(labels) == width else []


def _header_names(header: bytes, width: int) -> list[str]:
    """Only a line with separators is a header: `Starting ECG` may come before two columns too."""
    cells = [cell.strip(b' "#') for cell in re.split(rb"[,;\t]", header.strip(b",;\t "))]
    if len(cells) == width > 1 and all(re.fullmatch(rb"[A-Za-z][ -~]{0,39}", c) for c in cells):
        return [cell.decode() for cell in cells]
    return []


def _is_steady(steps: Sequence[float]) -> bool:
    """Whether a column rises as a clock does and no ECG can: always, and by the same amount."""
    usual = median(steps)
    close = sum(abs(step - usual) <= max(1, usual / 4) for step in steps)
    return all(step > 0 for step in steps) and close >= 0.8 * len(steps)


def _usual_step(steps: Sequence[float], whole: bool) -> float | None:
    longest = 1.5 * median(steps) + whole
    unbroken = [step for step in steps if 0 <= step <= longest]
    return fmean(unbroken) if sum(unbroken) > 1e-9 else None
