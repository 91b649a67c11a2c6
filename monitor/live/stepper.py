"""Decides when a session's analysis takes its next step, and in which thread."""

import time
from collections.abc import Callable
from threading import Event, Lock, Thread

from leadwatch.monitor.live.budget import Budget
from leadwatch.monitor.live.rounds import ROUNDS, STUCK_S
from leadwatch.monitor.live.turns import TURNS

POLL_S = 0.1
STALLED_S = 3.0
STOP_WAIT_S = 10.0


class Stepper:
    """Its own thread steps when it is woken. Routine steps can be left to the ward's rounds."""

    def __init__(
        self, name: str, wake: Event, prepare: Callable[[float], bool], step: Callable[[bool], bool]
    ) -> None:
        """`prepare` waits up to some seconds, and says whether steps can begin.

        `step` is told whether the session is stopping, and says whether there is more to do.
        """
        self._wake, self._prepare, self._step = wake, prepare, step
        self.is_on_rounds = False
        self.budget = Budget()
        self._busy_since: float | None = None
        self._stepping = Lock()
        self._is_stopping = False
        self._thread = Thread(target=self._run, name=f"analysis {name}", daemon=True)

    @property
    def is_stalled(self) -> bool:
        since = self._busy_since
        return since is not None and time.monotonic() - since > STALLED_S

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Take the last steps, and end."""
        self._is_stopping = True
        self._wake.set()
        if self._thread.is_alive():
            self._thread.join(STOP_WAIT_S)

    def _run(self) -> None:
        while not self._prepare(POLL_S):
            if self._is_stopping:
                return
        ROUNDS.join(self._visit)
        try:
            is_last = False
            while not is_last:
                is_woken = self._wake.wait(STUCK_S if self.is_on_rounds else POLL_S)
                if is_woken or not self.is_on_rounds or ROUNDS.are_stuck:
                    self._wake.clear()
                    self._work_off(is_last := self._is_stopping)
        finally:
            ROUNDS.leave(self._visit)

    def _work_off(self, is_last: bool) -> None:
        has_more = True
        while has_more:
            with self._stepping, TURNS.step():
                has_more = self._timed_step(is_last)

    def _visit(self) -> None:
        if self.is_on_rounds and self._stepping.acquire(blocking=False):
            try:
                if not self._is_stopping and self._timed_step(False):
                    self._wake.set()
            finally:
                self._stepping.release()

    def _timed_step(self, is_last: bool) -> bool:
        self._busy_since = time.monotonic()
        began_s = time.thread_time()
        has_more = self._step(is_last)
        self.budget.spend(time.thread_time() - began_s)
        self._busy_since = None  # last, so that a thread that dies reads as stalled
        return has_more
