"""Opens the ward's SQLite files, and words what goes wrong with them."""

import errno
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from leadwatch.dsp.errors import LeadwatchError

FORMAT_VERSION = 1
_LOCK_WAIT_S = 2.0
_CACHE_KIB = 128  # a ward has a file open for each bed, and each is written only at its end


def open_for_writing(path: Path, schema: str) -> sqlite3.Connection:
    """Makes the file, for its owner's eyes only, if there is none. Use it inside `explaining`."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    if not path.exists():  # to open and close it would drop this process's locks on it
        path.touch(mode=0o600)
    connection = sqlite3.connect(path, timeout=_LOCK_WAIT_S)
    try:
        is_new = not _version(connection, path)
        # With a write-ahead log readers never hold up the writer, and a crash spoils nothing.
        connection.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;"
            f"PRAGMA cache_size = -{_CACHE_KIB};"
        )
        if is_new:
            connection.executescript(
                f"BEGIN IMMEDIATE; {schema}; PRAGMA user_version = {FORMAT_VERSION}; COMMIT;"
            )
    except BaseException:
        connection.close()
        raise
    return connection


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """A connection for a moment. Raises LeadwatchError if the file cannot be read."""
    with explaining(path):
        if not path.exists():
            raise LeadwatchError(f"{path} is no longer there. It has expired, or was deleted.")
        address = f"{path.absolute().as_uri()}?mode=rw"  # so that a crash's log can be applied
        with closing(sqlite3.connect(address, uri=True, timeout=_LOCK_WAIT_S)) as connection:
            _version(connection, path)
            yield connection


@contextmanager
def explaining(path: Path) -> Iterator[None]:
    """Turns a failure of the disk or of SQLite into a LeadwatchError."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise disk_full(path) from error
        raise LeadwatchError(
            f"{path} cannot be used: {error.strerror}. Set history.folder to another folder."
        ) from error
    except sqlite3.Error as error:
        cause = getattr(error, "sqlite_errorname", "")
        if cause == "SQLITE_FULL":
            raise disk_full(path) from error
        if cause.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")):
            raise damaged(path) from error
        raise LeadwatchError(
            f"{path} cannot be used: {error}. Check that its disk has room and may be written to."
        ) from error


def disk_full(path: Path) -> LeadwatchError:
    return LeadwatchError(f"The disk that holds {path.parent} is full. Free some space.")


def damaged(path: Path) -> LeadwatchError:
    return LeadwatchError(f"{path} is damaged, or is not Leadwatch's. Move it out of its folder.")


def _version(connection: sqlite3.Connection, path: Path) -> int:
    version: int = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise LeadwatchError(f"{path} was written by a later release. Upgrade Leadwatch.")
    return version
