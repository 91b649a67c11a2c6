"""The device's side of each protocol: it answers commands, and packs samples for the wire."""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from leadwatch.drivers.devices.profile import Channels, Frame, Integer, Profile, ProtocolName
from leadwatch.drivers.devices.protocols import bitalino, movesense, polar
from leadwatch.drivers.devices.protocols.text_table import is_time_name
from leadwatch.drivers.stream import StreamInfo
from leadwatch.dsp.arrays import FloatArray

_UNCALIBRATED_RANGE_UV = 10_000
_UNUSED_BYTE = 0x10  # not zero, which would say lead-off on some boards
_STEADY_VALUE = 72


@dataclass(frozen=True)
class Setup:
    """What the emulated device is to be."""

    profile: Profile
    recording: StreamInfo
    baud: int | None = None
    fs_hz: float | None = None  # its true rate, where the host does not choose one


class Firmware(ABC):
    """A device that streams unasked, unless its profile has start commands."""

    samples_per_packet = 1
    marks_lead_off = False

    def __init__(self, setup: Setup, table: Channels | None = None) -> None:
        self.profile = setup.profile
        self.table = table or setup.profile
        self.fs_hz = setup.fs_hz or self.table.fs_hz or setup.recording.fs_hz
        self.bits, self.signed = self.table.bits or 24, True
        self.power_on()

    def power_on(self) -> None:
        self.streaming = not self.profile.start_commands
        self._heard = b""

    def greeting(self) -> bytes:
        """What it sends before its first sample."""
        return b""

    def hear(self, data: bytes) -> list[bytes]:
        """Obey the host's bytes, and give the replies."""
        orders = {True: self.profile.start_commands, False: self.profile.stop_commands}
        for byte in data:
            self._heard = self._heard[-2048:] + bytes([byte])
            for streaming, commands in orders.items():
                if commands and self._heard.endswith(commands[-1].hex + commands[-1].text.encode()):
                    self.streaming = streaming
        return []

    def digitise(self, mv: FloatArray) -> list[list[int]]:
        """The recording's leads on the channels that are shown by default, then on the others."""
        names = self.table.channels
        order = [*self.table.leads, *(name for name in names if name not in self.table.leads)]
        columns = [names.index(name) for name in order[: mv.shape[1]]]
        placed = np.zeros((len(mv), len(names)))
        placed[:, columns] = np.nan_to_num(mv[:, : len(columns)])
        step_uv = 1000 * (self.table.mv_per_count or 0) or max(
            1.0, _UNCALIBRATED_RANGE_UV / 2**self.bits
        )
        half = 2 ** (self.bits - 1)
        lowest, zero = (-half, 0) if self.signed else (0, half)
        counts = np.rint(placed * 1000 / step_uv + (self.table.zero_count or zero))
        rows: list[list[int]] = counts.clip(lowest, lowest + 2 * half - 1).astype(int).tolist()
        return rows

    @abstractmethod
    def encode(self, first_sample: int, rows: list[list[int]], lead_off: bool) -> bytes:
        """One packet."""


