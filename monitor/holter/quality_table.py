"""quality.csv. It has a row for each lead and beat, so its text is made by a compiled loop."""

from collections.abc import Sequence
from itertools import chain
from typing import TextIO, get_args

import numpy as np
from numpy.typing import NDArray

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.results import Results, Status
from leadwatch.monitor.holter.cells import text_cell

_Bytes = NDArray[np.uint8]
_READINGS = ("noise_uv", "snr_db", "wander_uv", "motion_uv", "muscle_uv", "mains_uv")
_LARGEST, _CELL_BYTES = 1e14, 21
_COMMA, _MINUS, _POINT, _ZERO = b",-.0"


class QualityTable:
    def __init__(self, file: TextIO, leads: Sequence[str]) -> None:
        self._file = file
        words = [f"{text_cell(lead)},".encode() for lead in leads]
        self._word_of = {status: len(words) + i for i, status in enumerate(get_args(Status))}
        words += [f"{status}\n".encode() for status in self._word_of]
        self._letters = np.array(list(b"".join(words)), np.uint8)
        self._starts = np.cumsum([0, *map(len, words)], dtype=np.int64)
        self._row_bytes = (2 + len(_READINGS)) * _CELL_BYTES + 2 * max(map(len, words))
        file.write(f"start_s,end_s,lead,{','.join(_READINGS)},status\n")

    def add(self, results: Results) -> None:
        if not (windows := results.quality):
            return
        spans_s = np.array([(each.start_s, each.end_s) for each in windows], float)
        readings = np.array(
            [[getattr(each, name) for name in _READINGS] for each in windows], float
        )
        statuses = chain.from_iterable(each.status for each in windows)
        endings = np.fromiter(map(self._word_of.__getitem__, statuses), np.int64)
        text = np.empty(len(endings) * self._row_bytes, np.uint8)
        size = _write_rows(text, spans_s, readings, endings, self._letters, self._starts)
        self._file.write(text[:size].tobytes().decode())


@kernel
def _write_rows(
    text: _Bytes,
    spans_s: FloatArray,
    readings: FloatArray,
    endings: IntArray,
    letters: _Bytes,
    starts: IntArray,
) -> int:
    """Word i is letters[starts[i]:starts[i + 1]]: first the leads' names, then the statuses."""
    windows, columns, leads = readings.shape
    at = 0
    for row in range(windows * leads):
        window, lead = row // leads, row % leads
        for cell in range(columns + 4):
            if cell == 2 or cell == columns + 3:
                word = lead if cell == 2 else endings[row]
                for letter in range(starts[word], starts[word + 1]):
                    text[at] = letters[letter]
                    at += 1
            else:
                value = spans_s[window, cell] if cell < 2 else readings[window, cell - 3, lead]
                at = _write_number(text, at, value, 4 if cell < 2 else 2)
    return at


@kernel
def _write_number(text: _Bytes, at: int, value: float, decimals: int) -> int:
    """The number, or nothing if it is unknown, and then a comma. Returns where they end."""
    if abs(value) < _LARGEST:
        steps = int(abs(value) * 10**decimals + 0.5)
        if value < 0 and steps:
            text[at] = _MINUS
            at += 1
        digits, rest = decimals + 1, steps // 10 ** (decimals + 1)
        while rest:
            digits, rest = digits + 1, rest // 10
        for place in range(digits + 1):
            if place == decimals:
                text[at + digits - place] = _POINT
            else:
                text[at + digits - place] = _ZERO + steps % 10
                steps //= 10
        at += digits + 1
    text[at] = _COMMA
    return at + 1
