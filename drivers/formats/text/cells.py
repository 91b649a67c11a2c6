"""Turns lines of text into numbers, in one compiled pass that no content can stop."""

# ruff: noqa: SIM109 (numba compiles "x in (a, b)" to a slow loop)

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.dsp.compiled import inner_kernel, kernel

Bytes = NDArray[np.uint8]

# What a cell holds. Those from NUMBER on have a value.
EMPTY = 0
TEXT = 1
GARBLED = 2  # begins as a number does
MISSING = 3  # NaN, n/a, a spreadsheet's error, or the "!" of an Arduino whose leads are off
NUMBER = 4
GROUPED = 5  # a number with thousands separators
CLOCK = 6  # [h:]m:s, in seconds, with or without a date beside it

_TAB, _FEED, _RETURN, _SPACE, _BANG, _QUOTE, _HASH, _PLUS, _COMMA, _MINUS, _POINT = (
    b'\t\n\r !"#+,-.'
)
_ZERO, _NINE, _COLON, _EQUALS, _GREATER, _OPEN, _CLOSE = b"09:=>()"
_A, _E, _M, _P, _S, _V = b"aempsv"
_LOWER_CASE = 0x20
_PADDING = np.isin(np.arange(256), list(b" \t\0\"'[]{}\x1a"))
_WORDS_FOR_MISSING = np.array(
    [
        int.from_bytes(word)
        for word in b"nan -nan na n/a null none inf -inf +inf infinity ovf - -- ?".split()
    ]
)
_POWERS_OF_TEN = 10.0 ** np.arange(200)
_DAY_S = 86400.0
_MAX_MANTISSA = 10**17
_PLAIN_DIGITS = 18
_PLAIN_BYTES = _PLAIN_DIGITS + 4


@dataclass(frozen=True)
class Dialect:
    separator: str  # a space stands for any run of spaces and tabs
    decimal: str = "."
    labelled: bool = False  # cells read "name:value", as for the Arduino plotter
    other_decimal: tuple[int, ...] = ()  # columns that a spreadsheet left with the other sign


@dataclass(frozen=True)
class Cells:
    """One row for each line that is not blank."""

    values: FloatArray  # NaN where a cell has no value
    kinds: Bytes
    counts: IntArray  # of the cells in each line
    filled: IntArray  # the same, without empty cells at the end
    starts: IntArray  # of each line in the text


