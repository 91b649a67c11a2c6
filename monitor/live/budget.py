"""How much of the time that passes is spent on one session's analysis."""

import time

WINDOW_S = 1.0


class Budget:
    def __init__(self) -> None:
        self.share = 0.0
        self._since_s = time.monotonic()
        self._worked_s = 0.0

    def spend(self, processor_s: float) -> None:
        self._worked_s += processor_s
        if (now_s := time.monotonic()) - self._since_s >= WINDOW_S:
            self.share = self._worked_s / (now_s - self._since_s)
            self._since_s, self._worked_s = now_s, 0.0
