"""Folders that hold tables but no store, as release 0.1 wrote them."""

import csv
import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from leadwatch.drivers.csv_cells import plain_text
from leadwatch.drivers.stream import Mark, StreamInfo
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.options import AlarmLimits
from leadwatch.monitor.holter import spans
from leadwatch.monitor.holter.beats import BEAT, BEAT_CLASSES, UNMATCHED, Rows
from leadwatch.monitor.holter.folder import FINGERPRINT, PARTIAL_SUMMARY, REPORT, SUMMARY
from leadwatch.monitor.holter.found import (
    NO_LEAD,
    STATUSES,
    Episode,
    Found,
    stretch_type,
    strip_type,
)
from leadwatch.monitor.holter.measured import GLOBAL_MEASUREMENTS, ST_POINTS

_SUMMARY_KEYS = {"fs_hz", "duration_s", "leads", "unit", "beats", "lead_quality", "complete"}
_HEAD_BYTES = 2**14
_LARGEST_SUMMARY_BYTES = 2**24
_BEGINNINGS = {
    SUMMARY: rb'\{\n  "fs_hz"',
    PARTIAL_SUMMARY: rb'\{\n  "fs_hz"',
    FINGERPRINT: rb"[0-9a-f]{64}\n\Z",
    "beats.csv": rb"time_s,reported_s,rr_ms,label,best_lead,gmsc",
    "quality.csv": rb"start_s,end_s,lead,noise_uv,snr_db,",
    "events.csv": rb"start_s,end_s,reported_s,kind,detail\n",
    "measurements.csv": rb"start_s,end_s,rate_bpm,rate_bpm_plus_minus,",
    "beats.qrs": rb"....## time resolution",
    "beats.atr": rb"....## time resolution",
    "corrections.csv": rb"made_at,action,description\n",
    "rr.csv": rb"time_s,rr_ms\n",
    "rr.txt": rb"(\d+\.\d\n)*[\d.]*\Z",
    "denoised.hea": rb"denoised \d+ .*\ndenoised\.dat 32 ",
    REPORT: rb"(?i)<!doctype html.*(Holter report|Leadwatch)",
}


def own_files(folder: Path, present: list[str]) -> list[str]:
    """With no list of what was written, a file has to begin as ours do, beside our summary."""

    def begins_right(name: str) -> bool:
        with (folder / name).open("rb") as file:
            return bool(re.match(_BEGINNINGS[name], file.read(_HEAD_BYTES), re.DOTALL))

    own = [name for name in present if name in _BEGINNINGS and begins_right(name)]
    if FINGERPRINT not in own and _summary(folder) is None:
        return []
    return own + ["denoised.dat"] * ("denoised.hea" in own and "denoised.dat" in present)


def is_anothers(folder: Path, info: StreamInfo) -> bool:
    """Only the length can tell, since the tables do not name their recording."""
    summary = _summary(folder)
    if summary is None or not summary["complete"] or info.sample_count is None:
        return False
    return bool(abs(summary["duration_s"] * summary["fs_hz"] - info.sample_count) > 1)


def read_tables(folder: Path) -> Found:
    if (summary := _summary(folder)) is None:
        raise LeadwatchError(
            f"{folder} is not a study: it has no summary.json that `leadwatch analyze` wrote. "
            "Name the folder of one recording, such as results/walk."
        )
    try:
        return _found(folder, summary)
    except OSError as error:
        raise LeadwatchError(
            f"{error.filename} cannot be read: {error.strerror}. Analyse the recording again."
        ) from None
    except (ValueError, LookupError, TypeError, OverflowError, csv.Error) as error:
        how = f"they lack {error}" if isinstance(error, KeyError) else str(error)
        raise LeadwatchError(
            f"The tables in {folder} are damaged ({how:.80}). Analyse the recording again, "
            "into another folder."
        ) from None


def _summary(folder: Path) -> dict[str, Any] | None:
    for path in (folder / SUMMARY, folder / PARTIAL_SUMMARY):
        with suppress(OSError, ValueError, RecursionError):
            if path.is_file() and path.stat().st_size < _LARGEST_SUMMARY_BYTES:
                summary = json.loads(path.read_text("utf-8"))
                if isinstance(summary, dict) and summary.keys() >= _SUMMARY_KEYS:
                    numbers = (summary["fs_hz"], summary["duration_s"])
                    if all(isinstance(each, int | float) and each > 0 for each in numbers):
                        return summary
    return None


