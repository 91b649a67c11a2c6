"""The table with a row for each recording of a batch."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from leadwatch.monitor.batch.task import Outcome, Task
from leadwatch.monitor.holter.cells import text_cell
from leadwatch.monitor.holter.folder import write_whole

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


def write_index(out: Path, tasks: Sequence[Task], outcomes: Sequence[Outcome]) -> None:
    rows = [["input", "folder", "status", *_COLUMNS, "error"]]
    for task, outcome in zip(tasks, outcomes, strict=True):
        summary = outcome.summary
        values = [_value(summary, keys) if summary else None for keys in _COLUMNS.values()]
        row = [str(task.path), task.folder.name, outcome.status, *values, outcome.error]
        rows.append([_cell(value) for value in row])
    write_whole(out / INDEX, "".join(",".join(row) + "\n" for row in rows))


def _value(summary: dict[str, Any], keys: tuple[str, ...]) -> Any:
    value = summary[keys[0]]
    return value if len(keys) == 1 else value.get(keys[1], 0)  # an event that never came: 0


def _cell(value: Any) -> str:
    if isinstance(value, list):
        value = " ".join(value)
    if isinstance(value, str):
        return text_cell(value)
    return "" if value is None else str(value).lower()