def parse(text: bytes, dialect: Dialect, columns: list[int], max_rows: int | None = None) -> Cells:
    """The cells of `columns`; other columns are only counted."""
    signs = np.frombuffer(text, np.uint8)
    capacity = int(np.count_nonzero(signs <= _RETURN)) + 1
    capacity = min(capacity, len(text) // 2 + 1, max_rows or capacity)
    slots = np.full(max(columns, default=0) + 1, -1, np.int64)
    slots[columns] = np.arange(len(columns))
    values = np.empty((capacity, len(columns)))
    kinds = np.empty(values.shape, np.uint8)
    lines = np.empty((3, capacity), np.int64)
    decimals = np.full(len(slots), ord(dialect.decimal), np.int64)
    for column in set(columns).intersection(dialect.other_decimal):
        decimals[column] = _COMMA + _POINT - decimals[column]
    rows = _scan(
        signs, ord(dialect.separator), decimals, dialect.labelled, slots, values, kinds, lines
    )
    return Cells(values[:rows], kinds[:rows], lines[0, :rows], lines[1, :rows], lines[2, :rows])


@kernel
def _scan(
    text: Bytes,
    separator: int,
    decimals: IntArray,
    labelled: bool,
    slots: IntArray,
    values: FloatArray,
    kinds: Bytes,
    lines: IntArray,
) -> int:
    size, at, row = len(text), 0, 0
    by_space = separator == _SPACE
    stops = np.zeros(256, np.bool_)
    for stop in (separator, _FEED, _RETURN, _QUOTE, _GREATER, _TAB if by_space else _FEED):
        stops[stop] = True
    while at < size and row < len(values):
        if text[at] == _FEED or text[at] == _RETURN:
            at += 1
            continue
        for slot in range(values.shape[1]):
            values[row, slot], kinds[row, slot] = np.nan, EMPTY
        line_start, count, filled, more = at, 0, 0, True
        while more:
            # Nearly every cell is a plain number, which needs only one look at each byte.
            slot = slots[count] if count < len(slots) else -1
            if slot >= 0:
                value, end = _plain_number(text, at, separator, decimals[count])
            else:
                value, end = 0.0, _end_of_digits(text, at)
            sign = text[np.uint64(end)]
            if end > 0 and (sign == separator or sign == _FEED or sign == _RETURN):
                if slot >= 0:
                    values[row, slot], kinds[row, slot] = value, NUMBER
                more = sign != _FEED and sign != _RETURN
                at, count, filled = end + 1, count + 1, count + 1
                continue
            first, end, quoted, more = at, -1, False, False
            while end < 0:
                while at < size and not stops[text[np.uint64(at)]]:
                    at += 1
                sign = text[at] if at < size else _FEED
                if sign == _QUOTE:
                    quoted = not quoted
                elif sign == _FEED or sign == _RETURN:
                    end = at
                elif sign == _GREATER:  # the Arduino monitor puts "->" after its time
                    if at > first and text[at - 1] == _MINUS:
                        end, more = at - 1, True
                elif not quoted:
                    end, more = at, True
                at += 1
            while first < end and _PADDING[text[first]]:
                first += 1
            while first < end and _PADDING[text[end - 1]]:
                end -= 1
            if first < end:
                filled = count + 1
                if slot >= 0:
                    value, kind = _cell(text, first, end, decimals[count], labelled)
                    values[row, slot], kinds[row, slot] = value, kind
            if first < end or not by_space:
                count += 1
        if filled:
            lines[0, row], lines[1, row], lines[2, row] = count, filled, line_start
            row += 1
    return row


@inner_kernel
def _end_of_digits(text: Bytes, first: int) -> int:
    """Where a number that is not wanted ends: at 0 if there is none."""
    one, at, last = np.uint64(1), np.uint64(first), np.uint64(len(text) - 1)
    if at < last and text[at] == _SPACE:
        at += one
    start = at
    while at < last and _MINUS <= text[at] <= _NINE:
        at += one
    return int(np.int64(at)) if at > start else 0


@inner_kernel
def _plain_number(text: Bytes, first: int, separator: int, decimal: int) -> tuple[float, int]:
    """A number such as -12.5, and where it ends: at 0 if there is none."""
    one, at, size = np.uint64(1), np.uint64(first), np.uint64(len(text))  # unsigned is faster
    if at + np.uint64(_PLAIN_BYTES) >= size:
        return 0.0, 0
    at += np.uint64(text[at] == _SPACE)
    negative = text[at] == _MINUS
    at += np.uint64(negative)
    start, stop, mantissa, places = at, at + np.uint64(_PLAIN_DIGITS), 0, 0
    while at < stop and _ZERO <= text[at] <= _NINE:
        mantissa, at = 10 * mantissa + (text[at] - _ZERO), at + one
    if at == start:
        return 0.0, 0
    if text[at] == decimal != separator and _ZERO <= text[at + one] <= _NINE:
        at += one
        while at < stop and _ZERO <= text[at] <= _NINE:
            mantissa, at, places = 10 * mantissa + (text[at] - _ZERO), at + one, places + 1
    value = mantissa / _POWERS_OF_TEN[places]
    return -value if negative else value, int(np.int64(at))


@inner_kernel
def _cell(text: Bytes, first: int, end: int, decimal: int, labelled: bool) -> tuple[float, int]:
    if labelled and text[first] > _NINE:
        for at in range(first, end - 1):
            if text[at] == _COLON or text[at] == _EQUALS:
                first = at + 1
                break
        while first < end - 1 and _PADDING[text[first]]:
            first += 1
    value, kind = _number(text, first, end, decimal)
    if kind != TEXT:
        return value, kind
    if _ZERO <= text[first] <= _NINE:
        return _clock(text, first, end)
    word = 0
    for at in range(first, min(end, first + 8)):
        word = word << 8 | (text[at] & 0x7F) | _LOWER_CASE
    for known in _WORDS_FOR_MISSING:
        if word == known:
            return np.nan, MISSING
    is_error = text[first] == _HASH and (
        text[end - 1] == _BANG or text[end - 1] == _A ^ _LOWER_CASE
    )
    if text[first] == _BANG or (is_error and end - first <= 8):
        return np.nan, MISSING
    return np.nan, GARBLED if text[first] == _MINUS and text[end - 1] != _MINUS else TEXT


@inner_kernel
def _number(text: Bytes, at: int, end: int, decimal: int) -> tuple[float, int]:
    negative = text[at] == _MINUS
    if text[at] == _OPEN and text[end - 1] == _CLOSE and end - at > 2:
        negative, at, end = True, at + 1, end - 1
    elif negative or text[at] == _PLUS:
        at += 1
    elif text[end - 1] == _MINUS:
        negative, end = True, end - 1
    mantissa, exponent, digits, group = 0, 0, 0, 0
    kind, in_fraction = NUMBER, False
    while at < end:
        sign = text[np.uint64(at)]
        if _ZERO <= sign <= _NINE:
            if mantissa < _MAX_MANTISSA:
                mantissa, exponent = 10 * mantissa + (sign - _ZERO), exponent - in_fraction
            elif not in_fraction:
                exponent += 1
            digits, group = digits + 1, group + (not in_fraction)
        elif in_fraction:
            break
        elif sign == decimal and (decimal == _POINT or at + 1 < end):
            in_fraction = True
        elif sign == _COMMA + _POINT - decimal and mantissa and (group == 3 or group == digits < 3):
            kind, group = GROUPED, 0
        else:
            break
        at += 1
    if not digits or (kind == GROUPED and group != 3):
        return np.nan, TEXT
    if at + 1 < end and text[at] | _LOWER_CASE == _E:
        direction = -1 if text[at + 1] == _MINUS else 1
        at += 2 if text[at + 1] == _MINUS or text[at + 1] == _PLUS else 1
        power = 0
        while at < end and _ZERO <= text[at] <= _NINE and power < 1000:
            power, at = 10 * power + (text[at] - _ZERO), at + 1
        exponent += direction * power
    if at < end:  # only a unit may follow, such as " mV" or "ms"
        last = text[end - 1] | _LOWER_CASE
        if end - at > 4 or _SPACE < text[at] <= _COLON or (last != _V and last != _S):
            return np.nan, TEXT
    if exponent > 30:
        return np.nan, MISSING
    scale = _POWERS_OF_TEN[min(abs(exponent), len(_POWERS_OF_TEN) - 1)]
    value = mantissa / scale if exponent < 0 else mantissa * scale
    return -value if negative else value, kind


@inner_kernel
def _clock(text: Bytes, first: int, end: int) -> tuple[float, int]:
    """The date is passed over: files do not say whether its day or its month comes first."""
    at = first
    while at < end and text[at] != _COLON:
        at += 1
    colon = at
    while at > first and _ZERO <= text[at - 1] <= _NINE:
        at -= 1
    follows_fraction = at > first and (text[at - 1] == _POINT or text[at - 1] == _COMMA)
    if colon == end or not 0 < colon - at <= 4 or follows_fraction:
        return np.nan, GARBLED
    seconds, hours, parts = 0.0, 0, 0
    while parts < 3:
        start, part = at, 0
        while at < end and _ZERO <= text[at] <= _NINE and at - start < 4:
            part, at = 10 * part + (text[at] - _ZERO), at + 1
        if at == start or (parts and part > 60):
            return np.nan, GARBLED
        seconds, hours, parts = 60 * seconds + part, hours if parts else part, parts + 1
        if parts == 3 or at == end or text[at] != _COLON:
            break
        at += 1
    if at < end and (text[at] == _POINT or text[at] == _COMMA or text[at] == _COLON):
        in_milliseconds, start, fraction = text[at] == _COLON, at + 1, 0.0
        at += 1
        while at < end and _ZERO <= text[at] <= _NINE and at - start < 12:
            fraction, at = 10 * fraction + (text[at] - _ZERO), at + 1
        seconds += fraction / _POWERS_OF_TEN[max(at - start, 3 * in_milliseconds)]
    if at < end and (text[at] == _POINT or text[at] == _COMMA):
        return np.nan, GARBLED
    while at < end - 1 and text[at] == _SPACE:
        at += 1
    if parts == 3 and 3 <= end - at <= 6 and (text[at] == _PLUS or text[at] == _MINUS):
        return (seconds - _utc_offset_s(text, at, end)) % _DAY_S, CLOCK
    if end - at >= 2 and text[end - 1] | _LOWER_CASE == _M:
        half = text[end - 2] | _LOWER_CASE
        if half == _A or half == _P:
            seconds += 3600 * (12 * (half == _P) - 12 * (hours == 12))
    return seconds, CLOCK


@inner_kernel
def _utc_offset_s(text: Bytes, first: int, end: int) -> int:
    """From +01, +0100 or -03:30."""
    digits, count = 0, 0
    for at in range(first + 1, end):
        if _ZERO <= text[at] <= _NINE:
            digits, count = 10 * digits + (text[at] - _ZERO), count + 1
    minutes = 60 * digits if count <= 2 else 60 * (digits // 100) + digits % 100
    return 60 * minutes if text[first] == _PLUS else -60 * minutes