class FrameFirmware(Firmware):
    def __init__(self, setup: Setup) -> None:
        boards = [frame for frame in setup.profile.frame if frame.samples]
        self._frame: Frame = next((one for one in boards if one.baud == setup.baud), boards[0])
        super().__init__(setup, self._frame)
        assert self._frame.samples
        self._samples = self._frame.samples
        self.samples_per_packet, self.signed = self._samples.repeat, self._samples.signed
        room = 8 * self._samples.size - self._samples.shift
        self.bits = min(self._frame.bits or room, room)
        self.marks_lead_off = bool(self._frame.lead_off or self._frame.zeros_are_lead_off)

    def encode(self, first_sample: int, rows: list[list[int]], lead_off: bool) -> bytes:
        frame, samples = self._frame, self._samples
        zeroed = lead_off and frame.zeros_are_lead_off
        filler = bytes([0 if zeroed else _UNUSED_BYTE])
        body = bytearray(frame.start.ljust(frame.body_length, filler))
        if not zeroed:
            _put(body, samples, [value << samples.shift for row in rows for value in row])
        for field in frame.steady:
            _put(body, field, [min(_STEADY_VALUE, field.most)])
        if frame.counter:
            _put(body, frame.counter, [first_sample // samples.repeat])
        if status := frame.lead_off:
            bits = [1 << bit for bit in status.electrodes.values()] or [status.mask]
            _put(body, status, [bits[0] * lead_off])
        if frame.checksum:
            body[frame.checksum.offset] = frame.checksum.of(bytes(body))
        return bytes(body) + frame.end[0]


def _put(body: bytearray, field: Integer, values: list[int]) -> None:
    size, order = field.size, field.order
    data = b"".join((value % 256**size).to_bytes(size, order) for value in values)
    body[field.offset : field.offset + len(data)] = data


class CytonFirmware(FrameFirmware):
    _BANNER = (
        b"OpenBCI V3 8-16 channel\r\nOn Board ADS1299 Device ID: 0x3E\r\n"
        b"LIS3DH Device ID: 0x33\r\nFirmware: v3.1.1\r\n$$$"
    )

    def power_on(self) -> None:
        self.streaming, self._setting = False, b""
        self.channels_off: set[int] = set()

    def hear(self, data: bytes) -> list[bytes]:
        replies = [self._obey(bytes([byte])) for byte in data]
        return [reply for reply in replies if reply]

    def _obey(self, command: bytes) -> bytes:
        if self._setting or command == b"x":
            self._setting += command
            if command != b"X" and len(self._setting) < 9:
                return b""
            setting, self._setting = self._setting, b""
            if re.fullmatch(rb"x[1-8][01][0-6][0-7][01]{3}X", setting):
                return b"Success: Channel set for %c$$$" % setting[1]
            return b"Failure: too few chars$$$"
        if command == b"v":
            self.power_on()
            return self._BANNER
        if command in b"bs":
            self.streaming = command == b"b"
        elif command in b"12345678":
            self.channels_off.add(int(command) - 1)
        return b""

    def encode(self, first_sample: int, rows: list[list[int]], lead_off: bool) -> bytes:
        row = [0 if at in self.channels_off else value for at, value in enumerate(rows[0])]
        return super().encode(first_sample, [row], lead_off)


class BitalinoFirmware(Firmware):
    def power_on(self) -> None:
        self.streaming, self.signed = False, False
        self._columns: list[int] = []
        self._first_sample: int | None = None

    def hear(self, data: bytes) -> list[bytes]:
        rates, replies = {byte: rate for rate, byte in bitalino.RATE_COMMANDS.items()}, []
        for byte in data:
            if self.streaming or byte == 0xFF:
                self.streaming = self.streaming and byte not in (0x00, 0xFF)
            elif byte == 0x07:
                replies.append(b"BITalino_v5.1\n")
            elif byte in rates:
                self.fs_hz = rates[byte]
            elif byte & 0b11 == 1 and byte >> 2:
                self._columns = [column for column in range(6) if byte >> 2 + column & 1]
                self._length, self._places = bitalino.frame_layout(len(self._columns))
                self.streaming, self._first_sample = True, None
        return replies

    def encode(self, first_sample: int, rows: list[list[int]], lead_off: bool) -> bytes:
        if self._first_sample is None:
            self._first_sample = first_sample
        bits = (first_sample - self._first_sample) % bitalino.COUNTER_PERIOD << 8 * self._length - 4
        for column, (lowest, width) in zip(self._columns, self._places, strict=True):
            bits |= rows[0][column] >> bitalino.FULL_BITS - width << lowest
        frame = bits.to_bytes(self._length, "little")
        return frame[:-1] + bytes([frame[-1] | bitalino.crc(frame)])


class TextFirmware(Firmware):
    """Prints whole µV, under a header of lead names, unless the profile names its own columns."""

    marks_lead_off = True

    def __init__(self, setup: Setup) -> None:
        profile = setup.profile
        names = profile.channels or setup.recording.leads
        self._timed = len(names) > 1 and is_time_name(names[0])
        names = names[self._timed :]
        super().__init__(setup, profile.model_copy(update={"channels": names}))
        self.signed = not profile.zero_count

    def greeting(self) -> bytes:
        names = ",".join(self.table.channels)
        return b"\r\n" if self.profile.channels else f"\r\n{names}\r\n".encode()

    def encode(self, first_sample: int, rows: list[list[int]], lead_off: bool) -> bytes:
        time_ms = [round(first_sample * 1000 / self.fs_hz) % 2**32] if self._timed else []
        line = self.profile.lead_off_line if lead_off else ",".join(map(str, time_ms + rows[0]))
        return line.encode() + b"\r\n"


class PolarFirmware(Firmware):
    samples_per_packet = 73
    _FIRST_NS = 599_616_000_000_000_000  # its clock starts at 2019

    def power_on(self) -> None:
        self.streaming = False

    def hear(self, data: bytes) -> list[bytes]:
        if data not in (polar.START, polar.STOP):
            return [polar.REPLY + data[:2].ljust(2, b"\0") + b"\x05\x00"]
        was_streaming, self.streaming = self.streaming, data == polar.START
        status = 6 if was_streaming == self.streaming else 0
        return [polar.REPLY + data[:2] + bytes([status, 0])]

    def encode(self, first_sample: int, rows: list[list[int]], lead_off: bool) -> bytes:
        last_ns = self._FIRST_NS + round((first_sample + len(rows) - 1) * 1e9 / self.fs_hz)
        samples = b"".join(row[0].to_bytes(3, "little", signed=True) for row in rows)
        return b"\0" + last_ns.to_bytes(8, "little") + b"\0" + samples


class MovesenseFirmware(Firmware):
    samples_per_packet = 16
    _FIRST_MS = 2**32 - 2000  # so that every run sees the clock wrap

    def power_on(self) -> None:
        self.streaming, self._reference = False, b"\0"

    def hear(self, data: bytes) -> list[bytes]:
        status, path = 200, re.fullmatch(rb"\x01(.)/Meas/ECG/(\d{3})", data, re.DOTALL)
        if data.startswith(b"\x02"):
            self.streaming = False
        elif path and int(path[2]) in movesense.RATES_HZ:
            self.streaming, self._reference, self.fs_hz = True, path[1], int(path[2])
        else:
            status = 501
        return [b"\x01" + data[1:2] + status.to_bytes(2, "little")]

    def encode(self, first_sample: int, rows: list[list[int]], lead_off: bool) -> bytes:
        first_ms = (self._FIRST_MS + int(first_sample * 1000 / self.fs_hz)) % 2**32
        samples = np.array(rows, dtype="<i4").tobytes()
        return b"\x02" + self._reference + first_ms.to_bytes(4, "little") + samples


FIRMWARE: dict[ProtocolName, type[Firmware]] = {
    "bitalino": BitalinoFirmware,
    "cyton": CytonFirmware,
    "frames": FrameFirmware,
    "movesense": MovesenseFirmware,
    "polar": PolarFirmware,
    "text": TextFirmware,
}
