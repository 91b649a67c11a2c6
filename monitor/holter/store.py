"""A study's SQLite file: what was found and, in a table apart, each correction with its time.

Every use is one short transaction on a connection of its own, so no lock outlasts a call. The
journal is SQLite's default, which also works on network disks and leaves no file behind.
"""

import errno
import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.holter.corrections import Correction
from leadwatch.monitor.holter.encoding import Parts

VERSION = 1
_APPLICATION_ID = int.from_bytes(b"LWst")
_BUSY_S = 10
_SCHEMA = f"""
PRAGMA journal_mode = OFF;
PRAGMA synchronous = OFF;
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {VERSION};
CREATE TABLE state (identity INTEGER, revision INTEGER, done INTEGER, recording TEXT);
CREATE TABLE found (name TEXT, checksum INTEGER, content BLOB);
CREATE TABLE corrections (
    number INTEGER PRIMARY KEY, made_at TEXT, action TEXT, arguments TEXT, words TEXT,
    checksum INTEGER
);
CREATE TABLE written (name TEXT, size INTEGER, checksum INTEGER);
"""


class State(NamedTuple):
    identity: int  # of what was found
    revision: int  # rises with every change
    done: int  # the corrections in force; those after them were undone, and can be redone
    recording: str | None  # where the user last said that it is, as JSON


class Written(NamedTuple):
    """A file that Leadwatch put in the folder, and so may replace."""

    name: str
    size: int
    checksum: int


def create(path: Path, parts: Parts, written: Iterable[Written]) -> int:
    """Write a new store, which is whole only once this returns. Gives its identity."""
    rows = [(name, zlib.crc32(content), content) for name, content in parts.items()]
    identity = zlib.crc32(repr([row[:2] for row in rows]).encode())
    try:
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            database.executescript(_SCHEMA)
            database.execute("INSERT INTO state VALUES (?, 0, 0, NULL)", (identity,))
            database.executemany("INSERT INTO found VALUES (?, ?, ?)", rows)
            database.executemany("INSERT INTO written VALUES (?, ?, ?)", written)
            database.execute("COMMIT")
    except sqlite3.Error as error:
        raise OSError(errno.EIO, str(error), str(path.parent.parent / path.name)) from None
    return identity


class Transaction:
    def __init__(self, database: sqlite3.Connection, path: Path) -> None:
        self._execute, self.path = database.execute, path
        (application,), (version,) = (
            database.execute(f"PRAGMA {name}").fetchone()
            for name in ("application_id", "user_version")
        )
        if application != _APPLICATION_ID:
            raise damaged(path, "it is not a Leadwatch store")
        if version > VERSION:
            raise LeadwatchError(
                f"{path} was made by a later version of Leadwatch (its format is {version}, and "
                f"this version reads up to {VERSION}). Upgrade Leadwatch to open it."
            )
        row = database.execute("SELECT identity, revision, done, recording FROM state").fetchone()
        if row is None or not all(isinstance(each, int) for each in row[:3]):
            raise damaged(path, "its state is missing")
        self.state = State(*row)

    def parts(self, only: str = "%") -> Parts:
        parts: Parts = {}
        query = "SELECT name, checksum, content FROM found WHERE name LIKE ?"
        for name, checksum, content in self._execute(query, (only,)):
            if not isinstance(content, bytes) or zlib.crc32(content) != checksum:
                raise damaged(self.path, f"its {name} fail their checksum")
            parts[name] = content
        return parts

    def corrections(self) -> list[Correction]:
        corrections: list[Correction] = []
        for number, *cells, checksum in self._execute("SELECT * FROM corrections ORDER BY number"):
            if number != len(corrections) + 1 or checksum != _checksum(cells):
                raise damaged(self.path, f"correction {len(corrections) + 1} cannot be read")
            made_at, action, arguments, words = cells
            when = datetime.fromisoformat(made_at)
            corrections.append(Correction(action, json.loads(arguments), words, when))
        if not 0 <= self.state.done <= len(corrections):
            raise damaged(self.path, "some corrections are missing")
        return corrections

    def append(self, correction: Correction) -> None:
        """It takes the place of any that were undone."""
        arguments = json.dumps(correction.arguments, separators=(",", ":"))
        cells = [correction.made_at.isoformat(), correction.action, arguments, correction.words]
        number = self.state.done + 1
        self._execute("DELETE FROM corrections WHERE number >= ?", (number,))
        row = (number, *cells, _checksum(cells))
        self._execute("INSERT INTO corrections VALUES (?, ?, ?, ?, ?, ?)", row)
        self.set_done(number)

    def set_done(self, done: int) -> None:
        self._execute("UPDATE state SET revision = revision + 1, done = ?", (done,))
        self.state = self.state._replace(revision=self.state.revision + 1, done=done)

    def set_recording(self, origin_json: str) -> None:
        self._execute("UPDATE state SET recording = ?", (origin_json,))
        self.state = self.state._replace(recording=origin_json)

    def written(self) -> set[Written]:
        return {Written(*row) for row in self._execute("SELECT name, size, checksum FROM written")}

    def note_written(self, files: Iterable[Written]) -> None:
        for each in set(files) - self.written():
            self._execute("INSERT INTO written VALUES (?, ?, ?)", each)


@contextmanager
def transaction(path: Path, *, writing: bool = False) -> Iterator[Transaction]:
    """All that is done inside is on the disk when it ends, or none of it is."""
    address = f"{path.absolute().as_uri()}?mode=rw"
    try:
        with closing(sqlite3.connect(address, _BUSY_S, isolation_level=None, uri=True)) as database:
            database.execute("PRAGMA trusted_schema = OFF")
            database.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
            yield Transaction(database, path)
            database.execute("COMMIT")
    except (sqlite3.Error, UnicodeDecodeError) as error:
        raise _explained(path, error, writing) from None


def damaged(path: Path, how: str) -> LeadwatchError:
    return LeadwatchError(
        f"{path} is damaged: {how}. Restore it from a backup. Or move it out of the folder, which "
        "then opens from its tables, as they were last exported."
    )


def _explained(path: Path, error: Exception, writing: bool) -> LeadwatchError:
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        return LeadwatchError(f"Another program is holding {path}. Close that, and try again.")
    if not path.exists():
        return LeadwatchError(f"{path} is no longer there. Put it back, and try again.")
    if name.startswith(("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_READONLY", "SQLITE_CANTOPEN")):
        if not writing:
            return LeadwatchError(f"{path} cannot be read: {error}. Check its permissions.")
        return LeadwatchError(
            f"The change was not saved, and the study is as it was: {error}. Check that the disk "
            f"has room, and that {path.parent} can be written."
        )
    return damaged(path, str(error))


def _checksum(cells: list[str]) -> int:
    return zlib.crc32(ascii(cells).encode())
