"""Movesense: the GATT SensorData Protocol.

A data notification is 02, our reference, the time of its first sample in ms, and samples as 32-bit
little-endian numbers.
"""

import numpy as np

from leadwatch.drivers.devices.packets import Packet
from leadwatch.drivers.devices.profile import Profile
from leadwatch.drivers.devices.protocols.base import Decoder, Request, StampClock, describe
from leadwatch.drivers.stream import Overrides

RATES_HZ = (125, 128, 200, 250, 256, 500, 512)
_REFERENCE = b"\x63"  # any byte but zero; the sensor repeats it
_SUBSCRIBE = _RESULT = b"\x01" + _REFERENCE
_UNSUBSCRIBE = _DATA = b"\x02" + _REFERENCE
_TABLE_FULL = b"\x01\xfb"  # status 507, in the byte order of the old sample firmware
_HEADER_BYTES, _SAMPLE_BYTES = 6, 4


class MovesenseDecoder(Decoder):
    def __init__(self, profile: Profile, overrides: Overrides) -> None:
        super().__init__(profile, overrides)
        self._fs_hz = self._chosen_rate(RATES_HZ)
        self._clock = StampClock(1000 / self._fs_hz, 2**32)
        self._last_count = 0
        self.signal = describe(profile, fs_hz=self._fs_hz, ticks_per_sample=1000 / self._fs_hz)

    def restart(self, baud: int | None) -> None:
        """Nothing is held, and the sensor's clock runs on while the link is down."""

    def start_requests(self) -> list[Request]:
        # Old firmware does not reply, so it is data that shows success.
        return [Request(_SUBSCRIBE + b"/Meas/ECG/%d" % self._fs_hz)]

    def stop_requests(self) -> list[Request]:
        return [Request(_UNSUBSCRIBE)]

    def refusal(self, reply: bytes) -> str | None:
        if reply in (_TABLE_FULL, _RESULT + _TABLE_FULL):
            return "The Movesense has too many subscriptions. Take its battery out for a moment."
        if len(reply) != 4 or not reply.startswith(_RESULT):
            return None
        if (status := int.from_bytes(reply[2:], "little")) < 300:
            return None
        return (
            f"The Movesense refused ECG at {self._fs_hz} Hz (status {status}). "
            "Close other apps that use it, or try --fs 128, 256 or 512."
        )

    def feed(self, data: bytes) -> list[Packet]:
        if data.startswith(_RESULT):
            return []
        count, left_over = divmod(len(data) - _HEADER_BYTES, _SAMPLE_BYTES)
        if count < 1 or left_over or not data.startswith(_DATA):
            self.skipped_bytes += len(data)
            return []
        lost = self._clock.lost(int.from_bytes(data[2:6], "little"), self._last_count)
        self._last_count = count
        counts = np.frombuffer(data, "<i4", offset=_HEADER_BYTES).astype(np.float64)
        return [Packet(counts.reshape(-1, 1), lost)]
