"""The text of the tables. All but the measurements are written from the study as it stands."""

from collections.abc import Iterator, Sequence
from typing import Any, TextIO

from leadwatch.dsp.results import Results
from leadwatch.monitor.holter.beats import LABEL_OF, UNMATCHED, Rows
from leadwatch.monitor.holter.cells import number_cell, text_cell
from leadwatch.monitor.holter.corrections import Correction
from leadwatch.monitor.holter.measured import GLOBAL_MEASUREMENTS, ST_POINTS, estimates
from leadwatch.monitor.holter.view import View

_ROWS_AT_ONCE = 4096


def in_tuples(rows: Rows, *names: str) -> Iterator[tuple[Any, ...]]:
    """These fields of each row, without ever holding them all as Python objects."""
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        some = rows[first : first + _ROWS_AT_ONCE]
        yield from zip(*(some[name].tolist() for name in names), strict=True)


def beat_lines(view: View) -> Iterator[str]:
    leads = [text_cell(lead) for lead in view.info.leads]
    names = ("time_s", "reported_s", "rr_ms", "best_lead", "gmsc", "beat_class", "morphology")
    yield "time_s,reported_s,rr_ms,label,best_lead,gmsc,beat_class,morphology\n"
    for time_s, reported_s, rr_ms, lead, gmsc, beat_class, shape in in_tuples(view.beats, *names):
        yield (
            f"{time_s:.4f},{reported_s:.4f},{number_cell(rr_ms, 1)},{LABEL_OF[beat_class]},"
            f"{leads[lead]},{number_cell(gmsc, 4)},{beat_class},"
            f"{'' if shape == UNMATCHED else shape}\n"
        )


def event_lines(view: View) -> Iterator[str]:
    rows = [(e.start_s, e.end_s, e.reported_s, e.kind, e.detail) for e in view.events]
    rows += [
        (m.time_s, m.time_s + (m.duration_s or 0), m.time_s, "mark", m.text) for m in view.marks
    ]
    yield "start_s,end_s,reported_s,kind,detail\n"
    for start_s, end_s, reported_s, kind, detail in sorted(rows):
        end_s = min(end_s, view.duration_s) if kind == "mark" else end_s
        yield f"{start_s:.4f},{end_s:.4f},{reported_s:.4f},{kind},{text_cell(detail)}\n"


def rr_lines(view: View) -> Iterator[str]:
    yield "time_s,rr_ms\n"
    for time_s, rr_ms, is_normal in in_tuples(view.intervals, "time_s", "rr_ms", "is_normal"):
        if is_normal:
            yield f"{time_s:.4f},{rr_ms:.1f}\n"


def bare_rr_lines(view: View) -> Iterator[str]:
    for rr_ms, is_normal in in_tuples(view.intervals, "rr_ms", "is_normal"):
        if is_normal:
            yield f"{rr_ms:.1f}\n"


def correction_lines(corrections: Sequence[Correction]) -> Iterator[str]:
    yield "made_at,action,description\n"
    for each in corrections:
        made_at = each.made_at.isoformat(timespec="seconds")
        yield f"{made_at},{each.action},{text_cell(each.words)}\n"


class MeasurementTable:
    def __init__(self, file: TextIO, leads: Sequence[str]) -> None:
        self._file, self._leads = file, leads
        names = [*GLOBAL_MEASUREMENTS]
        names += [f"st_{point}_uv_{lead}" for lead in leads for point in ST_POINTS]
        columns = [text_cell(name + ending) for name in names for ending in ("", "_plus_minus")]
        file.write(",".join(["start_s", "end_s", *columns]) + "\n")

    def add(self, results: Results) -> None:
        for measured in results.measurements:
            cells = [
                "," if each is None else f"{each.value:z.1f},{each.plus_minus:.1f}"
                for each in estimates(measured, self._leads)
            ]
            self._file.write(f"{measured.start_s:.4f},{measured.end_s:.4f},{','.join(cells)}\n")
