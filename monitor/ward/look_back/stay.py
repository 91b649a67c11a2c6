"""Reads a stay, also while it is being written. Memory does not grow with its length."""

import math
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from sqlite3 import Connection

import numpy as np

from leadwatch.drivers.recording.identity import Identity
from leadwatch.drivers.stream import Mark
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.signal.display import DisplayFilter
from leadwatch.monitor.live.snapshot import UNKNOWN, BeatMark, Priority, Trace, Trends
from leadwatch.monitor.settings.model import MOST_LOOK_BACK_HOURS
from leadwatch.monitor.ward import database
from leadwatch.monitor.ward.look_back import layout
from leadwatch.monitor.ward.look_back.layout import LONGEST_CHUNK_S, TREND_ROW_S, About

_FILTER_SETTLES_S = 10  # three time constants of the 0.05 Hz high-pass
_IN_USE_S = 10  # a stay that goes on is written more often than this


@dataclass(frozen=True)
class PastAlarm:
    number: int
    title: str
    priority: Priority
    detail: str
    start_s: float
    end_s: float | None  # None if it goes on, or went on when monitoring ended
    acknowledged: bool


class Stay:
    """Times are seconds from the source's first sample. Every method raises LeadwatchError."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.about = self._read_about()

    def refresh(self) -> None:
        """Take in what has been written since."""
        self.about = self._read_about()

    @property
    def identity(self) -> Identity:
        return Identity(self.about.name, self.about.bed)

    @property
    def label(self) -> str:
        return self.identity.label(self.about.source)

    @property
    def start_s(self) -> float:
        return self.about.first_sample / self.about.fs_hz

    @property
    def end_s(self) -> float:
        return self.about.end_sample / self.about.fs_hz

    def clock(self, time_s: float) -> datetime:
        return datetime.fromtimestamp(self.about.started_at + self.about.stretch * time_s)

    def samples(self, first: int, stop: int) -> FloatArray:
        """As they came, and NaN where none are held."""
        block = np.full((stop - first, len(self.about.leads)), np.nan)
        earliest = first - LONGEST_CHUNK_S * self.about.fs_hz
        with self._reading() as connection:
            query = "SELECT * FROM samples WHERE first >= ? AND first < ?"
            for origin, step, packed in connection.execute(query, (earliest, stop)):
                chunk = layout.unpack(step, packed, len(self.about.leads))
                chunk = chunk[max(first - origin, 0) : stop - origin]
                block[max(origin - first, 0) :][: len(chunk)] = chunk
        return block

    def trace(self, end_s: float, seconds: float, band: str) -> Trace:
        """The `seconds` before `end_s`, filtered as on the screen, with their beats and marks."""
        about = self.about
        stop = min(max(round(end_s * about.fs_hz), about.first_sample), about.end_sample)
        first = max(stop - round(seconds * about.fs_hz), about.first_sample)
        settling = min(round(_FILTER_SETTLES_S * about.fs_hz), first - about.first_sample)
        display = DisplayFilter(about.fs_hz, len(about.leads), band, about.mains_hz)
        samples = display.push(self.samples(first - settling, stop))[settling:]
        start_s, end_s = first / about.fs_hz, stop / about.fs_hz
        with self._reading() as connection:
            query = "SELECT * FROM beats WHERE time_ms >= ? AND time_ms < ?"
            beats = connection.execute(query, (1000 * start_s, 1000 * end_s)).fetchall()
        return Trace(
            first_sample=first,
            fs_hz=about.fs_hz,
            leads=about.leads,
            samples=samples,
            band=band,
            beats=tuple(BeatMark(time_ms / 1000, label) for time_ms, label in beats),
            marks=tuple(mark for mark in self.marks() if start_s <= mark.time_s <= end_s),
        )

    def trends(self, start_s: float, end_s: float) -> Trends:
        """A bin a second."""
        first, row = int(start_s), layout.trend_row(len(self.about.leads))
        bins = np.empty(max(math.ceil(end_s) - first, 0), row)
        bins[:] = np.nan, np.nan, UNKNOWN, UNKNOWN
        with self._reading() as connection:
            query = "SELECT * FROM trends WHERE first_s > ? AND first_s < ?"
            for origin, packed in connection.execute(query, (first - TREND_ROW_S, end_s)):
                minute = np.frombuffer(packed, row)[max(first - origin, 0) :]
                room = bins[max(origin - first, 0) :][: len(minute)]
                room[:] = minute[: len(room)]
        return Trends(
            start_s=first,
            bin_s=1.0,
            rate_bpm=bins["rate_bpm"].astype(float),
            gmsc=bins["gmsc"].astype(float),
            best_lead=bins["best_lead"],
            status=bins["status"],
        )

    def alarms(self) -> list[PastAlarm]:
        """The newest first."""
        with self._reading() as connection:
            rows = connection.execute("SELECT * FROM alarms ORDER BY number DESC")
            return [PastAlarm(*row) for row in rows]

    def marks(self) -> tuple[Mark, ...]:
        with self._reading() as connection:
            rows = connection.execute("SELECT * FROM marks ORDER BY time_s")
            return tuple(Mark(*row) for row in rows)

    def delete(self) -> None:
        if time.time() - self._read_about().written_at < _IN_USE_S:
            raise LeadwatchError(f"{self.label} is being monitored. End that, and wait a moment.")
        with database.explaining(self.path):
            _unlink(self.path)

    def _read_about(self) -> About:
        with self._reading() as connection:
            row = connection.execute("SELECT json FROM about").fetchone()
            return About.model_validate_json(row[0] if row else "")

    @contextmanager
    def _reading(self) -> Iterator[Connection]:
        try:
            with database.reading(self.path) as connection:
                yield connection
        except (zlib.error, ValueError, TypeError) as error:
            raise database.damaged(self.path) from error


def stays_in(folder: Path) -> tuple[list[Stay], list[str]]:
    """Those that can be read, the newest first, and a sentence for each that cannot."""
    stays, problems = [], []
    for path in folder.glob(f"*{layout.SUFFIX}"):
        try:
            stays.append(Stay(path))
        except LeadwatchError as error:
            problems.append(str(error))
    return sorted(stays, key=lambda stay: -stay.about.started_at), problems


def delete_expired(folder: Path, spared: set[Path]) -> None:
    """Each stay goes by the time that it was to be kept for, whatever the settings are now."""
    for path in set(folder.glob(f"*{layout.SUFFIX}")) - spared:
        with suppress(OSError):  # it has gone, or on Windows someone is looking at it
            try:
                about = Stay(path).about
                expires_at = about.written_at + about.kept_s
            except LeadwatchError:
                expires_at = path.stat().st_mtime + 3600 * MOST_LOOK_BACK_HOURS
            if time.time() > expires_at:
                _unlink(path)


def _unlink(path: Path) -> None:
    for ending in ("", "-wal", "-shm"):
        path.with_name(path.name + ending).unlink(missing_ok=True)
