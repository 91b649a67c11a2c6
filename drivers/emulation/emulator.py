"""Joins a recording, a firmware and a port, keeps time, and injects faults."""

import random
import sys
import time
from collections.abc import Callable, Sequence
from threading import Event

import numpy as np

from leadwatch.drivers.devices.profile import Profile
from leadwatch.drivers.emulation.faults import HABITS, Fault
from leadwatch.drivers.emulation.firmware import FIRMWARE, Setup
from leadwatch.drivers.emulation.playback import Playback
from leadwatch.drivers.emulation.port import Port
from leadwatch.drivers.stream import Reader
from leadwatch.dsp.errors import LeadwatchError

_TICK_S = 0.01
_MOST_PER_TICK_S = 4.0
_CHATTER = b"rst:0x1 (POWERON_RESET),boot:0x13\r\nSetup done\r\n"
_CORRUPT_SHARE = 0.1
_STALE_BYTES, _STALE_REPEATS, _STALE_MV = 128, 50, 0.9


class Emulator:
    """The recording starts when a host first listens, and then runs on as a patient would."""

    def __init__(
        self,
        profile: Profile,
        reader: Reader,
        *,
        faults: Sequence[Fault] = (),
        speed: float = 1.0,
        loop: bool = False,
        baud: int | None = None,
        fs_hz: float | None = None,
    ) -> None:
        self.firmware = FIRMWARE[profile.protocol](Setup(profile, reader.info, baud, fs_hz))
        self._playback = Playback(reader, loop)
        self._faults = faults
        self._speed = speed
        self._random = random.Random(0)
        self._began_s: float | None = None
        self._fs_hz = 0.0
        self._sample = 0
        self._active: set[str] = set()
        self._withheld: list[bytes] = []
        self._greeted = False
        self.ended = False
        self._follow_rate()
        habits = {fault.kind for fault in faults if fault.kind in HABITS}
        self.port = _open_port(profile, baud, habits, self._stale_bytes)

    def run(self, stop: Event, linger_s: float = 1.0) -> None:
        """Play until `stop`, or until `linger_s` after the end, so that the host gets all of it."""
        last_sent_s = time.monotonic()
        try:
            while not stop.is_set() and time.monotonic() - last_sent_s <= linger_s:
                self._obey(self.port.exchange(_TICK_S))
                self._play()
                if not self.ended or self.port.congested:
                    last_sent_s = time.monotonic()
            self._obey(self.port.exchange(_TICK_S))
        finally:
            self.port.close()

    def _stale_bytes(self) -> bytes:
        """As real ports have given: the last bytes of an earlier run, several times over."""
        size = self.firmware.samples_per_packet
        rows = self.firmware.digitise(np.full((size, 1), _STALE_MV))
        packets = (
            self.firmware.encode(size * (200 + at), rows, False) for at in range(_STALE_BYTES)
        )
        return b"".join(packets)[3:][:_STALE_BYTES] * _STALE_REPEATS

    def _obey(self, commands: list[bytes]) -> None:
        for command in commands:
            if command and "silence" not in self._active:
                for reply in self.firmware.hear(command):
                    self.port.reply(reply)

    def _follow_rate(self) -> None:
        if self.firmware.fs_hz != self._fs_hz:
            time_s = self._sample and self._sample / self._fs_hz
            self._fs_hz = self.firmware.fs_hz
            self._sample = round(time_s * self._fs_hz)
            self._playback.set_rate(self._fs_hz, time_s)

    def _play(self) -> None:
        listening = self.port.ready and self.firmware.streaming
        self._follow_rate()
        if self._began_s is None and listening:
            self._began_s = time.monotonic()
        if self._began_s is None or self.ended or self.port.congested:
            return
        packets = [self.firmware.greeting()] if listening and not self._greeted else []
        self._greeted = listening
        due = (time.monotonic() - self._began_s) * self._speed * self._fs_hz - self._sample
        size = self.firmware.samples_per_packet
        wanted = int(min(due, max(size, _MOST_PER_TICK_S * self._fs_hz))) // size * size
        mv = self._playback.read(max(0, wanted))
        self.ended = len(mv) < wanted
        rows, missing = self.firmware.digitise(mv), np.asarray(np.isnan(mv).all(axis=1)).tolist()
        for at in range(0, len(rows) - size + 1, size):
            began = self._follow_faults()
            if listening and self.firmware.streaming:
                packet = self._encode(rows[at : at + size], any(missing[at : at + size]))
                packets += self._through_faults(packet, began)
            self._sample += size
        if self.port.ready:
            self.port.send([packet for packet in packets if packet])

    def _follow_faults(self) -> set[str]:
        """Bring the link into the state that the faults ask for; give those that begin now."""
        time_s = self._sample / self._fs_hz
        before, self._active = self._active, {f.kind for f in self._faults if f.covers(time_s)}
        if before != self._active:
            self.port.set_contact("lead-off" not in self._active)
            self.port.set_plugged("unplug" not in self._active)
            if "unplug" in self._active:
                self.firmware.power_on()
        return self._active - before

    def _encode(self, rows: list[list[int]], missing: bool) -> bytes:
        if missing and not self.firmware.marks_lead_off:
            return b""
        if "lead-off" in self._active:
            rows = self.firmware.digitise(np.zeros((len(rows), 1)))
        return self.firmware.encode(self._sample, rows, missing or "lead-off" in self._active)

    def _through_faults(self, packet: bytes, began: set[str]) -> list[bytes]:
        if not packet or self._active & {"loss", "silence", "unplug"}:
            return []
        if "corrupt" in began or (
            "corrupt" in self._active and self._random.random() < _CORRUPT_SHARE
        ):
            at = self._random.randrange(len(packet))
            packet = packet[:at] + bytes([packet[at] ^ 0xFF]) + packet[at + 1 :]
        sent = [_CHATTER, packet[len(packet) // 2 :], packet] if "chatter" in began else [packet]
        sent, self._withheld = self._withheld + sent, []
        if "stall" in self._active:
            self._withheld, sent = sent, []
        elif "split" in self._active and self.firmware.profile.is_byte_stream:
            at = self._random.randrange(len(packet))
            sent[-1], self._withheld = packet[:at], [packet[at:]]
        return sent


def _open_port(
    profile: Profile, baud: int | None, habits: set[str], stale: Callable[[], bytes]
) -> Port:
    if sys.platform != "linux":
        raise LeadwatchError("The emulators need Linux's pseudo-terminals and D-Bus. Try `demo`.")
    if profile.serial:
        from leadwatch.drivers.emulation.pty_port import PtyPort

        return PtyPort(baud, stale if "stale" in habits else bytes, restarts="restart" in habits)
    from leadwatch.drivers.emulation.ble_port import BlePort

    return BlePort(profile, habits)
