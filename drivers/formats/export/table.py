"""CSV: the time, a column for each lead, and one for the marks if there are any."""

import math
from collections import defaultdict
from pathlib import Path

import numpy as np

from leadwatch.drivers.csv_cells import text_cell
from leadwatch.drivers.formats.export.stretch import Stretch
from leadwatch.drivers.formats.wfdb.annotations import with_duration

_MOST_DECIMALS = 12


def write(stretch: Stretch, path: Path) -> list[str]:
    info, first = stretch.info, 0
    marks = defaultdict(list)
    for mark in stretch.marks:
        marks[min(round(mark.time_s * info.fs_hz), stretch.count - 1)].append(with_duration(mark))
    heading = [
        "time [s]",
        *(f"{lead} [{info.unit}]" for lead in info.leads),
        *["mark"] * bool(marks),
    ]
    forms = [_form(1 / info.fs_hz), *[_form(stretch.extent(".bdf").step)] * len(info.leads)]
    row = ",".join(forms) + "," * bool(marks) + "\n"
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        file.write(",".join(map(_cell, heading)) + "\n")
        for block in stretch.blocks():
            places = range(first, first := first + len(block))
            table = np.column_stack([np.array(places) / info.fs_hz, block])
            text = (row * len(table) % tuple(table.ravel().tolist())).replace("nan", "")
            if marked := [place for place in marks if place in places]:
                lines = text.split("\n")
                for place in marked:
                    lines[place - places.start] += _cell("; ".join(marks[place]))
                text = "\n".join(lines)
            file.write(text)
    return []


def _form(step: float) -> str:
    """Enough decimals for each multiple of `step`: exactly, or to a thousandth of a step."""
    most = min(max(3 - math.floor(math.log10(step)), 0), _MOST_DECIMALS)
    exact = (n for n in range(most) if math.isclose(round(step, n), step, rel_tol=1e-9))
    return f"%.{next(exact, most)}f"


def _cell(text: str) -> str:
    return text_cell(" ".join(text.split()))
