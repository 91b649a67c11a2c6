"""How much of the time that passes one thread spends working."""

import time

WINDOW_S = 1.0


class Budget:
    """To be made and updated by the thread that it measures."""

    def __init__(self) -> None:
        self.share = 0.0
        self._since = time.monotonic(), time.thread_time()

    def update(self) -> None:
        passed_s = time.monotonic() - self._since[0]
        if passed_s >= WINDOW_S:
            self.share = (time.thread_time() - self._since[1]) / passed_s
            self._since = time.monotonic(), time.thread_time()
