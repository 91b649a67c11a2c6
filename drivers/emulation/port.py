"""The emulated device's end of a link."""

from typing import Protocol


class Port(Protocol):
    address: str  # what to tell the user: the serial port, or the setting that names the bus

    @property
    def ready(self) -> bool:
        """Whether a host is listening, and can understand."""

    @property
    def congested(self) -> bool:
        """Whether the host has yet to take what was sent."""

    def exchange(self, wait_s: float) -> list[bytes]:
        """Let time pass, and give the commands that the host has written."""

    def reply(self, data: bytes) -> None: ...

    def send(self, packets: list[bytes]) -> None: ...

    def set_plugged(self, plugged: bool) -> None: ...

    def set_contact(self, touching: bool) -> None:
        """Report skin contact, where the link has a way to."""

    def close(self) -> None: ...
