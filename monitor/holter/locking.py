"""One writer at a time in a folder. The system lets go of the lock if its holder dies."""

import errno
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from leadwatch.dsp.errors import LeadwatchError

WAIT_S = 10
_RETRY_S = 0.02


@contextmanager
def locked(folder: Path, keep_waiting: Callable[[], bool] | None = None) -> Iterator[None]:
    """Waits for WAIT_S, or else for as long as `keep_waiting` says."""
    give_up_at = time.monotonic() + WAIT_S
    handle = _open(folder)
    try:
        while not _try_lock(handle):
            if not (keep_waiting() if keep_waiting else time.monotonic() < give_up_at):
                raise LeadwatchError(
                    f"Another Leadwatch is writing to {folder}. Try again when it has finished."
                )
            time.sleep(_RETRY_S)
        yield
    finally:
        os.close(handle)


if sys.platform == "win32":
    import msvcrt

    def _open(folder: Path) -> int:
        return os.open(folder / ".leadwatch-lock", os.O_RDWR | os.O_CREAT)

    def _try_lock(handle: int) -> bool:
        try:
            msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
        except OSError as error:
            return error.errno not in (errno.EACCES, errno.EDEADLOCK)
        return True

else:
    import fcntl

    def _open(folder: Path) -> int:
        return os.open(folder, os.O_RDONLY)

    def _try_lock(handle: int) -> bool:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:  # some network disks have no locks; work goes on without
            return error.errno not in (errno.EAGAIN, errno.EACCES)
        return True
