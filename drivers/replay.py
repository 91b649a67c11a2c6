"""Plays a file, or the simulator, as if it were a device."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from threading import Event

import numpy as np

from leadwatch.drivers.stream import LinkStatus, Reader, Sink
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError

TICK_S = 0.02
# Time beyond this between two ticks, as when the computer slept, is not made up for.
LONGEST_TICK_S = 5.0
LONGEST_WRITE_S = 60

Turn = Callable[[], AbstractContextManager[None]]


class Replay:
    """A source paced by the clock. Any thread may change its attributes while it runs."""

    def __init__(self, reader: Reader, speed: float = 1.0, *, seekable: bool = True) -> None:
        self.reader = reader
        self.name = reader.info.name
        self.seekable = seekable
        self.speed = speed
        self.top_speed = math.inf  # for a time, whatever `speed` is
        self.paused = False
        self.tick_s = TICK_S
        # How many samples the sink can take now. With less than is due, the replay slows down.
        self.room: Callable[[], int] = lambda: sys.maxsize
        self.turn: Turn = nullcontext  # each block is read inside it
        # By sample, for a reader that also plays a device's link.
        self.link_at: Callable[[int], LinkStatus | None] = lambda _: None

    @property
    def speed(self) -> float:
        """Seconds of signal for each second on the clock; infinity is as fast as it goes."""
        return self._speed

    @speed.setter
    def speed(self, speed: float) -> None:
        if not speed > 0:
            raise LeadwatchError(
                f"A replay cannot run at speed {speed:g}. Give one above 0, for example --speed 2."
            )
        self._speed = speed

    @property
    def pace(self) -> float:
        """The speed at which it plays just now."""
        return min(self._speed, self.top_speed)

    def run(self, sink: Sink, stop: Event) -> None:
        sink.begin(self.reader.info)
        self.play(sink, stop)

    def play(self, sink: Sink, stop: Event, first_sample: int = 0, rushed: int = 0) -> None:
        """Play from `first_sample`. The first `rushed` samples go at once, even while paused."""
        fs_hz = self.reader.info.fs_hz
        samples = _Samples(self.reader.blocks(first_sample), self.turn)
        due, then = 0.0, time.monotonic()
        while not stop.wait(self.tick_s) and not samples.exhausted():
            now = time.monotonic()
            room = min(max(self.room(), 0), round(LONGEST_WRITE_S * fs_hz))
            if rushed:
                count = min(rushed, room)
                rushed -= count
            elif self.paused:
                count = 0
            else:
                due = min(room, due + min(now - then, LONGEST_TICK_S) * self.pace * fs_hz)
                count = int(due)
                due -= count
            then = now
            for block in samples.take(count):
                sink.write(block)


class _Samples:
    """Cuts a reader's blocks to the lengths that the clock asks for."""

    def __init__(self, blocks: Iterator[FloatArray], turn: Turn) -> None:
        self._blocks, self._turn = blocks, turn
        self._held: FloatArray = np.empty((0, 0))

    def exhausted(self) -> bool:
        while not len(self._held):
            with self._turn():
                block = next(self._blocks, None)
            if block is None:
                return True
            self._held = block
        return False

    def take(self, count: int) -> Iterator[FloatArray]:
        while count and not self.exhausted():
            block, self._held = self._held[:count], self._held[count:]
            count -= len(block)
            yield block
