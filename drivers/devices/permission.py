"""macOS aborts a process that uses Bluetooth without permission, so a child tries first."""

import asyncio
import subprocess
import sys

IS_NEEDED = sys.platform == "darwin"
PROBE = "import asyncio, bleak; asyncio.run(bleak.BleakScanner.discover(0.1))"
_POLL_S = 0.05
_was_aborted: bool | None = None  # leave is given to an app as it starts, so the answer stands


async def check_permission() -> None:
    """Raises PermissionError if a scan would end this process."""
    global _was_aborted
    if IS_NEEDED and _was_aborted is None:
        quiet = subprocess.DEVNULL
        call = [sys.executable, "-P", "-c", PROBE]
        with subprocess.Popen(call, stdin=quiet, stdout=quiet, stderr=quiet) as child:
            try:
                while child.poll() is None:
                    await asyncio.sleep(_POLL_S)
                _was_aborted = child.returncode < 0
            finally:
                child.kill()
    if _was_aborted:
        raise PermissionError
