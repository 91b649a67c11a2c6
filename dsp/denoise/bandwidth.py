"""The standard bandwidth function, fitted to the wave borders of each beat.

Augustyniak, "Separating cardiac and muscular ECG components using adaptive modelling in
time-frequency domain". The paper gives the function only as a figure; ours is the table that
training/bandwidth.py derives from clean beats.
"""

from collections.abc import Iterable, Mapping
from dataclasses import astuple
from typing import Any

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.results import Borders

SECTIONS = ("before_p", "p", "pq", "qrs", "st_t", "after_t")
FLANK_S = 0.06  # the length of the first and of the last section


def section_times(borders_s: FloatArray, counts: Iterable[int]) -> FloatArray:
    """The middles of `counts` equal parts of each section, given a beat's five borders."""
    edges = np.concatenate([[borders_s[0] - FLANK_S], borders_s, [borders_s[-1] + FLANK_S]])
    places = [section + (np.arange(count) + 0.5) / count for section, count in enumerate(counts)]
    return np.asarray(np.interp(np.concatenate(places), np.arange(len(edges)), edges))


class Bandwidth:
    """The highest frequency that the heart is expected to hold at each moment of a beat."""

    def __init__(self, table: Mapping[str, Any], borders: Borders | None = None) -> None:
        """With no `borders`, the table's standard ones apply."""
        sections = [table["bandwidth_hz"][name] for name in SECTIONS]
        self._hz = np.concatenate(sections, dtype=float)
        self._baseline_hz = float(self._hz.min())
        standard = np.array(astuple(Borders(**table["borders"])))
        borders_s = standard if borders is None else _completed(borders, standard)
        self._time_s = section_times(borders_s, map(len, sections))

    def at(self, time_s: FloatArray, beats_s: Iterable[float]) -> FloatArray:
        """The bandwidth in Hz at these times; where beats overlap, the wider."""
        hz = np.full(len(time_s), self._baseline_hz)
        for beat_s in beats_s:
            np.maximum(hz, np.interp(time_s, self._time_s + beat_s, self._hz, 0, 0), out=hz)
        return hz


def _completed(borders: Borders, standard_s: FloatArray) -> FloatArray:
    """A border that was not found keeps its standard distance from the QRS."""
    found = np.array(astuple(borders), dtype=float)
    moved = standard_s + (found - standard_s)[[2, 2, 2, 3, 3]]
    return np.maximum.accumulate(np.where(np.isnan(found), moved, found))
