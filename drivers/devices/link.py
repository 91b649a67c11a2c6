"""What the serial and the BLE transport have in common."""

from typing import Protocol

from leadwatch.drivers.devices.feed import Feed


class Link(Protocol):
    """A way to one device, which can be opened again and again. Failures are LinkErrors."""

    @property
    def baud(self) -> int | None: ...

    def open(self, feed: Feed) -> None:
        """Connect, calling `feed.tick` meanwhile."""

    def read(self) -> list[bytes]:
        """What has arrived, after waiting some milliseconds at most."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None:
        """Safe in any state."""

    def try_another_speed(self) -> bool:
        """Change to the next baud rate, if there is another."""

    def explain_noise(self) -> str:
        """What to do when bytes arrive that the decoder cannot read."""
