"""A serial port made of a pseudo-terminal."""

import os
import random
import select
import termios
import time
import tty
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from leadwatch.dsp.errors import LeadwatchError

_BOOT_S = 0.2  # a host clears its input just after opening the port
_RESTART_S = 1.6  # an UNO's bootloader
_NOISE_BYTES_PER_S = 1000
_OUTPUT_SPEED = 5


class PtyPort:
    """Its name is a link, which outlives an unplugging, and never comes to mean another terminal.

    With a `baud`, a host that is set to another rate gets noise, as it would on a wire. Each
    opening yields `stale()` first, and if it `restarts`, the board is then deaf and silent a while.
    """

    def __init__(
        self, baud: int | None, stale: Callable[[], bytes] = bytes, restarts: bool = False
    ) -> None:
        self._stale = stale
        self._is_stale_due = False
        self._boot_s = _RESTART_S if restarts else _BOOT_S
        self._speed: int | None = getattr(termios, f"B{baud}", None)
        if baud and self._speed is None:
            raise LeadwatchError(f"A pty has no {baud} baud. Give a usual rate, such as 115200.")
        self._folder = TemporaryDirectory(prefix="leadwatch-")
        self._link = Path(self._folder.name) / "port"
        self._master: int | None = None
        self._opened_s: float | None = None
        self._unsent = b""
        self._random = random.Random(0)
        self.address = str(self._link)
        self.set_plugged(True)

    @property
    def ready(self) -> bool:
        booted = self._opened_s is not None and time.monotonic() - self._opened_s > self._boot_s
        return booted and self._understood()

    @property
    def congested(self) -> bool:
        return bool(self._unsent)

    def exchange(self, wait_s: float) -> list[bytes]:
        time.sleep(wait_s)
        if self._master is None:
            return []
        heard = b""
        with suppress(OSError):  # nothing was written, or nobody has the port open
            heard = os.read(self._master, 4096)
        if any(events & select.POLLHUP for _, events in self._poll.poll(0)):
            self._opened_s, self._unsent = None, b""
            return [heard]
        if self._opened_s is None:
            self._opened_s, self._is_stale_due = time.monotonic(), True
        open_s = time.monotonic() - self._opened_s
        if self._is_stale_due and open_s > _BOOT_S / 2:
            self._unsent, self._is_stale_due = self._stale(), False
        if self._boot_s > _BOOT_S and open_s < self._boot_s:
            heard = b""
        elif not self._understood():
            self._unsent, heard = self._random.randbytes(round(_NOISE_BYTES_PER_S * wait_s)), b""
        self._flush()
        return [heard]

    def reply(self, data: bytes) -> None:
        self.send([data])

    def send(self, packets: list[bytes]) -> None:
        self._unsent += b"".join(packets)
        self._flush()

    def set_plugged(self, plugged: bool) -> None:
        if plugged and self._master is None:
            self._master, slave = os.openpty()
            tty.setraw(slave)  # or it echoes and rewrites bytes until a host sets it up
            self._link.symlink_to(os.ttyname(slave))
            os.close(slave)  # the master now sees a hang-up whenever no host has it open
            os.set_blocking(self._master, False)
            self._poll = select.poll()
            self._poll.register(self._master)
        elif not plugged and self._master is not None:
            self._link.unlink()
            os.close(self._master)
            self._master, self._opened_s, self._unsent = None, None, b""

    def set_contact(self, touching: bool) -> None:
        """A serial device can say so only in its frames."""

    def close(self) -> None:
        self.set_plugged(False)
        self._folder.cleanup()

    def _understood(self) -> bool:
        if self._speed is None or self._master is None:
            return True
        return bool(termios.tcgetattr(self._master)[_OUTPUT_SPEED] == self._speed)

    def _flush(self) -> None:
        if self._master is not None and self._unsent:
            with suppress(OSError):  # the buffer is full
                self._unsent = self._unsent[os.write(self._master, self._unsent) :]
