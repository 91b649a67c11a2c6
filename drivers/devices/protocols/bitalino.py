"""BITalino (r)evolution: bit-packed frames with a 4-bit counter and CRC, and no start mark.

Read as one little-endian number, a frame holds from the top: the counter, the CRC, four digital
bits, and the chosen channels, of 10 bits each, or 6 for the fifth and sixth.
"""

from leadwatch.drivers.devices.profile import Profile
from leadwatch.drivers.devices.protocols.base import Request, describe
from leadwatch.drivers.devices.protocols.framing import FramedDecoder, NeedMoreBytesError
from leadwatch.drivers.stream import Overrides

RATE_COMMANDS = {100: 0x83, 1000: 0xC3}
COUNTER_PERIOD = 16
FULL_BITS = 10
_HEADER_BITS = 12
_RUN_LENGTH = 4  # a chance window passes the CRC and the counter once in 256
_PAUSE_S = 0.1  # the vendor's own pause between commands
_VERSION_S = 2.0


def _remainder(value: int) -> int:
    for bit in range(11, 3, -1):
        if value >> bit & 1:
            value ^= 0b10011 << (bit - 4)
    return value


_REMAINDERS = [_remainder(value) for value in range(1 << 12)]


def crc(frame: bytes) -> int:
    """The remainder after dividing by x⁴ + x + 1, with the CRC's own bits taken as zero."""
    remainder = 0
    for byte in frame[:-1]:
        remainder = _REMAINDERS[remainder << 8 | byte]
    return _REMAINDERS[remainder << 8 | frame[-1] & 0xF0]


def frame_layout(channel_count: int) -> tuple[int, list[tuple[int, int]]]:
    """A frame's length in bytes, and each channel's lowest bit and width."""
    widths = [FULL_BITS, FULL_BITS, FULL_BITS, FULL_BITS, 6, 6][:channel_count]
    length = -(-(_HEADER_BITS + sum(widths)) // 8)
    top = 8 * length - _HEADER_BITS
    return length, [(top - sum(widths[: index + 1]), width) for index, width in enumerate(widths)]


class BitalinoDecoder(FramedDecoder[None]):
    def __init__(self, profile: Profile, overrides: Overrides) -> None:
        super().__init__(profile, overrides)
        self._fs_hz = self._chosen_rate(list(RATE_COMMANDS))
        self._columns = self._chosen_columns()
        self._length, places = frame_layout(len(self._columns))
        self._fields = list(zip(self._columns, places, strict=True))
        self.signal = describe(profile, fs_hz=self._fs_hz, counter_period=COUNTER_PERIOD)

    def start_requests(self) -> list[Request]:
        mask = sum(1 << column for column in self._columns)
        return [
            Request(b"\xff", _PAUSE_S),  # stops a board left streaming, and is harmless if idle
            Request(b"\x07", _VERSION_S, b"BITalino", required=True),
            Request(b"", _PAUSE_S),  # the rest of the version line
            Request(bytes([RATE_COMMANDS[self._fs_hz]]), _PAUSE_S),
            Request(bytes([mask << 2 | 1])),
        ]

    def stop_requests(self) -> list[Request]:
        return [Request(b"\xff")]  # not 00, which sets the battery threshold of an idle board

    def _frame_at(self, stream: bytes, at: int) -> tuple[None, int, int] | None:
        end = at + self._length
        if len(stream) < end:
            raise NeedMoreBytesError
        counter, check = divmod(stream[end - 1], 16)
        return (None, end, counter) if crc(stream[at:end]) == check else None

    def _run_length(self, layout: None) -> int:
        return _RUN_LENGTH

    def _modulus(self, layout: None) -> int:
        return COUNTER_PERIOD

    def _accept(self, layout: None, frame: bytes, lost_frames: int | None) -> bool:
        bits, row = int.from_bytes(frame, "little"), [0] * 6
        for column, (lowest, width) in self._fields:
            row[column] = (bits >> lowest & (1 << width) - 1) << FULL_BITS - width
        self._batch.add(row, lost_frames)
        return True
