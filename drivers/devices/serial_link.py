"""A serial port, through pyserial."""

import errno
import re
import sys
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import serial
from serial.tools.list_ports import comports
from serial.tools.list_ports_common import ListPortInfo

from leadwatch.drivers.devices.feed import Feed
from leadwatch.drivers.devices.packets import LinkError
from leadwatch.drivers.devices.profile import MAX_BAUD, MIN_BAUD, SerialSettings
from leadwatch.dsp.errors import LeadwatchError

if sys.platform == "win32":
    _PORT_ERRORS: tuple[type[Exception], ...] = (OSError, ValueError)
else:
    import termios

    _PORT_ERRORS = (OSError, ValueError, termios.error)

_POLL_S = 0.01  # gathering bytes for this long costs far less than waking for each one
_READ_BYTES = 1 << 16
_BACKLOG_BYTES = 1024
_WRITE_TIMEOUT_S = 1.0


def list_ports() -> list[ListPortInfo]:
    """The ports that may have a device on them. Linux lists built-in ones that lead nowhere."""
    ports = [port for port in comports() if not re.fullmatch(r"/dev/ttyS\d+", port.device)]
    return sorted(ports, key=lambda port: port.device)


def usb_id(port: ListPortInfo) -> str:
    return "" if port.vid is None else f"{port.vid:04x}:{port.pid:04x}"


class SerialLink:
    """`address` is `PORT`, `PORT@BAUD`, or empty for the only likely port."""

    def __init__(self, name: str, settings: SerialSettings, address: str) -> None:
        self._device, stated, baud = address.partition("@")
        if "://" in address or "\0" in address:
            raise LeadwatchError(
                f"{address!r} is not a plain port name. Give one such as /dev/ttyUSB0 or COM3; "
                "`leadwatch devices` lists them."
            )
        if stated and not (re.fullmatch(r"\d{1,8}", baud) and MIN_BAUD <= int(baud) <= MAX_BAUD):
            raise LeadwatchError(f"{baud!r} in {name} is not a baud rate. Write PORT@115200.")
        self._name = name
        self._settings = settings
        self._bauds = deque([int(baud)] if stated else settings.baud)
        self._identity: tuple[str, str] | None = None
        self._port = serial.Serial(timeout=0, write_timeout=_WRITE_TIMEOUT_S, exclusive=True)
        self._behind = False

    @property
    def baud(self) -> int:
        return self._bauds[0]

    def open(self, feed: Feed) -> None:
        self._device = self._find_port()
        path = Path(self._device)
        with suppress(OSError):
            if sys.platform != "win32" and path.exists() and not path.is_char_device():
                raise LeadwatchError(
                    f"{path} is not a serial port. `leadwatch devices` lists the ports; "
                    "to open a file, give its name alone."
                )
        try:
            self._port.port, self._port.baudrate = self._device, self.baud
            self._port.open()
        except _PORT_ERRORS as error:
            raise LinkError(explain_open_error(self._device, error)) from None

    def read(self) -> list[bytes]:
        if not self._behind:
            time.sleep(_POLL_S)
        with self._noticing_unplug():
            data = self._port.read(_READ_BYTES)
        self._behind = len(data) >= _BACKLOG_BYTES
        return [data] if data else []

    def write(self, data: bytes) -> None:
        with self._noticing_unplug():
            self._port.write(data)

    def close(self) -> None:
        with suppress(*_PORT_ERRORS):
            self._port.close()

    def try_another_speed(self) -> bool:
        if len(self._bauds) == 1:
            return False
        self._bauds.rotate(-1)
        with self._noticing_unplug():
            self._port.baudrate = self.baud  # opening it again would restart an Arduino
            self._port.reset_input_buffer()
        return True

    def explain_noise(self) -> str:
        bauds = " or ".join(map(str, sorted(self._bauds)))
        return (
            f"{self._name} sends bytes that make no sense at {bauds} baud. Give the device's baud "
            f"rate after the port, as {self._device}@BAUD, and check that the profile is its own."
        )

    @contextmanager
    def _noticing_unplug(self) -> Iterator[None]:
        try:
            yield
        except _PORT_ERRORS:
            raise LinkError(
                f"{self._device} was unplugged, or another program is reading it. "
                "Plug it in again, or close that program."
            ) from None

    def _find_port(self) -> str:
        """The same USB device as before, since a replugged one may come back under another name."""
        ports = list_ports()
        if self._identity:
            same = [p.device for p in ports if (usb_id(p), p.serial_number) == self._identity]
            if same:
                return self._device if self._device in same else same[0]
            raise LinkError(f"The device that was on {self._device} is gone. Plug it in again.")
        device = self._device or self._only_likely_port(ports)
        for port in ports:
            if port.device == device and port.serial_number:
                self._identity = (usb_id(port), port.serial_number)
        return device

    def _only_likely_port(self, ports: list[ListPortInfo]) -> str:
        known = [port for port in ports if usb_id(port) in self._settings.usb_ids]
        likely = known or [port for port in ports if usb_id(port)]
        if len(likely) == 1:
            return likely[0].device
        if not ports:
            raise LinkError(
                "No serial port was found. Plug the device in, with a cable that carries data."
            )
        profile = self._name.partition("@")[0].removesuffix(":")
        raise LinkError(
            f"Say which port to use: {', '.join(f'{profile}:{p.device}' for p in likely or ports)}."
        )


def explain_open_error(device: str, error: Exception) -> str:
    """What to do about a port that will not open."""
    code, text = getattr(error, "errno", None), str(error)
    # On Windows pyserial gives only the text of the cause, and "denied" means that it is in use.
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return (
            f"{device} is in use. Close the program that has it open, "
            "such as the Arduino serial monitor or another Leadwatch."
        )
    if code in (errno.EACCES, errno.EPERM):
        return (
            f"You have no permission to open {device}. Join the group that owns it, usually with "
            "`sudo usermod -aG dialout $USER`, then log out and in again."
        )
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        return (
            f"There is no port {device}. Plug the device in; `leadwatch devices` lists the ports."
        )
    return (
        f"{device} does not open as a serial port ({text}). "
        "Check its name with `leadwatch devices`, or plug it in again."
    )
