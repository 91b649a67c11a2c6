"""The table with a row for each recording of a batch."""

import csv
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from leadwatch.drivers.csv_cells import one_line, plain_text, text_cell
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.batch.task import Outcome, Task
from leadwatch.monitor.holter.folder import write_whole
from leadwatch.monitor.holter.locking import locked

INDEX = "index.csv"
_ALARMS = (
    *("asystole", "ventricular_fibrillation", "ventricular_tachycardia"),
    *("bradycardia", "tachycardia", "pause"),
)
# Each column, and the keys that lead to its value in the summary.
_COLUMNS = {
    **{name: (name,) for name in ("fs_hz", "duration_s", "analysable_s", "leads", "unit", "beats")},
    "ventricular_beats": ("labels", "V"),
    **{name: ("rate", name) for name in ("min_bpm", "mean_bpm", "max_bpm")},
    **{name: ("hrv", name) for name in ("sdnn_ms", "rmssd_ms")},
    **{name: (name,) for name in ("pr_ms", "qrs_ms", "qt_ms", "qtc_fridericia_ms")},
    **{name: (name,) for name in ("gmsc", "noise_score", "best_lead", "acceptable")},
    **{name: ("placement", name) for name in ("reversal", "bad_electrodes")},
    **{f"{kind}_events": ("events", kind) for kind in _ALARMS},
    "warnings": ("warnings",),
}
_LATER_EVENTS = (
    *("wide_complex_tachycardia", "ventricular_run", "supraventricular_tachycardia"),
    *("atrial_fibrillation", "st_elevation", "st_depression", "long_qt"),
)
# Users' scripts may count columns, so new ones come after `error`.
_LATER_COLUMNS = {
    "rhythm": ("rhythm",),
    "supraventricular_beats": ("beat_classes", "S"),
    "paced_beats": ("beat_classes", "P"),
    "fibrillation_burden_percent": ("atrial_fibrillation", "burden_percent"),
    **{f"{kind}_events": ("events", kind) for kind in _LATER_EVENTS},
}
_HEADER = ["input", "folder", "status", *_COLUMNS, "error", *_LATER_COLUMNS]


def write_index(out: Path, tasks: Sequence[Task], outcomes: Sequence[Outcome]) -> None:
    """Rows that other batches left are kept, before these, while their folders are theirs."""
    rows = []
    for task, outcome in zip(tasks, outcomes, strict=True):
        row = [
            str(task.path),
            outcome.folder or task.folder.name,
            outcome.status,
            *(_value(outcome.summary, keys) for keys in _COLUMNS.values()),
            outcome.error,
            *(_value(outcome.summary, keys) for keys in _LATER_COLUMNS.values()),
        ]
        rows.append([_cell(value) for value in row])
    with locked(out):
        rows = [_HEADER, *_rows_of_others(out, tasks, outcomes), *rows]
        write_whole(out / INDEX, "".join(",".join(row) + "\n" for row in rows))


def _rows_of_others(
    out: Path, tasks: Sequence[Task], outcomes: Sequence[Outcome]
) -> list[list[str]]:
    try:
        with (out / INDEX).open(encoding="utf-8", errors="replace", newline="") as file:
            header, *rows = [*csv.reader(file)] or [_HEADER]
    except FileNotFoundError:
        return []
    except csv.Error:
        header, rows = [], []
    if header[:4] != _HEADER[:4]:
        raise LeadwatchError(
            f"{out / INDEX} would be overwritten, but Leadwatch did not write it. "
            "Move it, or choose another --out."
        )
    inputs = {os.path.realpath(one_line(str(task.path))) for task in tasks}
    folders = {outcome.folder for outcome in outcomes}
    kept = []
    for row in rows:
        cells = dict(zip(header, map(plain_text, row), strict=False))
        folder = cells.get("folder", "")
        is_ours = folder in folders or os.path.realpath(one_line(cells.get("input", ""))) in inputs
        if folder and not is_ours and (cells.get("status") != "done" or (out / folder).is_dir()):
            kept.append([text_cell(cells.get(name, "")) for name in _HEADER])
    return kept


def _value(summary: dict[str, Any], keys: tuple[str, ...]) -> Any:
    if not summary:
        return None
    value = summary[keys[0]]
    return value if len(keys) == 1 else value.get(keys[1], 0)  # an event that never came: 0


def _cell(value: Any) -> str:
    if isinstance(value, list):
        value = " ".join(value)
    if isinstance(value, str):
        return text_cell(value)
    return "" if value is None else str(value).lower()
