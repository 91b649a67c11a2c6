"""A serial device at a Bluetooth address, such as a BITalino or an HC-05: classic RFCOMM."""

import ctypes
import errno
import os
import re
import select
import socket
import struct
import sys
import time

from leadwatch.drivers.devices.feed import Feed
from leadwatch.drivers.devices.packets import LinkError
from leadwatch.dsp.errors import LeadwatchError

_CHANNEL = 1
_LINUX_FAMILY, _RFCOMM = 31, 3  # by number, since many builds of Python lack their names
_CONNECT_S, _WRITE_S, _POLL_S = 20.0, 1.0, 0.01
_READ_BYTES = 1 << 16


def is_bluetooth_address(address: str) -> bool:
    return bool(re.fullmatch(r"[0-9A-Fa-f]{2}([:-][0-9A-Fa-f]{2}){5}", address))


class RfcommLink:
    baud = None

    def __init__(self, name: str, address: str, advice: str) -> None:
        if sys.platform not in ("linux", "win32"):
            raise LeadwatchError(
                f"This system cannot open {address} by its address. Pair the device, and give the "
                "port that `leadwatch devices` then lists, such as /dev/cu.BITalino-12-34."
            )
        self._name = name
        self._address = address.upper().replace("-", ":")
        self._advice = advice
        self._socket: socket.socket | None = None

    def open(self, feed: Feed) -> None:
        until_s = time.monotonic() + _CONNECT_S
        try:
            self._socket = link = _new_socket()
            link.setblocking(False)
            _begin_connecting(link, self._address)
            while not any(select.select([], [link], [link], 5 * _POLL_S)):
                feed.tick()
                if time.monotonic() > until_s:
                    raise TimeoutError(errno.ETIMEDOUT, "it timed out")
            if code := link.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
                raise OSError(code, os.strerror(code))
            link.settimeout(_WRITE_S)
        except OSError as error:
            if error.errno in (errno.EAFNOSUPPORT, errno.EPROTONOSUPPORT, errno.ENODEV):
                raise LinkError("This computer has no Bluetooth. Plug in an adapter.") from None
            raise LinkError(
                f"{self._address} could not be reached ({error.strerror}). {self._advice}"
            ) from None

    def read(self) -> list[bytes]:
        assert self._socket
        time.sleep(_POLL_S)
        try:
            if not select.select([self._socket], [], [], 0)[0]:
                return []
            data = self._socket.recv(_READ_BYTES)
        except OSError:
            data = b""
        if not data:
            raise self._dropped()
        return [data]

    def write(self, data: bytes) -> None:
        assert self._socket
        try:
            self._socket.sendall(data)
        except OSError:
            raise self._dropped() from None

    def close(self) -> None:
        if self._socket:
            self._socket.close()

    def try_another_speed(self) -> bool:
        return False

    def explain_noise(self) -> str:
        return f"{self._name} sends bytes that make no sense. Check that the profile is its own."

    def _dropped(self) -> LinkError:
        return LinkError(f"The link to {self._address} dropped. {self._advice}")


def linux_address(address: str) -> bytes:
    """A `struct sockaddr_rc`, which has the address's last byte first."""
    return struct.pack(
        "=H6sBx", _LINUX_FAMILY, bytes.fromhex(address.replace(":", ""))[::-1], _CHANNEL
    )


def _new_socket() -> socket.socket:
    return socket.socket(
        getattr(socket, "AF_BLUETOOTH", _LINUX_FAMILY), socket.SOCK_STREAM, _RFCOMM
    )


def _begin_connecting(link: socket.socket, address: str) -> None:
    if hasattr(socket, "AF_BLUETOOTH"):
        code = link.connect_ex((address, _CHANNEL))
    else:
        packed = linux_address(address)
        failed = ctypes.CDLL(None, use_errno=True).connect(link.fileno(), packed, len(packed))
        code = ctypes.get_errno() if failed else 0
    if code not in (0, errno.EINPROGRESS, errno.EWOULDBLOCK):
        raise OSError(code, os.strerror(code))
