"""One thread that does the ward's routine steps one after another.

In a thread of its own, woken for a moment at a time, the same step takes twice as long.
"""

import time
from collections.abc import Callable
from threading import Lock, Thread

from leadwatch.monitor.live.turns import TURNS

ROUND_S = 0.2  # a block costs much the same whatever its length
STUCK_S = 0.5  # with no visit for this long, as when one hangs, the others must do without


class Rounds:
    """Its thread runs while there is anyone to visit. Any thread may call any method."""

    def __init__(self) -> None:
        self._visits: tuple[Callable[[], None], ...] = ()
        self._is_running = False
        self._lock = Lock()
        self._visited_at = 0.0

    @property
    def are_stuck(self) -> bool:
        return time.monotonic() - self._visited_at > STUCK_S

    def join(self, visit: Callable[[], None]) -> None:
        with self._lock:
            self._visits += (visit,)
            if not self._is_running:
                self._is_running = True
                Thread(target=self._run, name="rounds", daemon=True).start()

    def leave(self, visit: Callable[[], None]) -> None:
        with self._lock:
            self._visits = tuple(each for each in self._visits if each != visit)

    def _run(self) -> None:
        while True:
            time.sleep(ROUND_S - time.monotonic() % ROUND_S)
            with self._lock:
                if not self._visits:
                    self._is_running = False
                    return
            self._go_round()

    def _go_round(self) -> None:
        with TURNS.step():
            for visit in self._visits:
                TURNS.let_frame_pass()
                self._visited_at = time.monotonic()
                visit()


ROUNDS = Rounds()
