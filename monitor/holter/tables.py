"""The text of the tables that are written from the study as it stands, some lines at a time."""

from collections.abc import Iterator, Sequence

import numpy as np

from leadwatch.drivers.csv_cells import text_cell
from leadwatch.monitor.holter.beats import BEAT_CLASSES, LABEL_OF, UNMATCHED, Rows, class_places
from leadwatch.monitor.holter.columns import lines, number_cells, word_cells
from leadwatch.monitor.holter.corrections import Correction
from leadwatch.monitor.holter.view import View

_ROWS_AT_ONCE = 4096


def beat_lines(view: View) -> Iterator[str]:
    leads = [text_cell(lead) for lead in view.info.leads]
    labels = [LABEL_OF[each] for each in BEAT_CLASSES]
    yield "time_s,reported_s,rr_ms,label,best_lead,gmsc,beat_class,morphology\n"
    for beats in _in_lots(view.beats):
        classes, shapes = class_places(beats), beats["morphology"]
        yield lines(
            number_cells(beats["time_s"], 4),
            number_cells(beats["reported_s"], 4),
            number_cells(beats["rr_ms"], 1),
            word_cells(labels, classes),
            word_cells(leads, beats["best_lead"]),
            number_cells(beats["gmsc"], 4),
            word_cells(BEAT_CLASSES, classes),
            number_cells(np.where(shapes == UNMATCHED, np.nan, shapes), 0),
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
    for some in _in_lots(view.intervals):
        times_s, rr_ms = (some[name][some["is_normal"]] for name in ("time_s", "rr_ms"))
        yield lines(number_cells(times_s, 4), number_cells(rr_ms, 1))


def bare_rr_lines(view: View) -> Iterator[str]:
    for some in _in_lots(view.intervals):
        yield lines(number_cells(some["rr_ms"][some["is_normal"]], 1))


def correction_lines(corrections: Sequence[Correction]) -> Iterator[str]:
    yield "made_at,action,description\n"
    for each in corrections:
        made_at = each.made_at.isoformat(timespec="seconds")
        yield f"{made_at},{each.action},{text_cell(each.words)}\n"


def _in_lots(rows: Rows) -> Iterator[Rows]:
    return (rows[first : first + _ROWS_AT_ONCE] for first in range(0, len(rows), _ROWS_AT_ONCE))
