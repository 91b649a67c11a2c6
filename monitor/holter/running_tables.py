"""quality.csv and measurements.csv, which no correction changes, written as the pass goes."""

from collections.abc import Sequence
from itertools import chain
from operator import attrgetter
from typing import TextIO

import numpy as np

from leadwatch.drivers.csv_cells import text_cell
from leadwatch.monitor.holter.columns import lines, number_cells, side_by_side, word_cells
from leadwatch.monitor.holter.found import STATUSES
from leadwatch.monitor.holter.lots import Lot
from leadwatch.monitor.holter.measured import GLOBAL_MEASUREMENTS, ST_POINTS

_READINGS = ("noise_uv", "snr_db", "wander_uv", "motion_uv", "muscle_uv", "mains_uv")


class QualityTable:
    def __init__(self, file: TextIO, leads: Sequence[str]) -> None:
        self._file = file
        self._leads = word_cells([*map(text_cell, leads)], [range(len(leads))])
        file.write(f"start_s,end_s,lead,{','.join(_READINGS)},status\n")

    def add(self, lot: Lot) -> None:
        if not (windows := lot.results.quality):
            return
        readings = np.concatenate([*chain.from_iterable(map(attrgetter(*_READINGS), windows))])
        readings = readings.reshape(len(windows), len(_READINGS), -1).swapaxes(0, 1).copy()
        self._file.write(
            lines(
                side_by_side(number_cells(lot.windows_s[:, :, None], 4, halves_up=True)),
                self._leads,
                side_by_side(number_cells(readings, 2, halves_up=True)),
                word_cells(STATUSES, lot.statuses),
            )
        )


class MeasurementTable:
    def __init__(self, file: TextIO, leads: Sequence[str]) -> None:
        self._file = file
        names = [*GLOBAL_MEASUREMENTS]
        names += [f"st_{point}_uv_{lead}" for lead in leads for point in ST_POINTS]
        columns = [text_cell(name + ending) for name in names for ending in ("", "_plus_minus")]
        file.write(",".join(["start_s", "end_s", *columns]) + "\n")

    def add(self, lot: Lot) -> None:
        if count := len(lot.estimates):
            spans = side_by_side(number_cells(lot.strips_s, 4))
            estimates = side_by_side(number_cells(lot.estimates.reshape(count, -1).T.copy(), 1))
            self._file.write(lines(spans, estimates))
