"""Keeps the computer from going to sleep by itself while a device is being monitored."""

import shutil
import subprocess
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

_SYSTEMD_RUNS = Path("/run/systemd/system")
_INHIBIT = ("--what=idle:sleep", "--who=Leadwatch", "--why=An ECG is being monitored")


@contextmanager
def keeping_awake() -> Iterator[None]:
    """Where the system offers no way to, monitoring goes on without. The screen may still lock."""
    from wakepy import keep

    with ExitStack() as held:
        mode = keep.running(on_fail="pass")
        with suppress(Exception):  # it reaches into the desktop, whose failures are of any type
            mode.__enter__()
            held.callback(_release, mode)
        # wakepy knows GNOME and KDE, but not Xfce or a bare console.
        if not mode.active and _SYSTEMD_RUNS.is_dir() and (tool := shutil.which("systemd-inhibit")):
            with suppress(OSError):
                # `cat` ends when its pipe closes, so the lock also goes if this process is killed.
                quiet = subprocess.DEVNULL
                call = [tool, *_INHIBIT, "cat"]
                held.enter_context(
                    subprocess.Popen(call, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet)
                )
        yield


def _release(mode: AbstractContextManager[object]) -> None:
    with suppress(Exception):  # the desktop may have gone first
        mode.__exit__(None, None, None)
