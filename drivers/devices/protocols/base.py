"""What every protocol offers: the commands to send, and samples from the bytes received."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from leadwatch.drivers.devices.packets import Packet, Signal, choose_leads
from leadwatch.drivers.devices.profile import Channels, Command, Profile
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.errors import LeadwatchError

_LEARNING_SAMPLES = 2000  # over these, a timestamp's rounding is small beside a crystal's error


@dataclass(frozen=True)
class Request:
    """Bytes to send, and how long to wait for `reply`, or simply to wait, before going on."""

    data: bytes
    wait_s: float = 0.0
    reply: bytes | None = None
    required: bool = False  # without the reply, the device counts as absent


class Decoder(ABC):
    """Turns bytes into packets. No input makes it raise, and it holds a bounded number of bytes."""

    def __init__(self, profile: Profile, overrides: Overrides) -> None:
        self.profile = profile
        self.overrides = overrides
        self.signal: Signal | None = None  # known by the time that there is a packet
        self.skipped_bytes = 0
        self.notice = ""  # why good bytes give no samples yet

    @abstractmethod
    def feed(self, data: bytes) -> list[Packet]:
        """Decode the next bytes of a serial stream, or one BLE notification."""

    @abstractmethod
    def restart(self, baud: int | None) -> None:
        """The next bytes do not follow the last: the link is new, or runs at another `baud`."""

    def identify(
        self, pace_hz: float | None, packets: Sequence[Packet]
    ) -> tuple[Signal, Sequence[Packet]]:
        """The signal for good, and the latest packets as it reads them, now that the pace is known.

        Raises LeadwatchError if the user has to say which board it is.
        """
        assert self.signal
        return self.signal, packets

    def start_requests(self) -> list[Request]:
        return _requests(self.profile.start_commands)

    def stop_requests(self) -> list[Request]:
        return _requests(self.profile.stop_commands)

    def refusal(self, reply: bytes) -> str | None:
        """What to tell the user, if `reply` says that the device will not start."""
        return None

    def _chosen_columns(self) -> list[int]:
        """The channels to switch on, for a device that can be told."""
        channels, name = self.profile.channels, self.profile.description
        leads = choose_leads(name, channels, self.profile.leads or channels, self.overrides)
        return sorted(leads.values())

    def _chosen_rate(self, offered_hz: Sequence[int]) -> int:
        """The rate to ask for, from a device that can be told."""
        fs_hz = self.overrides.fs_hz or self.profile.fs_hz or 0
        if fs_hz not in offered_hz:
            raise LeadwatchError(
                f"{self.profile.description} cannot sample at {fs_hz:g} Hz. "
                f"Give --fs one of {', '.join(map(str, offered_hz))}."
            )
        return int(fs_hz)


def describe(table: Channels, **learnt: Any) -> Signal:
    """The signal that a profile or a frame describes, with what the decoder knows besides."""
    signal = Signal(
        description=table.description or "Custom device",
        channels=table.channels,
        leads=table.leads or table.channels,
        fs_hz=table.fs_hz,
        is_rate_usual=table.measure_fs,
        mv_per_count=table.mv_per_count,
        invert=table.invert,
        zero_count=table.zero_count,
        bits=table.bits,
        band_hz=table.band_hz,
    )
    return replace(signal, **learnt)


def _requests(commands: Iterable[Command]) -> list[Request]:
    return [Request(command.hex + command.text.encode(), command.wait_s) for command in commands]


class Batch:
    """Gathers single samples into as few packets as can describe them."""

    def __init__(self) -> None:
        self._runs: list[tuple[list[Sequence[float]], int | None, tuple[str, ...] | None]] = []

    def add(
        self, row: Sequence[float], lost: int | None = 0, off: tuple[str, ...] | None = None
    ) -> None:
        """`off` is None with every electrode on, and empty if the device does not say which."""
        if lost == 0 and self._runs and self._runs[-1][2] == off:
            self._runs[-1][0].append(row)
        else:
            self._runs.append(([row], lost, off))

    def take(self, unclocked_off: bool = False) -> list[Packet]:
        runs, self._runs = self._runs, []
        packets = []
        for rows, lost, off in runs:
            counts, is_off = np.array(rows, dtype=np.float64), off is not None
            packets.append(Packet(counts, lost, is_off, off or (), is_off and unclocked_off))
        return packets


class StampClock:
    """Counts the samples lost between the timestamps of whole packets."""

    def __init__(self, ticks_per_sample: float, modulus: int) -> None:
        self._ticks_per_sample = ticks_per_sample
        self._modulus = modulus
        self._stamp: int | None = None
        self._unbroken_ticks = self._unbroken_samples = 0

    def lost(self, stamp: int, expected: int) -> int | None:
        """`expected` samples should lie between the last stamp and this one."""
        last, self._stamp = self._stamp, stamp
        if last is None:
            return None
        ticks = (stamp - last) % self._modulus
        if ticks > self._modulus // 2:  # the clock went back: the sensor has restarted
            return None
        lost = round(ticks / self._ticks_per_sample) - expected
        # Only whole packets get lost. Anything less is rounding, or a crystal that is a little off.
        if lost > expected / 2:
            return lost
        if lost > -expected / 2:  # so that a long loss is counted at the sensor's true rate
            self._unbroken_ticks += ticks
            self._unbroken_samples += expected
            if self._unbroken_samples > _LEARNING_SAMPLES:
                self._ticks_per_sample = self._unbroken_ticks / self._unbroken_samples
        return 0
