"""Finding frames in a stream of bytes that may start, break and resume anywhere."""

from abc import abstractmethod
from typing import Generic, TypeVar

from leadwatch.drivers.devices.packets import Packet
from leadwatch.drivers.devices.profile import Profile
from leadwatch.drivers.devices.protocols.base import Batch, Decoder
from leadwatch.drivers.stream import Overrides

Layout = TypeVar("Layout")
_MAX_GUESSED_FRAMES = 4  # a longer run of bad bytes may be anything, so the clock must judge it


class NeedMoreBytesError(Exception):
    """The bytes at hand neither are a frame nor rule one out."""


class FramedDecoder(Decoder, Generic[Layout]):
    """Believes a frame that follows the last one; any other must begin a run of good frames.

    So a start mark inside the data, or a counter hit by a bad byte, makes no sample and no false
    gap. Each decision waits for all the bytes that it needs, so the cutting does not matter.
    """

    def __init__(self, profile: Profile, overrides: Overrides) -> None:
        super().__init__(profile, overrides)
        self._batch = Batch()
        self.restart(None)

    def restart(self, baud: int | None) -> None:
        self._pending = b""
        self._counter: int | None = None
        self._started = False
        self._skipped_since_frame = 0

    def feed(self, data: bytes) -> list[Packet]:
        stream, at = self._pending + data, 0
        try:
            while at < len(stream):
                at = self._advance(stream, at)
        except NeedMoreBytesError:
            pass
        self._pending = stream[at:]
        return self._batch.take()

    @abstractmethod
    def _frame_at(self, stream: bytes, at: int) -> tuple[Layout, int, int | None] | None:
        """The layout, end and counter of a well-formed frame at `at`, if there is one."""

    @abstractmethod
    def _run_length(self, layout: Layout) -> int:
        """How many frames in a row rule out chance."""

    @abstractmethod
    def _modulus(self, layout: Layout) -> int:
        """Where the counter wraps."""

    @abstractmethod
    def _accept(self, layout: Layout, frame: bytes, lost_frames: int | None) -> bool:
        """Add the frame's samples to the batch. False if it is of a kind that has none."""

    def _advance(self, stream: bytes, at: int) -> int:
        if found := self._frame_at(stream, at):
            layout, end, counter = found
            lost = self._lost_frames(layout, counter, end - at)
            follows = lost == 0 and not self._skipped_since_frame
            if follows or self._begins_run(stream, layout, end, counter):
                if self._accept(layout, stream[at:end], lost):
                    self._counter, self._started, self._skipped_since_frame = counter, True, 0
                return end
        self.skipped_bytes += 1
        self._skipped_since_frame += 1
        return at + 1

    def _lost_frames(self, layout: Layout, counter: int | None, length: int) -> int | None:
        if not self._started:
            return None
        if counter is not None and self._counter is not None:
            return (counter - self._counter - 1) % self._modulus(layout)
        spoilt = round(self._skipped_since_frame / length)
        return spoilt if spoilt <= _MAX_GUESSED_FRAMES else None

    def _begins_run(self, stream: bytes, layout: Layout, end: int, counter: int | None) -> bool:
        for _ in range(self._run_length(layout) - 1):
            found = self._frame_at(stream, end)
            if found is None:
                return False
            _, end, following = found
            if counter is not None and following not in (
                None,
                (counter + 1) % self._modulus(layout),
            ):
                return False
            counter = following
        return True
