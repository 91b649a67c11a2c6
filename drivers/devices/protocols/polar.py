"""Polar H10: the Polar Measurement Data service.

A data notification is the type (0 for ECG), the time of its last sample in ns, the frame type
(0 for plain), and samples in µV as 24-bit little-endian numbers.
"""

import numpy as np

from leadwatch.drivers.devices.packets import Packet
from leadwatch.drivers.devices.profile import Profile
from leadwatch.drivers.devices.protocols.base import Decoder, Request, StampClock, describe
from leadwatch.drivers.stream import Overrides

FS_HZ = 130
START = bytes.fromhex("02 00 00 01 82 00 01 01 0E 00")  # ECG at 130 Hz, 14 bits
STOP = bytes.fromhex("03 00")
REPLY = b"\xf0"
_NOT_ECG = (0x01, 0x02, 0x0F, REPLY[0])  # "stopped", the accelerometer, features, a reply
_HEADER_BYTES, _SAMPLE_BYTES = 10, 3
_REPLY_S = 5.0
_SUCCESS, _ALREADY_STARTED = 0, 6
_REFUSALS = {
    3: "This Polar sensor does not offer ECG. Use an H10, with firmware 3 or later.",
    10: "The Bluetooth packets are too small for ECG. Use an adapter of version 4.2 or later.",
    12: "The Polar sensor is busy. Close other apps that use it, and stop any recording on it.",
    13: "The Polar sensor is in its charger. Take it out and put it on.",
}


class PolarDecoder(Decoder):
    def __init__(self, profile: Profile, overrides: Overrides) -> None:
        super().__init__(profile, overrides)
        self._clock = StampClock(1e9 / FS_HZ, 2**64)
        self.signal = describe(profile, ticks_per_sample=1e9 / FS_HZ)

    def restart(self, baud: int | None) -> None:
        """Nothing is held, and the sensor's clock runs on while the link is down."""

    def start_requests(self) -> list[Request]:
        return [Request(STOP, _REPLY_S, REPLY + STOP), Request(START)]

    def stop_requests(self) -> list[Request]:
        return [Request(STOP)]  # else the sensor stays on until its battery is flat

    def refusal(self, reply: bytes) -> str | None:
        if len(reply) < 4 or not reply.startswith(REPLY + START[:2]):
            return None
        if (status := reply[3]) in (_SUCCESS, _ALREADY_STARTED):
            return None
        return _REFUSALS.get(
            status,
            f"The Polar sensor refused to start (status {status}). "
            "Take it off the strap for a minute, and update its firmware if that does not help.",
        )

    def feed(self, data: bytes) -> list[Packet]:
        if not data or data[0] in _NOT_ECG:
            return []
        count, left_over = divmod(len(data) - _HEADER_BYTES, _SAMPLE_BYTES)
        if count < 1 or left_over or data[0] & 0x3F or data[9]:
            self.skipped_bytes += len(data)
            return []
        counts = [
            [int.from_bytes(data[at : at + _SAMPLE_BYTES], "little", signed=True)]
            for at in range(_HEADER_BYTES, len(data), _SAMPLE_BYTES)
        ]
        lost = self._clock.lost(int.from_bytes(data[1:9], "little"), count)
        return [Packet(np.array(counts, dtype=np.float64), lost)]
