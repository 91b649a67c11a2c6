"""Finds a table's separator and decimal sign by trying them on its lines."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from leadwatch.drivers.formats.limits import MAX_COLUMNS
from leadwatch.drivers.formats.text.cells import (
    CLOCK,
    EMPTY,
    GROUPED,
    MISSING,
    NUMBER,
    Dialect,
    parse,
)

_SAMPLED_LINES = 400
_LIKELY_HEADING_LINES = 50
_ALL_COLUMNS = list(range(MAX_COLUMNS))
_SEPARATORS = "\t;,| :"  # of two that read as well, the earlier is taken
_NO_SEPARATOR = "\n"
_ONE_COMMA = re.compile(rb"\s*([-+]?\d{1,20})(?:,(\d{1,20})([eE][-+]?\d+)?)?\s*")


def find_dialect(name: str, text: bytes, warnings: list[str]) -> Dialect:
    every = [line for line in text.splitlines() if line.strip(b" \t,;")]
    every = every[min(len(every) // 2, _LIKELY_HEADING_LINES) :]
    lines = [line[:16384] for line in every[:: -(-len(every) // _SAMPLED_LINES) or 1]]
    pairs = [match for line in lines if (match := _ONE_COMMA.fullmatch(line))]
    if len(pairs) > 0.7 * len(lines) and any(pair[2] for pair in pairs):
        run = every[len(every) // 2 :][:_SAMPLED_LINES]
        return _dialect_of_pairs(name, pairs, run, warnings)
    sample = b"\n".join(lines)
    separators = [
        sign
        for sign in _SEPARATORS
        if sum(sign.encode() in line for line in lines) > len(lines) / 2
    ]
    candidates = [
        Dialect(separator, decimal, labelled)
        for labelled in (False, True)
        for separator in dict.fromkeys([*separators, ","])
        for decimal in ".,"
    ]
    best = max(candidates, key=lambda dialect: _share_read(sample, dialect))
    other = replace(best, decimal="." if best.decimal == "," else ",")
    own, others = (parse(sample, each, _ALL_COLUMNS).kinds for each in (best, other))
    needs_other = (others >= NUMBER).sum(axis=0) > (own >= NUMBER).sum(axis=0) + len(own) / 5
    needs_other |= (own == GROUPED).sum(axis=0) > 0.98 * len(own)
    needs_other &= (others >= NUMBER).sum(axis=0) >= (own >= NUMBER).sum(axis=0)
    return replace(best, other_decimal=tuple(np.flatnonzero(needs_other).tolist()))


def _share_read(sample: bytes, dialect: Dialect) -> float:
    cells = parse(sample, dialect, _ALL_COLUMNS)
    kinds = cells.kinds
    if ((kinds >= MISSING) & (kinds != CLOCK)).any(axis=1).sum() <= len(kinds) / 5:
        return -1.0
    share = float((kinds >= MISSING).sum() / (kinds != EMPTY).sum())
    # 1.234 reads either way. Its point parts thousands only if hundreds go without one.
    grouped = (kinds == GROUPED).sum(axis=0)
    plain = ((kinds == NUMBER) & (np.abs(cells.values) >= 100)).sum(axis=0)
    if grouped.any():
        share += 1e-9 if (plain[grouped > 0] > len(kinds) / 200).any() else -1e-9
    # A heading such as "Rate: 250" must not pass for a labelled cell.
    return share - 0.3 * dialect.labelled - 0.005 * _SEPARATORS.index(dialect.separator)


def _dialect_of_pairs(
    name: str, pairs: list[re.Match[bytes]], run: list[bytes], warnings: list[str]
) -> Dialect:
    """Whether "12,345" is two columns, one number with a decimal comma, or twelve thousand."""
    columns, decimal_comma = Dialect(","), Dialect(_NO_SEPARATOR, ",")
    seconds = [pair[2] for pair in pairs if pair[2]]
    firsts = [int(match[1]) for line in run if (match := _ONE_COMMA.fullmatch(line))]
    steps = np.array([later - earlier for earlier, later in pairwise(firsts)], float)
    if len(seconds) < 0.02 * len(pairs) and any(len(second) != 3 for second in seconds):
        return columns  # one column, and a stray comma
    if len(seconds) < 0.8 * len(pairs):
        in_threes = all(len(second) == 3 for second in seconds)
        return Dialect(_NO_SEPARATOR) if in_threes else decimal_comma
    if (steps > 0).sum() >= 8 and (steps < 0).sum() <= 0.1 * (steps > 0).sum():
        return columns  # a time or a counter comes first
    if any(re.match(rb"0\d", pair[1]) for pair in pairs):
        return columns  # padded with zeros
    if any(pair[1] == b"-0" or pair[3] or re.match(rb"0\d", pair[2] or b"") for pair in pairs):
        return decimal_comma
    if any(len(second) > 1 for second in seconds) or len(set(seconds)) <= 2:
        return columns  # a tenth of all fractions would begin with a zero
    warnings.append(
        f"Lines of {name} such as {pairs[0][0].decode().strip()} could be two columns, and are "
        "read as one number with a decimal comma. If that is wrong, save it with semicolons."
    )
    return decimal_comma
