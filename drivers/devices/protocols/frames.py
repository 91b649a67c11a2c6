"""Frames of fixed length, laid out as a profile says."""

import struct
from collections import deque
from collections.abc import Sequence

from leadwatch.drivers.devices.packets import Packet, Signal
from leadwatch.drivers.devices.profile import Frame, Profile
from leadwatch.drivers.devices.protocols.base import describe
from leadwatch.drivers.devices.protocols.framing import FramedDecoder, NeedMoreBytesError
from leadwatch.drivers.devices.protocols.siblings import are_siblings, choose_board
from leadwatch.drivers.stream import Overrides

_CONVINCING_BYTES = 4  # this many fixed bytes are not met by chance
_MOST_UNIDENTIFIED = 20_000  # frames; more than come while the pace is measured
_STRUCT_CODES = {1: "B", 2: "H", 4: "I"}  # by size, unsigned


class _Layout:
    """A frame's description, with what each frame would otherwise have to work out again."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self.body_length = frame.body_length
        # With no mark or sum to close it, only the next start shows that no byte was dropped.
        self.closers = frame.end if any(frame.end) or frame.checksum else (frame.start,)
        self.closed_by_next = self.closers is not frame.end
        self.modulus = 256**frame.counter.size if frame.counter else 1
        fixed = len(frame.start) + len(frame.end[0]) + bool(frame.checksum)
        self.run_length = 3 if fixed < _CONVINCING_BYTES else 2 if frame.counter else 1
        if samples := frame.samples:
            self.size, self.order, self.signed = samples.size, samples.order, samples.signed
            self.shift, self.repeat = samples.shift, samples.repeat
            last = samples.offset + self.size * len(frame.channels) * self.repeat
            self.offsets = range(samples.offset, last, self.size)
            code = _STRUCT_CODES.get(self.size, "") * (not self.shift)
            order = ">" if self.order == "big" else "<"
            self.format = (
                code and f"{order}{len(self.offsets)}{code.lower() if self.signed else code}"
            )
            self.bits = frame.bits or 8 * self.size - self.shift
            # The spare high bits of an unsigned value are a check on a frame that has no other.
            self.has_spare_bits = not self.signed and self.bits + self.shift < 8 * self.size

    def end(self, stream: bytes, at: int) -> int | None:
        """Where the frame that starts at `at` ends, if there is one."""
        frame = self.frame
        if not _stands_at(frame.start, stream, at):
            return None
        body_end = at + self.body_length
        if len(stream) < body_end:
            raise NeedMoreBytesError
        closer = next((mark for mark in self.closers if _stands_at(mark, stream, body_end)), None)
        if closer is None:
            return None
        body = stream[at:body_end]
        if frame.checksum and frame.checksum.of(body) != body[frame.checksum.offset]:
            return None
        if frame.samples and self.has_spare_bits and max(self.values(body)) >> self.bits:
            return None
        return body_end if self.closed_by_next else body_end + len(closer)

    def values(self, frame: bytes) -> Sequence[int]:
        if self.format:
            return struct.unpack_from(self.format, frame, self.offsets[0])
        size, order, signed, shift = self.size, self.order, self.signed, self.shift
        return [
            int.from_bytes(frame[at : at + size], order, signed=signed) >> shift
            for at in self.offsets
        ]

    def electrodes_off(self, frame: bytes) -> tuple[str, ...] | None:
        """None with every electrode on; empty if one is off and the frame does not say which."""
        field = self.frame.lead_off
        if field:
            bits = field.read(frame)
            named = tuple(name for name, bit in field.electrodes.items() if bits >> bit & 1)
            if named or bits & field.mask:
                return named
        if self.frame.zeros_are_lead_off and not any(frame[self.offsets[0] : self.body_length]):
            return ()
        return None


def _stands_at(mark: bytes, stream: bytes, at: int) -> bool:
    if stream.startswith(mark, at):
        return True
    if len(stream) < at + len(mark) and mark.startswith(stream[at:]):
        raise NeedMoreBytesError
    return False


class FrameDecoder(FramedDecoder[_Layout]):
    """Of a profile's layouts, the first that brings samples is the board or its sibling."""

    def __init__(self, profile: Profile, overrides: Overrides) -> None:
        self._layouts = [_Layout(frame) for frame in profile.frame]
        # Where frames differ only in length, a sample can look like the shorter one's end mark.
        self._rivalled = [
            layout
            for layout in self._layouts
            if len({one.length for one in profile.frame if one.start == layout.frame.start}) > 1
        ]
        self._siblings: list[_Layout] = []  # of the board, itself included, until it is identified
        self._unidentified: deque[tuple[bytes, int | None]] = deque(maxlen=_MOST_UNIDENTIFIED)
        super().__init__(profile, overrides)

    def restart(self, baud: int | None) -> None:
        super().restart(baud)
        suited = [layout for layout in self._layouts if layout.frame.baud in (None, baud)]
        self._baud = baud
        self._expected = suited + [layout for layout in self._layouts if layout not in suited]

    def identify(
        self, pace_hz: float | None, packets: Sequence[Packet]
    ) -> tuple[Signal, Sequence[Packet]]:
        if len(self._siblings) > 1:
            count = sum(len(packet.counts) for packet in packets) // self._siblings[0].repeat
            latest, boards = list(self._unidentified)[-count:], [s.frame for s in self._siblings]
            frames, may_ask = [frame for frame, _ in latest], self.overrides.fs_hz is None
            chosen = choose_board(boards, frames, pace_hz, self._baud, may_ask)
            board = self._siblings[boards.index(chosen)]
            self._siblings = []
            self._unidentified.clear()
            self._settle_on(board)
            for frame, lost_frames in latest:
                self._accept(board, frame, lost_frames)
            packets = self._batch.take()
        return super().identify(pace_hz, packets)

    def _frame_at(self, stream: bytes, at: int) -> tuple[_Layout, int, int | None] | None:
        for layout in self._expected:
            if (end := layout.end(stream, at)) and (
                layout not in self._rivalled or _stands_at(layout.frame.start, stream, end)
            ):
                counter = layout.frame.counter
                return layout, end, counter.read(stream[at:end]) if counter else None
        return None

    def _run_length(self, layout: _Layout) -> int:
        return layout.run_length

    def _modulus(self, layout: _Layout) -> int:
        return layout.modulus

    def _accept(self, layout: _Layout, frame: bytes, lost_frames: int | None) -> bool:
        if not layout.frame.samples:
            return False
        if self.signal is None:
            self._siblings = [one for one in self._layouts if are_siblings(one.frame, layout.frame)]
            self._settle_on(layout)
        if len(self._siblings) > 1:
            self._unidentified.append((frame, lost_frames))
        values, width = layout.values(frame), len(layout.frame.channels)
        lost = lost_frames and lost_frames * layout.repeat
        off = layout.electrodes_off(frame)
        for first in range(0, len(values), width):
            self._batch.add(values[first : first + width], lost, off)
            lost = 0
        return True

    def _settle_on(self, board: _Layout) -> None:
        period = board.modulus * board.repeat if board.frame.counter else None
        self.signal = describe(board.frame, bits=board.bits, counter_period=period)
        passed_over = [layout for layout in self._layouts if not layout.frame.samples]
        self._expected = self._layouts = [board, *passed_over]
        self._rivalled = []