def _found(folder: Path, summary: dict[str, Any]) -> Found:
    leads, fs_hz = tuple(map(str, summary["leads"])), float(summary["fs_hz"])
    stretches = _stretches(folder, leads)
    events, marks = [], []
    for row in _rows(folder / "events.csv"):
        start_s, end_s, reported_s = (_time(row[k]) for k in ("start_s", "end_s", "reported_s"))
        if row["kind"] == "mark":
            marks.append(Mark(start_s, plain_text(row["detail"]), end_s - start_s or None))
        elif re.fullmatch(r"\w+", row["kind"]):
            events.append(
                Episode(start_s, end_s, reported_s, row["kind"], plain_text(row["detail"]))
            )
        else:
            raise ValueError(f"no event is called {row['kind']!r}")
    return Found(
        info=StreamInfo(
            name=folder.resolve().name,
            format=summary["format"],
            fs_hz=fs_hz,
            leads=leads,
            unit=summary["unit"],
            sample_count=round(summary["duration_s"] * fs_hz),
            start=summary["start"] and datetime.fromisoformat(summary["start"]),
            skipped=tuple(summary["skipped_channels"]),
        ),
        limits=AlarmLimits(),
        summary=summary,
        beats=_beats(folder, leads, stretches, summary["beats"]),
        events=tuple(events),
        marks=tuple(marks),
        stretches=stretches,
        strips=_strips(folder, leads),
        has_rhythm="atrial_fibrillation" in summary
        and summary["atrial_fibrillation"]["episodes"] is not None,
    )


def _beats(folder: Path, leads: tuple[str, ...], stretches: Rows, count: int) -> Rows:
    place_of = {plain_text(lead): place for place, lead in enumerate(leads)}
    rows = (
        (
            _time(row["time_s"]),
            _time(row["reported_s"]),
            _number(row["rr_ms"]),
            _number(row["gmsc"]),
            int(row.get("morphology") or UNMATCHED),
            row.get("beat_class") or row["label"],
            place_of.get(plain_text(row["best_lead"]), 0),
            True,
        )
        for row in _rows(folder / "beats.csv")
    )
    read = np.fromiter(rows, BEAT)
    beats = np.zeros(len(read), BEAT)
    beats[:] = read
    if len(beats) != count:
        raise ValueError(f"beats.csv has {len(beats)} beats, and the summary {count}")
    if (np.diff(beats["time_s"]) < 0).any() or not np.isin(beats["beat_class"], BEAT_CLASSES).all():
        raise ValueError("beats.csv has beats out of order, or of no known class")
    blind = stretches[stretches["best_lead"] == NO_LEAD]
    blind_s = spans.merged(np.column_stack([blind["start_s"], blind["end_s"]]))
    beats["trusted"] = ~spans.covers(blind_s, beats["time_s"])
    return beats


def _stretches(folder: Path, leads: tuple[str, ...]) -> Rows:
    """The best lead of a window was not written down, so it is taken to be the best graded."""
    stretches: list[tuple[float, float, int, list[int]]] = []
    with (folder / "quality.csv").open(encoding="utf-8", newline="") as file:
        rows = csv.reader(file)
        next(rows, None)
        windows = zip(*[rows] * len(leads), strict=True)
        for statuses, alike in groupby(windows, lambda window: [row[-1] for row in window if row]):
            own = [window[0] for window in alike]
            grades = [STATUSES.index(status) for status in statuses]
            best = grades.index(min(grades)) if min(grades) < STATUSES.index("poor") else NO_LEAD
            stretches.append((_time(own[0][0]), _time(own[-1][1]), best, grades))
    return np.array(stretches, stretch_type(len(leads)))


def _strips(folder: Path, leads: tuple[str, ...]) -> Rows:
    names = [*GLOBAL_MEASUREMENTS, *(f"st_{p}_uv_{lead}" for lead in leads for p in ST_POINTS)]
    strips = [
        (
            _time(row["start_s"]),
            _time(row["end_s"]),
            bool(row["qrs_ms"]),
            [_number(row.get(name, "")) for name in names],
            [_number(row.get(f"{name}_plus_minus", "")) for name in names],
        )
        for row in _rows(folder / "measurements.csv")
    ]
    return np.array(strips, strip_type(len(leads)))


def _rows(path: Path) -> Iterator[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        yield from csv.DictReader(file, strict=True)


def _number(cell: str) -> float:
    return float(cell) if cell else math.nan


def _time(cell: str) -> float:
    if not math.isfinite(time_s := float(cell)):
        raise ValueError(f"{cell} is no time")
    return time_s
