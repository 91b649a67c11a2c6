"""One log of every alarm of every bed, which outlives the program."""

import csv
import sqlite3
from collections.abc import Iterable, Iterator
from dataclasses import astuple, dataclass, fields
from datetime import datetime
from pathlib import Path
from typing import TextIO

from leadwatch.drivers.csv_cells import no_formula
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.live.snapshot import Priority
from leadwatch.monitor.live.terminal.words import plain
from leadwatch.monitor.ward import database

_SCHEMA = """
CREATE TABLE IF NOT EXISTS alarms (
    stay TEXT NOT NULL, number INTEGER NOT NULL, bed TEXT, name TEXT, source TEXT, replayed INTEGER,
    kind TEXT, title TEXT, priority TEXT, detail TEXT, start_s REAL,
    raised_at REAL NOT NULL, ended_at REAL, acknowledged_at REAL,
    PRIMARY KEY (stay, number));
CREATE INDEX IF NOT EXISTS alarms_by_time ON alarms (raised_at)
"""
COLUMNS = (
    *("bed", "name", "raised_at", "kind", "priority", "detail", "ended_at", "acknowledged_at"),
    *("source", "replayed", "start_s"),
)


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One alarm. Times that end in `_at` are seconds since 1970, by the computer's clock."""

    stay: str  # the key of its session
    number: int
    bed: str
    name: str
    source: str
    replayed: bool  # from a file or the demo, so from no one who was there
    kind: str
    title: str
    priority: Priority
    detail: str
    start_s: float  # in the signal
    raised_at: float
    ended_at: float | None
    acknowledged_at: float | None


_FIELDS = [field.name for field in fields(Entry)]


class AlarmLog:
    """Any thread or process may read, and several processes may write. Raises LeadwatchError."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / "alarms.sqlite"
        self._connection: sqlite3.Connection | None = None  # the writing thread's

    def write(self, entries: Iterable[Entry]) -> None:
        """Each takes the place of what was written earlier of the same alarm."""
        marks = ", ".join("?" * len(_FIELDS))
        with database.explaining(self.path), self._writer() as connection:
            connection.executemany(
                f"INSERT OR REPLACE INTO alarms ({', '.join(_FIELDS)}) VALUES ({marks})",
                map(astuple, entries),
            )

    def forget_before(self, moment: float) -> None:
        if self.path.exists():
            with database.explaining(self.path), self._writer() as connection:
                connection.execute("DELETE FROM alarms WHERE raised_at < ?", (moment,))

    def close(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None

    def newest(self, most: int, holding: str = "") -> list[Entry]:
        """Of those whose bed, patient, source or title has the text `holding` in it."""
        return list(self._select(f"DESC LIMIT {most:d}", holding))

    def export(self, file: TextIO) -> int:
        """Write all of it as CSV, the oldest first, and return how many alarms that was."""
        writer, count = csv.writer(file, lineterminator="\n"), 0
        writer.writerow(COLUMNS)
        for entry in self._select("ASC"):
            writer.writerow(_cell(column, getattr(entry, column)) for column in COLUMNS)
            count += 1
        return count

    def save(self, path: Path, may_replace: bool) -> int:
        """`export`, to a file."""
        self.newest(1)  # a log that cannot be read must not cost an earlier export
        try:
            with path.open("w" if may_replace else "x", encoding="utf-8", newline="") as file:
                return self.export(file)
        except OSError as error:
            raise LeadwatchError(
                f"{path} could not be written: {error.strerror}. Choose another folder or name."
            ) from error

    def _writer(self) -> sqlite3.Connection:
        if self._connection is None:
            self._connection = database.open_for_writing(self.path, _SCHEMA)
        return self._connection

    def _select(self, order: str, holding: str = "") -> Iterator[Entry]:
        if not self.path.exists():
            return
        with database.reading(self.path) as connection:
            if not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
                return  # it is only now being made
            query = (
                f"SELECT {', '.join(_FIELDS)} FROM alarms "
                "WHERE instr(lower(printf('bed %s %s %s %s', bed, name, source, title)), lower(?)) "
                f"ORDER BY raised_at {order}"
            )
            for row in connection.execute(query, (holding,)):
                yield Entry(**dict(zip(_FIELDS, row, strict=True)))


def _cell(column: str, value: str | float | None) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return no_formula(plain(value))
    if column.endswith("_at"):
        return datetime.fromtimestamp(value).astimezone().isoformat(timespec="seconds")
    return ("yes" if value else "no") if column == "replayed" else f"{value:.3f}"
