"""How much of the time that passes one thread spends working."""

import time

WINDOW_S = 1.0


class Budget:
    """To be updated by the thread that it measures."""

    def __init__(self) -> None:
        self.share = 0.0
        self._since_s: float | None = None
        self._worked_s = 0.0

    def update(self) -> None:
        now_s = time.monotonic()
        if self._since_s is None or now_s - self._since_s >= WINDOW_S:
            worked_s = time.thread_time()
            if self._since_s is not None:
                self.share = (worked_s - self._worked_s) / (now_s - self._since_s)
            self._since_s, self._worked_s = now_s, worked_s
