"""A file that only grows by whole records, each on the disk before the header counts it."""

import errno
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from pathlib import Path

from leadwatch.drivers.recording.header import RECORD_COUNT_AT, record_count
from leadwatch.dsp.errors import LeadwatchError

SUFFIXES = (".edf", ".bdf")
_BATCH_BYTES = 4 * 2**20


class RecordFile:
    """Methods raise OSError, and then leave the file as it was before the call."""

    def __init__(self, path: Path, header: bytes, first_record: bytes) -> None:
        self.path = path
        self._file = path.open("xb", buffering=0)
        try:
            self._write(0, header + first_record)
            self._sync()
        except OSError:
            self._file.close()
            path.unlink(missing_ok=True)
            raise
        _sync_folder(path.parent)
        self._header_bytes, self._record_bytes = len(header), len(first_record)
        self.record_count = 1

    @property
    def size_bytes(self) -> int:
        return self._header_bytes + self.record_count * self._record_bytes

    def append(self, records: list[bytes]) -> None:
        """On a full disk, as many of them as fit."""
        before = self.record_count
        try:
            for record in records:
                self._write(self.size_bytes, record)
                self.record_count += 1
        except OSError:
            with suppress(OSError):
                self._file.truncate(self.size_bytes)
            raise
        finally:
            if self.record_count > before:
                self._sync()
                self.amend(RECORD_COUNT_AT, record_count(self.record_count))

    def amend(self, at: int, field: bytes) -> None:
        """Change a field of the header."""
        self._write(at, field)
        self._sync()

    def rewritten(
        self, path: Path, header: bytes, convert: Callable[[bytes], bytes]
    ) -> "RecordFile":
        """A file at `path` that takes this one's place, once every record is safely in it."""
        beside = path if path != self.path else path.with_name(f"{path.name}.{os.getpid()}.part")
        with self.path.open("rb") as old:
            old.seek(self._header_bytes)
            records = (convert(old.read(self._record_bytes)) for _ in range(self.record_count))
            new = RecordFile(beside, header, next(records))
            try:
                while batch := list(islice(records, _BATCH_BYTES // self._record_bytes + 1)):
                    new.append(batch)
            except OSError:
                new.close()
                beside.unlink()
                raise
        self.close()  # Windows neither renames nor removes an open file
        new.close()
        try:
            self.path.unlink() if beside == path else beside.replace(path)
        except OSError:
            self._reopen(self.path)
            beside.unlink()
            raise
        new._reopen(path)
        _sync_folder(path.parent)
        return new

    def close(self) -> None:
        self._file.close()

    def _reopen(self, path: Path) -> None:
        self.path, self._file = path, path.open("r+b", buffering=0)

    def _sync(self) -> None:
        if sys.platform == "darwin":  # where fsync stops at the drive's cache
            import fcntl

            with suppress(OSError):  # as on a network drive
                fcntl.fcntl(self._file, fcntl.F_FULLFSYNC)
                return
        os.fsync(self._file.fileno())

    def _write(self, at: int, data: bytes) -> None:
        self._file.seek(at)
        while data:
            data = data[self._file.write(data) :]


def check_new(path: Path) -> None:
    """Refuse, before anything is connected, a name under which no recording could be made."""
    if os.path.lexists(path):
        raise LeadwatchError(_exists(path))
    if path.suffix.lower() not in ("", *SUFFIXES):
        raise LeadwatchError(
            f"A recording is an EDF+ or BDF+ file, so {path.name} cannot be its name. "
            f"Call it {path.stem}.edf."
        )
    if not os.path.isdir(path.parent):  # noqa: PTH112 - Path.is_dir raises for a name too long
        raise LeadwatchError(f"There is no folder {path.parent}. Make it, or record to another.")
    if not os.access(path.parent, os.W_OK):
        raise LeadwatchError(f"You may not write to {path.parent}. Record to another folder.")


def explain_failure(path: Path, error: OSError, kept_s: float) -> LeadwatchError:
    if isinstance(error, FileExistsError):
        return LeadwatchError(_exists(path))
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        cause, remedy = "The disk is full", "Free some space, and record to a new file."
    else:
        cause, remedy = error.strerror or str(error), "Record to another file or disk."
    kept = f"holds the first {kept_s:.0f} s, and no more" if kept_s else "could not be made"
    return LeadwatchError(f"{cause}: {path} {kept}. {remedy}")


def _exists(path: Path) -> str:
    return f"{path} exists, and a recording never overwrites a file. Choose another name."


def _sync_folder(folder: Path) -> None:
    """So that the file's name survives a power cut. Windows neither allows nor needs it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
