"""Sessions take turns at the interpreter, and let a frame of the window go first.

Python runs one thread at a time in any case. Left to contend, 64 of them hand the GIL round at
each call into numpy or Qt, and a frame of a few milliseconds takes seconds.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Lock

# No turn is waited for beyond this, so neither a frozen window nor a hung analysis stops another.
PATIENCE_S = 0.1
_MOST_FRAMES_SHARE, _SHARE_MEMORY_S = 0.5, 0.5


class Turns:
    def __init__(self) -> None:
        self._next_in_line = Lock()
        self._turn = Lock()
        self._between_frames = Event()
        self._between_frames.set()
        self._frames_share = self._painted_at = 0.0

    @contextmanager
    def step(self) -> Iterator[None]:
        """For one step of a session's work."""
        with self._next_in_line:
            if not self._turn.acquire(timeout=PATIENCE_S):
                # Only the next goes ahead. If all did, each would be slow, and all again too late.
                self._turn = Lock()
                self._turn.acquire()
            turn = self._turn
        try:
            self.let_frame_pass()
            yield
        finally:
            turn.release()

    def let_frame_pass(self) -> None:
        """But not while frames take most of the time: alarms matter more than a smooth sweep."""
        if not self._between_frames.is_set() and self._frames_share < _MOST_FRAMES_SHARE:
            self._between_frames.wait(PATIENCE_S)

    @contextmanager
    def frame(self) -> Iterator[None]:
        """For preparing or painting a frame. It waits for nothing."""
        began = time.monotonic()
        self._between_frames.clear()
        try:
            yield
        finally:
            self._between_frames.set()
            now = time.monotonic()
            faded = self._frames_share * math.exp((self._painted_at - now) / _SHARE_MEMORY_S)
            self._frames_share, self._painted_at = faded + (now - began) / _SHARE_MEMORY_S, now


TURNS = Turns()
